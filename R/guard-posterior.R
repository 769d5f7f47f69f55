# The posterior of a guarded fit's outcome effect, and what follows for the rejects' event rate.
#
# `fit$first_stage` holds the accepts' model: `alpha` at the posterior mean of the effect, its
# `slope` in the effect, and its `covariance` given the effect. `knots` has a row for each of some
# effects, with the mean and the variance of the number of events among the unknown outcomes,
# and the binomial part of that variance, which older fits lack.

with_posterior <- function(fit, result) {
  spread <- function(x) replace(0 * fit$coefficients, result$outcome$kept, x)
  fit$outcome_effect <- result$effect
  fit$first_stage <- list(
    alpha = spread(result$alpha),
    slope = spread(result$alpha_slope),
    covariance = named_covariance(
      result$alpha_covariance,
      result$outcome$kept,
      names(fit$coefficients)
    ),
    knots = result$knots,
    rule = result$rule
  )
  grid <- prior_grid(result$posterior$effect, fit$settings$prior)
  on_grid <- function(masses) replace(0 * grid$effect, grid$inner, masses$mass)
  fit$first_stage$uninstrumented <- on_grid(result$uninstrumented)
  fit$posterior <- list2DF(list(
    outcome_effect = grid$effect,
    prior = grid$prior,
    posterior = on_grid(result$posterior)
  ))
  moments <- rate_moments(fit)
  fit$posterior$reject_event_rate <- plogis(rate_mixture(fit, "posterior", moments)$centre)
  inferred <- sum(fit$imputed * moments$weights)
  fit$event_rates <- rates_from_rejects(fit$counts, moments$known + inferred)
  fit
}

# The core's grid covers the posterior. It is continued over the prior, within 5,000 steps each way.
prior_grid <- function(effects, prior) {
  if (length(effects) == 1) {
    return(list(effect = effects, inner = 1, prior = 1))
  }
  step <- diff(range(effects)) / (length(effects) - 1)
  beyond <- c(effects[1] - prior[["mean"]], prior[["mean"]] - max(effects)) + 4 * prior[["sd"]]
  more <- pmin(pmax(floor(beyond / step), 0), 5000)
  effect <- effects[1] + step * seq(-more[1], length(effects) - 1 + more[2])
  density <- dnorm(effect, prior[["mean"]], prior[["sd"]])
  list(
    effect = effect,
    inner = more[1] + seq_along(effects),
    prior = density / max(sum(density), 1e-300)
  )
}

# The rejects' event rate at each knot, with its variance. `known` is the part of it that the
# follow-up has seen, and `weights` are the shares of the other rejects.
rate_moments <- function(fit) {
  rejected <- is_rejected(fit$model)
  weights <- row_weights(fit$model) * rejected
  total <- sum(weights)
  y <- known_outcome(fit$model)
  known <- sum(weights * y, na.rm = TRUE) / total
  knots <- fit$first_stage$knots
  followed <- sum((weights / total)^2 * followed_variance(fit$model))
  list(
    known = known,
    weights = weights[is.na(y)] / total,
    rates = known + knots[, 2] / total,
    variances = knots[, 3] / total^2 + followed,
    binomial = knots[, ncol(knots)] / total^2 + followed
  )
}

# The distribution of the rejects' rate under the "prior", the "posterior", or the posterior
# without the instrument.
rate_mixture <- function(fit, source, moments = rate_moments(fit)) {
  scenarios <- list(
    knots = fit$first_stage$knots[, 1],
    effects = fit$posterior$outcome_effect,
    mass = fit$posterior[[source]] %||% fit$first_stage[[source]]
  )
  normal_mixture(scenarios, moments$rates, moments$variances, moments$binomial)
}

#' @export
reject_rate_limits.guarded_logit <- function(fit, level) {
  if (is.null(fit$revision)) mixture_limits(rate_mixture(fit, "posterior"), level) else NextMethod()
}

#' @export
effect_moments.guarded_logit <- function(fit) c(fit$outcome_effect, effect_sd(fit$posterior))

# The coefficients of the second stage for each vector of `labels` of the unknown outcomes.
second_stages <- function(fit, labels) {
  run_core(fit, "fit", input = c(core_input(fit), list(labels = labels)))
}

# The variance that the effect brings is that of the second stage over its three-point rule.
#' @export
relabelled.guarded_logit <- function(fit, scenarios, unknown) {
  posterior <- list2DF(list(outcome_effect = scenarios$effects, posterior = scenarios$mass))
  nodes <- sum(scenarios$mass * scenarios$effects) + sqrt(3) * effect_sd(posterior) * (-1:1)
  labels <- c(list(scenarios$mean), lapply(nodes, \(effect) plogis(scenarios$log_odds(effect))))
  betas <- do.call(rbind, second_stages(fit, labels))
  fit$coefficients[!is.na(fit$coefficients)] <- betas[1, ]
  between <- cov.wt(betas[-1, , drop = FALSE], c(1, 4, 1), method = "ML")$cov
  between <- named_covariance(between, fit$positions, names(fit$coefficients))
  fit$covariance$asymptotic <- fit$covariance$asymptotic - fit$effect_covariance + between
  fit$effect_covariance <- between
  moments <- rate_moments(fit)
  rate <- \(effect) moments$known + sum(moments$weights * plogis(scenarios$log_odds(effect)))
  prior <- fit$settings$prior
  posterior$prior <- proportions(
    dnorm(scenarios$effects, prior[["mean"]], max(prior[["sd"]], 1e-3)) + 1e-300
  )
  posterior$reject_event_rate <- vapply(scenarios$effects, rate, 1)
  replace(fit, "posterior", list(posterior[names(fit$posterior)]))
}

effect_sd <- function(posterior, mass = posterior$posterior) {
  effect <- posterior$outcome_effect
  sqrt(sum(mass * (effect - sum(mass * effect))^2))
}

# A function of the outcome effect that gives the log odds of the rows of `frame` as rejects.
reject_log_odds <- function(fit, frame) {
  level <- linear_predictor(fit$terms, frame, fit$first_stage$alpha)
  slope <- linear_predictor(fit$terms, frame, fit$first_stage$alpha + fit$first_stage$slope) - level
  function(effect) level + slope * (effect - fit$outcome_effect) - effect
}

#' @export
reject_scenarios.guarded_logit <- function(fit, rejects) {
  log_odds <- reject_log_odds(fit, rejects)
  held <- fit$posterior[fit$posterior$posterior > 0, ]
  knots <- fit$first_stage$knots[, 1]
  # Knots far from the posterior would cost a pass each, and change nothing.
  near <- knots > min(held$outcome_effect) - 2.5 & knots < max(held$outcome_effect) + 2.5
  terms <- delete.response(fit$terms)
  list(
    mean = posterior_probability(fit, log_odds),
    effects = held$outcome_effect,
    mass = held$posterior,
    knots = knots[near],
    log_odds = log_odds,
    covariance = \() replace(fit$first_stage$covariance, is.na(fit$first_stage$covariance), 0),
    change = \(by) {
      linear_predictor(fit$terms, rejects, by) - frame_offset(fit$terms, rejects) %||% 0
    },
    gradients = gradients_by_blocks(\(rows) model_matrix(terms, sample_rows(rejects, rows))),
    variance = \(x) quadratic_errors(x, fit$first_stage$covariance, !is.na(fit$coefficients))^2
  )
}

# The posterior mean probability of the event, given the `log_odds` as a function of the effect.
posterior_probability <- function(fit, log_odds) {
  rule <- fit$first_stage$rule
  Reduce(`+`, Map(\(effect, mass) mass * plogis(log_odds(effect)), rule$effect, rule$mass))
}
