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
  link <- reject_scenarios(fit, without_later_outcomes(sample))$log_odds(fit$outcome_effect)
  offset <- learnt_distance(fit, sample, link) * is_rejected(sample)
  sample[[".design"]] <- recalibration_design(fit, sample, link - offset, score)
  sample[[".shift"]] <- offset + proxy_shifts(fit$revision, sample)$value
  # A selected follow-up says nothing more of the effect of those who were passed over.
  used <- !is.na(y) & !(is_rejected(sample) & is_selected(fit))
  x <- sample[[".design"]][used, , drop = FALSE]
  weights <- effective_weights(sample, y, used)[used]
  terms <- function(at) {
    eta <- offset[used] + drop(x %*% at)
    bernoulli_terms(y[used], plogis(eta), x * dlogis(eta), weights)
  }
  prior <- list(mean = c(0, 0, 0, effect[[1]]), covariance = diag(c(100, 9, 1, effect[[2]]^2)))
  list(fit = structure(updated_normal(prior, terms), class = "recalibration"), sample = sample)
}

# Later outcomes showed how far the rejects' risk lies from the accepts', and a new slope must not
# undo that. This is the distance between their mean `link`, times the share of the prior's variance
# that those outcomes removed.
learnt_distance <- function(fit, sample, link) {
  prior <- fit$settings$prior[["sd"]]
  if (prior == 0 || !any(is_observed_later(fit$model))) {
    return(0)
  }
  mean_of <- \(rows) weighted.mean(link[rows], row_weights(sample)[rows])
  distance <- mean_of(is_rejected(sample)) - mean_of(!is_rejected(sample))
  distance * max(1 - (effect_moments(fit)[[2]]^2 - gap_variance(fit)) / prior^2, 0)
}

# The columns of the intercept, the `link`, what the score adds to the fit, and the effect.
# The fit's own score holds the effect already wherever it can tell rejects from accepts, as beyond
# a knock-out. So the link is that of all applicants as rejects, and that score adds nothing.
recalibration_design <- function(fit, sample, link, score) {
  weights <- population_weights(sample)
  standard <- function(x) {
    x <- x - weighted.mean(x, weights)
    x / max(sqrt(weighted.mean(x^2, weights)), 1e-6)
  }
  own <- cbind(1, standard(link), is_rejected(sample), standard(fitted_link(fit, sample)))
  score <- standard(if (all(score > 0 & score < 1)) qlogis(score) else score)
  # How far any score sets the rejects apart is part of the effect too.
  added <- lm.wfit(own, score, weights)$residuals
  unname(cbind(1, own[, 2], added, -is_rejected(sample)))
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
