# Labelling a holdout's rejects. Labels from the model under test would flatter it. So the known
# outcomes there are regressed on the fit's log odds and on the score, with the fit's posterior of
# the outcome effect as the prior.

# Gives that regression as the `fit` to label by, and its `sample`. Where there is no holdout or no
# such posterior, they stay as they are.
recalibrated <- function(fit, sample, score) {
  y <- known_outcome(sample)
  effect <- if (is_holdout(sample) && anyNA(y)) effect_moments(fit)
  if (is.null(effect)) {
    return(list(fit = fit, sample = sample))
  }
  sample[[".design"]] <- recalibration_design(fit, sample, score)
  sample[[".shift"]] <- proxy_shifts(fit$revision, sample)$value
  # A selected follow-up says nothing more of the effect of those who were passed over.
  used <- !is.na(y) & !(is_rejected(sample) & is_selected(fit))
  x <- sample[[".design"]][used, , drop = FALSE]
  weights <- effective_weights(sample, y, used)[used]
  terms <- function(at) {
    link <- drop(x %*% at)
    bernoulli_terms(y[used], plogis(link), x * dlogis(link), weights)
  }
  prior <- list(mean = c(0, 0, 0, effect[[1]]), covariance = diag(c(100, 9, 1, effect[[2]]^2)))
  list(fit = structure(updated_normal(prior, terms), class = "recalibration"), sample = sample)
}

# The columns of the intercept, the fit's log odds, what the score adds to the fit, and the effect.
# The fit's own score holds the effect already wherever it can tell rejects from accepts, as beyond
# a knock-out. So the log odds are those of all applicants as rejects, and that score adds nothing.
recalibration_design <- function(fit, sample, score) {
  weights <- population_weights(sample)
  standard <- function(x) {
    x <- x - weighted.mean(x, weights)
    x / max(sqrt(weighted.mean(x^2, weights)), 1e-6)
  }
  link <- reject_scenarios(fit, without_later_outcomes(sample))$log_odds(fit$outcome_effect)
  own <- cbind(1, standard(link), standard(fitted_link(fit, sample)))
  score <- standard(if (all(score > 0 & score < 1)) qlogis(score) else score)
  unname(cbind(
    own[, 1:2, drop = FALSE],
    lm.wfit(own, score, weights)$residuals,
    -is_rejected(sample)
  ))
}

#' @export
reject_scenarios.recalibration <- function(fit, rejects) {
  x <- rejects[[".design"]]
  model <- list(
    change = \(by) drop(x %*% by),
    gradients = gradients_by_blocks(\(rows) x[rows, , drop = FALSE])
  )
  link <- model$change(fit$mean) + rejects[[".shift"]]
  normal_scenarios(link, model, fit$covariance, c(0, 0, 0, 1), fit$mean[4])
}

#' @export
effect_moments.risklogit <- function(fit) NULL
