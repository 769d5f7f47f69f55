#' The sample that a fit trained on
#'
#' Returns the rows, outcomes and weights behind a reject-inference fit, so that
#' any other learner, or a new binning, can use the corrected sample. A weighted
#' [glm()] on it gives the fit's coefficients, though not its standard errors.
#'
#' [el_logit()] and reweighting give the accepts alone, weighted. The other
#' methods add the rejects; one whose outcome is uncertain becomes two rows, an
#' event and a non-event, that share its weight.
#'
#' @param fit A fit from [el_logit()], [joint_logit()], [heckman_probit()],
#'   [guarded_logit()], [em_logit()] or [reject_logit()].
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
  makers <- "a reject-inference function, such as `el_logit()`"
  fit <- warn_unfinished(check_fit(fit, "risklogit_applicants", makers))
  frame <- fit$model
  inferred <- inferred_rows(fit)
  shares <- rbind(inferred$y, 1 - inferred$y)
  cells <- which(shares > 0)
  rows <- (cells + 1) %/% 2
  columns <- c(
    setNames(list(cells %% 2), names(frame)[1]),
    lapply(probe_rows(raw_variables(fit), rows), `attr<-`, "contrasts", NULL),
    list(
      .weight = inferred$weights[rows] * shares[cells],
      .accepted = !is.na(frame[[1]])[rows],
      .row = rownames(frame)[rows]
    )
  )
  new_frame(columns, NULL)
}

# Gives the number of applicants that each accept stands for. If the method does not reweight, that
# is its own weight.
inferred_weights <- function(fit) {
  if (length(fit$inferred) > 0) fit$inferred else row_weights(fit$model)[!is.na(fit$model[[1]])]
}

#' @export
inferred_rows.risklogit_applicants <- function(fit) {
  list(y = fit$model[[1]], weights = own_weights(fit))
}

#' @export
own_weights.risklogit_applicants <- function(fit) {
  replace(rep(NA_real_, nrow(fit$model)), !is.na(fit$model[[1]]), inferred_weights(fit))
}
