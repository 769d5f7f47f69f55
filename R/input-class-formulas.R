# The formulas of a robust fit: its model, `credibility` and `split_by`.

# The terms of each formula. A credible factor leaves the outcome model, where its prior stands in
# for it; `written` then still has it, for update(). A dot does not cover the columns that only
# split the classes.
class_formulas <- function(arguments) {
  known <- names(arguments$data)
  apart <- if (inherits(arguments$sides$split_by, "formula")) all.vars(arguments$sides$split_by)
  outcome <- outcome_terms(arguments$formula, setdiff(dot_columns(arguments), apart), known)
  sides <- Map(side_terms, arguments$sides, names(arguments$sides), list(outcome), list(known))
  if (!is.null(sides$credibility)) {
    credible <- term_calls(sides$credibility)
    if (length(credible) == 0 || any(attr(sides$credibility, "order") > 1)) {
      abort("formula", "`credibility` must name factors, as `~postcode` or `~ postcode + make` do.")
    }
    bare <- \(call) sub("^(as[.])?factor[(](.*)[)]$", "\\2", deparse1(call))
    fixed <- !vapply(term_calls(outcome), bare, "") %in% vapply(credible, bare, "")
    sides$written <- if (!all(fixed)) outcome
    outcome <- drop_unused(terms(spelt_out(outcome, labels(outcome)[fixed])))
  }
  c(list(outcome = outcome), sides)
}

# Codes such as postcodes are levels, however many and however they are spelt.
with_credible_factors <- function(frame, terms) {
  for (name in if (!is.null(terms)) names(variables_of(terms))) {
    x <- frame[[name]]
    if (is.numeric(x) && has_fractions(x)) {
      abort("covariate", "`credibility` needs a factor, but ", ticked(name), " has fractions.")
    }
    frame[[name]] <- with_contrasts(as_factor(x, name), NULL, name)
    inform_spellings(levels(frame[[name]]), name)
  }
  frame
}

credible_factors <- function(fit) {
  .subset(fit$model, names(all_covariates(fit$formulas[names(fit$formulas) == "credibility"])))
}
