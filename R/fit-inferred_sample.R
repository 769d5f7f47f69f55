#' The sample that a fit trained on
#'
#' Returns the rows, outcomes and weights behind a reject-inference fit, so that
#' a new binning, or another learner, can use the corrected sample. A learner copies the form
#' of the fit among the rejects, so train trees on [additive_logit()]'s. A weighted
#' [glm()] on it gives the fit's coefficients, though not its standard errors.
#'
#' [el_logit()] and reweighting give the accepts alone, weighted. The other
#' methods add the rejects; one whose outcome is uncertain becomes two rows, an
#' event and a non-event, that share its weight.
#'
#' @param fit A fit from [el_logit()], [joint_logit()], [heckman_probit()],
#'   [guarded_logit()], [additive_logit()], [em_logit()] or [reject_logit()].
#' @return A data frame of the outcome (1 for the event, and named as the left
#'   side of the formula is written), the variables of the
#'   fit's formulas as they were in the data, `.weight`, `.accepted`, and `.row`,
#'   the row's name in the data. Rows of `rejects` are numbered on from those of
#'   `data`.
#' @seealso [bin_variables()], which bins this sample; [score_metrics()]
#' @examples
#' fit <- reject_logit(default ~ age + log(income), applications, "fuzzy", uplift = 2)
#' sample <- inferred_sample(fit)
#' coef(glm(formula(fit), quasibinomial, sample, weights = .weight))
#' coef(fit)
#' @export
inferred_sample <- function(fit) {
  fit <- judged_fit(fit)
  frame <- fit$model
  inferred <- inferred_rows(fit)
  shares <- rbind(inferred$y, 1 - inferred$y)
  cells <- which(shares > 0)
  rows <- (cells + 1) %/% 2
  columns <- c(
    setNames(list(cells %% 2), outcome_name(frame)),
    lapply(probe_rows(raw_variables(fit), rows), `attr<-`, "contrasts", NULL),
    list(
      .weight = inferred$weights[rows] * shares[cells],
      .accepted = !is_rejected(frame)[rows],
      .row = rownames(frame)[rows]
    )
  )
  new_frame(columns, NULL)
}

# Gives the number of applicants that each accept stands for. If the method does not reweight, that
# is its own weight.
inferred_weights <- function(fit) {
  if (length(fit$inferred) > 0) fit$inferred else row_weights(fit$model)[!is_rejected(fit$model)]
}

# Gives the outcome `y` (a probability, or NA to leave the row out) and the `weights` of each row in
# the inferred sample. A method either imputes outcomes for the rejects, or reweights the accepts.
inferred_rows <- function(fit) {
  check_no_gaps(fit)
  y <- known_outcome(fit$model)
  imputed <- imputed_outcomes(fit)
  if (length(imputed) == 0 && (anyNA(y) || length(fit$inferred) > 0)) {
    return(list(y = y, weights = own_weights(fit)))
  }
  list(y = replace(y, is.na(y), imputed), weights = population_weights(fit$model))
}

#' @export
imputed_outcomes.risklogit_applicants <- function(fit) fit[["imputed"]]

#' @export
own_weights.risklogit_applicants <- function(fit) {
  replace(rep(NA_real_, nrow(fit$model)), !is_rejected(fit$model), inferred_weights(fit))
}
