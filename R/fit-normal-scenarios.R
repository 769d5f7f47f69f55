# Scenarios for log odds that are linear in some parameters with a normal posterior.

# As reject_scenarios(). The rows have the log odds `link` at the posterior mean, and `model` has
# their `change()` for a change of the parameters, and their `gradients()`. The outcome effect has
# the mean `effect`, and is the combination `direction` of the parameters.
normal_scenarios <- function(link, model, covariance, direction, effect) {
  with_effect <- drop(covariance %*% direction)
  sd <- sqrt(max(sum(direction * with_effect), 0))
  # Given the effect, the parameters move along their regression on it.
  slopes <- if (sd > 1e-8) with_effect / sd^2 else direction / sum(direction^2)
  slope <- model$change(slopes)
  grid <- normal_grid(effect, sd)
  log_odds <- \(knot) link + slope * (knot - effect)
  rule <- normal_grid(effect, sd, by = min(1, 1 / sd))
  c(
    grid,
    list(
      mean = Reduce(`+`, Map(\(at, mass) mass * plogis(log_odds(at)), rule$effects, rule$mass)),
      log_odds = log_odds,
      gradients = model$gradients,
      variance = \(x) pmax(rowSums((x %*% covariance) * x) - drop(x %*% slopes * sd)^2, 0)
    )
  )
}

# The `effects`, `mass` and `knots` of a normal outcome effect.
normal_grid <- function(mean, sd, by = 0.1) {
  if (sd <= 1e-8) {
    return(list(effects = mean, mass = 1, knots = mean))
  }
  steps <- seq(-4.5, 4.5, length.out = min(ceiling(9 / by), 200) + 1)
  knots <- seq(-4.5, 4.5, length.out = min(5 + 2 * ceiling(3 * sd), 91))
  list(effects = mean + sd * steps, mass = proportions(dnorm(steps)), knots = mean + sd * knots)
}

# Updates a normal `prior` by Fisher's scoring, and gives Laplace's posterior. `terms(at)` gives the
# `loglik`, `score` and `information` of the data. The prior's covariance may be singular, so the
# parameters are kept as its product with some `weights`.
updated_normal <- function(prior, terms) {
  weights <- 0 * prior$mean
  at <- \(weights) prior$mean + drop(prior$covariance %*% weights)
  objective <- \(weights, found) found$loglik - sum(weights * (at(weights) - prior$mean)) / 2
  found <- terms(prior$mean)
  for (iteration in 1:100) {
    system <- diag(length(weights)) + found$information %*% prior$covariance
    step <- solve(system, found$score - weights, tol = 0)
    before <- objective(weights, found)
    for (halving in 0:20) {
      found <- terms(at(weights + step / 2^halving))
      gain <- objective(weights + step / 2^halving, found) - before
      if (isTRUE(gain >= 0)) break
    }
    weights <- weights + step / 2^halving
    if (!isTRUE(gain > 1e-9)) break
  }
  covariance <- t(solve(t(system), prior$covariance, tol = 0))
  list(mean = at(weights), covariance = (covariance + t(covariance)) / 2)
}

# The terms of updated_normal() for outcomes `y` with these `chances`, whose derivatives in the
# parameters are the rows of `slopes`.
bernoulli_terms <- function(y, chances, slopes, weights) {
  chances <- pmin(pmax(chances, 1e-12), 1 - 1e-12)
  precision <- weights / (chances * (1 - chances))
  list(
    loglik = sum(weights * (y * log(chances) + (1 - y) * log1p(-chances))),
    score = drop(crossprod(slopes, precision * (y - chances))),
    information = crossprod(sqrt(precision) * slopes)
  )
}
