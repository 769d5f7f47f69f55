# Revising a fit for a gap or a proxy. The fit is first made as if its follow-up were random and it
# had no proxy. Its `revision` is then a normal posterior of the changes to its parameters, followed
# by four more: the change of the effect, the gap, and the logits of the proxy's chance with and
# without the event. It also keeps the fields that it replaced, as they were `before`.

revised <- function(fit, gap) {
  replaced <- intersect(c("outcome_effect", "effect_sd", "posterior", "coefficients"), names(fit))
  fit$revision <- c(revision_posterior(fit, gap), list(before = fit[replaced]))
  unknown <- unknown_rejects(fit$model)
  scenarios <- reject_scenarios(fit, unknown)
  fit <- relabelled(fit, scenarios, unknown)
  fit$imputed <- scenarios$mean
  fit$outcome_effect <- sum(scenarios$mass * scenarios$effects)
  with_imputed_rates(fit)
}

unrevised <- function(fit) {
  before <- fit$revision$before
  replace(fit, c(names(before), "revision"), c(before, list(NULL)))
}

unknown_rejects <- function(sample) sample_rows(sample, which(is.na(known_outcome(sample))))

with_imputed_rates <- function(fit) {
  y <- known_outcome(fit$model)
  y[is.na(y)] <- fit$imputed
  rate <- weighted.mean(y, row_weights(fit$model) * is_rejected(fit$model))
  replace(fit, "event_rates", list(rates_from_rejects(fit$counts, rate)))
}

revision_posterior <- function(fit, gap) {
  own <- reject_scenarios(fit, sample_rows(fit$model, 1))$covariance()
  first <- seq_len(nrow(own))
  calibration <- fit$calibration %||% list(mean = c(0, 0), variance = c(0, 0))
  covariance <- diag(c(0 * first, effect_moments(fit)[[2]]^2, gap[[2]]^2, calibration$variance))
  covariance[first, first] <- own
  prior <- list(mean = c(0 * first, 0, gap[[1]], calibration$mean), covariance = covariance)
  if (is.null(fit$calibration)) prior else updated_normal(prior, proxy_terms(fit))
}

# The terms of updated_normal() for the rejects' proxies. It takes a block of rows at a time, to
# bound the memory.
proxy_terms <- function(fit) {
  proxied <- sample_rows(fit$model, which(has_only_proxy(fit$model)))
  proxy <- proxy_outcome(proxied)
  weights <- effective_weights(proxied, proxy, TRUE)
  blocks <- row_blocks(nrow(proxied), 10000)
  models <- lapply(blocks, \(rows) extended_model(fit, sample_rows(proxied, rows)))
  function(at) {
    terms <- \(model, rows) proxy_block_terms(model, at, proxy[rows], weights[rows])
    Reduce(\(sums, more) Map(`+`, sums, more), Map(terms, models, blocks))
  }
}

# With the chances a and b, a reject whose probability is p has the proxy with b + (a - b) p.
proxy_block_terms <- function(model, at, proxy, weights) {
  x <- model$gradients(list(rep(1, length(proxy))), gl(length(proxy), 1))[[1]]
  p <- plogis(model$link + drop(x %*% at))
  last <- length(at) - 1:0
  a <- plogis(at[last[1]])
  b <- plogis(at[last[2]])
  slopes <- x * ((a - b) * p * (1 - p))
  slopes[, last] <- cbind(p * a * (1 - a), (1 - p) * b * (1 - b))
  bernoulli_terms(proxy, b + (a - b) * p, slopes, weights)
}

# The rejects' log odds before any revision, as a linear model in the revision's parameters. `last`
# has their derivatives in the last two.
extended_model <- function(fit, rejects, last = matrix(0, nrow(rejects), 2)) {
  own <- reject_scenarios(fit, rejects)
  link <- own$log_odds(fit$outcome_effect)
  passed_over <- is.na(followed_outcome(rejects) %||% NA) & is.na(proxy_outcome(rejects) %||% NA)
  by_effect <- own$log_odds(fit$outcome_effect + 1) - link
  columns <- cbind(by_effect, rep_len(passed_over, length(link)), last, deparse.level = 0)
  added <- gradients_by_blocks(\(rows) columns[rows, , drop = FALSE])
  list(
    link = link,
    change = \(by) own$change(utils::head(by, -4)) + drop(columns %*% utils::tail(by, 4)),
    gradients = \(weights, band) Map(cbind, own$gradients(weights, band), added(weights, band))
  )
}

revised_scenarios <- function(fit, rejects) {
  revision <- fit$revision
  shifts <- proxy_shifts(revision, rejects)
  before <- unrevised(fit)
  model <- extended_model(before, rejects, shifts$slopes)
  count <- length(revision$mean)
  # The proxy's two logits act through its shifts.
  link <- model$link + model$change(replace(revision$mean, count - 0:1, 0)) + shifts$value
  # The effect is that of the rejects who were passed over, whom the gap makes riskier.
  direction <- c(numeric(count - 4), 1, -1, 0, 0)
  effect <- before$outcome_effect + sum(direction * revision$mean)
  normal_scenarios(link, model, revision$covariance, direction, effect)
}
