#' Tests of whole terms
#'
#' Each term of the outcome model is tested with all its columns together, and for
#' [qd_multinom()] in all categories. A level whose coefficient heads to infinity is left out.
#'
#' * `drop1()` tests the terms that no interaction contains, and `add1()` new ones.
#' * `anova()` of one fit tests every term after all others that do not contain it
#'   (type II), so the order of the formula does not matter. Of several nested fits,
#'   it tests each against the one before.
#' * [step()] works for [joint_logit()] and [heckman_probit()]. The other fits have no AIC of
#'   their own to choose by.
#'
#' These two and the fits that equal the accepts-only one have a likelihood,
#' unless there are sampling weights. For them `add1()` and `anova()` give likelihood
#' ratios, as `drop1()` does with `test = "LRT"`. A term then leaves or enters as it
#' would in [update()], so a dot in `selection` follows it. All other tests are
#' Wald's.
#'
#' `add1()` keeps the fit's own rows, columns and settings. It takes new columns from
#' the data of the call, and refuses if those are gone or no longer match the fit. If
#' a new column has missing values, it warns and tests all terms on the complete rows.
#'
#' @param object A fit.
#' @param scope The labels, or a formula, of the terms to test.
#' @param type,replicates The covariance of the Wald tests, as in [vcov.risklogit()].
#' @param test `"Wald"` (or `"F"`), or `"LRT"` (or `"Chisq"`) for the likelihood
#'   ratio.
#' @param k The penalty of the AIC for each parameter. It implies `test = "LRT"`.
#' @param ... For `anova()`, further fits to the same data.
#' @return An `anova` table. Its `F` is the Wald statistic over its `Df`, referred
#'   to the degrees of freedom that [summary()] uses.
#' @seealso [risklogit-methods], [risklogit-ecosystem]
#' @examples
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' fit <- el_logit(
#'   default ~ age + job + bureau + months_at_address,
#'   data = loans,
#'   selection = ~ . - months_at_address
#' )
#' drop1(fit)
#' add1(fit, ~ . + income + guarantor)
#' anova(update(fit, . ~ . - job), fit)
#' @export
drop1.risklogit <- function(
  object,
  scope = drop.scope(object),
  type = NULL,
  replicates = 499,
  ...,
  test = NULL,
  k = NULL
) {
  object <- linear_fit(object, ..., .passed = c("scale", "trace"))
  scope <- if (is.character(scope)) scope else labels(terms(updated_formula(object$terms, scope)))
  if (!all(scope %in% labels(object$terms))) {
    abort("argument", "`scope` must be among the terms ", ticked(labels(object$terms)), ".")
  }
  if (uses_ratio(object, test %||% if (is.null(k)) "Wald", type)) {
    smaller <- lapply(setNames(nm = scope), without_terms, fit = object)
    return(single_term_ratios(object, smaller, k))
  }
  covariance <- vcov(object, type = type, replicates = replicates)
  tests <- lapply(setNames(nm = scope), term_wald, object, covariance, type)
  wald_anova(tests, "Wald tests of the outcome model's terms")
}

#' @rdname drop1.risklogit
#' @export
add1.risklogit <- function(
  object,
  scope,
  type = NULL,
  replicates = 499,
  ...,
  test = NULL,
  k = NULL
) {
  object <- linear_fit(object, ..., .passed = c("scale", "trace"))
  fits <- enlarged(object, added_terms(object, if (!missing(scope)) scope))
  larger <- fits$larger
  if (uses_ratio(object, test, type)) {
    whole <- nrow(fits$base$model) == nrow(object$model)
    base <- if (whole) object else without_repeats(object, estimate(fits$base))
    return(single_term_ratios(base, larger, k))
  }
  tests <- lapply(larger, function(fit) {
    new <- labels(fit$terms)[!term_keys(fit$terms) %in% term_keys(object$terms)]
    term_wald(new, fit, vcov(fit, type = type, replicates = replicates), type)
  })
  note <- dot_note(object, "enters both equations;\nonly its outcome coefficients are tested")
  wald_anova(tests, paste0("Wald tests of terms, each added to the outcome model", note))
}

#' @rdname drop1.risklogit
#' @export
anova.risklogit <- function(object, ..., test = NULL, type = NULL, replicates = 499) {
  object <- linear_fit(object)
  others <- list(...)
  is_fit <- dot_names(...) == "(unnamed)" | vapply(others, inherits, TRUE, "risklogit")
  do.call(warn_ignored, others[!is_fit], quote = TRUE)
  fits <- unname(c(list(object), others[is_fit]))
  if (!all(vapply(fits, function(fit) identical(class(fit), class(object)), TRUE))) {
    abort("argument", "`anova()` compares nested fits that all come from one function.")
  }
  fits <- lapply(fits, linear_fit)
  Map(check_same_data, fits[-1], list(object))
  ratio <- all(vapply(fits, uses_ratio, TRUE, test, type))
  if (length(fits) > 1) {
    return(if (ratio) nested_ratios(fits) else nested_walds(fits, type, replicates))
  }
  if (ratio) type_2_ratios(object) else type_2_walds(object, type, replicates)
}

# Whether to test by likelihood ratio. By default that is done wherever there is a likelihood.
uses_ratio <- function(fit, test, type) {
  test <- if (!is.null(test)) check_choice(test, c("Wald", "F", "LRT", "Chisq", "Rao", "none"))
  if (isTRUE(test %in% c("Wald", "F")) || (is.null(test) && !is.null(type))) {
    return(FALSE)
  }
  ratio <- !is.null(try_silently(logLik(fit)))
  if (isTRUE(test %in% c("Rao", c("LRT", "Chisq")[!ratio]))) {
    given <- if (ratio) "likelihood ratios" else "Wald tests, as the fit has no likelihood"
    warn("ignored", "`test = ", quoted(test), "` is not available. These are ", given, ".")
  }
  ratio
}

# The terms of `scope` that can be added, as calls.
added_terms <- function(fit, scope) {
  if (is.character(scope)) {
    return(rethrow(lapply(setNames(nm = scope), str2lang), "argument", "Could not read `scope`"))
  }
  upper <- if (!is.null(scope)) terms(updated_formula(fit$terms, scope))
  added <- if (!is.null(scope)) rethrow(add.scope(fit$terms, upper), "argument", "In `scope`")
  if (length(added) == 0) {
    abort("argument", "`scope` must hold terms to add, as in `~ . + x`.")
  }
  term_calls(upper)[added]
}

# The interactions that contain a term.
relatives <- function(terms, label) {
  used <- attr(terms, "factors") > 0
  setdiff(labels(terms)[colSums(used[used[, label], , drop = FALSE]) == sum(used[, label])], label)
}

# Gives the fit another outcome model, which the dots of its other formulas follow.
with_terms <- function(fit, terms) {
  sides <- Map(side_terms, fit$sides, names(fit$sides), list(terms), checked = FALSE)
  fit$terms <- terms
  fit$formulas <- c(
    list(outcome = terms),
    sides,
    fit$formulas[names(fit$formulas) == "credibility"]
  )
  fit$settings$start <- NULL
  fit
}

# A line for a table's heading, if the acceptance model changes with the outcome model.
dot_note <- function(fit, consequence = "is tested in both equations,\noutcome and acceptance") {
  selection <- fit$sides$selection
  if (!is.null(selection) && "." %in% all.vars(as.formula(selection))) {
    paste0("\nA term that the dot in `selection` covers ", consequence, ".")
  }
}

# A refit to the fit's own rows, or NULL if the smaller model cannot be estimated.
without_terms <- function(labels, fit) {
  if (length(labels) == 0) {
    return(fit)
  }
  fit <- with_terms(fit, terms(spelt_out(fit$terms, setdiff(labels(fit$terms), labels))))
  # Only the likelihood of the refit is used, so warnings about its estimates do not matter.
  try_silently(estimate(fit))
}

# Evaluates a `refit`, and passes on only what the fit has not said already, its figures aside.
without_repeats <- function(fit, refit) {
  wording <- \(text) gsub("[-0-9.,e[:space:]]", "", text, useBytes = TRUE)
  withCallingHandlers(
    refit,
    risklogit_warning = function(warning) {
      if (wording(warning$message) %in% wording(fit$warnings)) invokeRestart("muffleWarning")
    },
    risklogit_message = function(message) {
      if (trimws(message$message) %in% fit$notes) invokeRestart("muffleMessage")
    }
  )
}

check_same_data <- function(a, b) {
  fitted_to <- function(fit) {
    # A database's patterns differ between formulas, as pooled cases do.
    if (!is.null(fit$origin) && !is.null(fit[["counts"]])) {
      return(list(fit$counts[c("units", "total", "events")], fit$link, fit$weights_type))
    }
    # Cases pool differently under different formulas, so only their totals can be compared.
    y <- outcome_of(fit$model)
    rows <- if (isTRUE(fit$pooled)) colSums(y) else list(y, rownames(fit$model))
    list(rows, given_weights(fit$model), fit$link, fit$weights_type)
  }
  if (!isTRUE(all.equal(fitted_to(a), fitted_to(b), check.names = FALSE))) {
    abort(
      "argument",
      "The fits must have the same applicants, outcome, weights and link. Check for missing ",
      "values."
    )
  }
}

anova_table <- function(table, heading, fits = list()) {
  models <- sprintf("Model %d: %s", seq_along(fits), vapply(fits, describe_model, ""))
  heading <- c(paste0(heading, "\n"), if (length(fits) > 0) paste(models, collapse = "\n"))
  structure(as.data.frame(table), heading = heading, class = c("anova", "data.frame"))
}

describe_model <- function(fit) {
  fixed <- fixed_parameters(fit)
  selection <- fit$formulas$selection
  paste0(
    formula_text(fit),
    if (!is.null(selection)) paste("; selection", deparse1(spelt_out(selection))),
    if (!is.null(fixed)) paste(";", names(fixed), fixed, collapse = "")
  )
}
