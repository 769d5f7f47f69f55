# A selection model along the outcome effect, and the effects that it rejects.

# The core's stand-in for an infinite effect.
limiting_effect <- 30

# A function that fits at each of some effects. It gives their `statistic`, `df`
# and `event_rate`, and a row of `coefficients` and `errors` for each; NA where
# the fit fails.
effect_profiler <- function(fit) {
  input <- core_input(fit)
  best <- best_fit(fit, input)
  p <- length(fit$accepts$positions)
  function(effects) {
    run <- run_core(fit, "profile", effects = effects, input = input, steps = length(effects))
    draws <- if (ncol(run$draws) > 0) run$draws else matrix(NA_real_, length(effects), 3 + 2 * p)
    draws[is.nan(draws)] <- NA
    statistic <- pmax(draws[, 1] + 2 * best$loglik, 0) / best$design_effect
    list(
      statistic = replace(statistic, which(draws[, 2] == 0), NA),
      df = draws[, 2],
      event_rate = draws[, 3],
      coefficients = draws[, 3 + seq_len(p), drop = FALSE],
      errors = draws[, 3 + p + seq_len(p), drop = FALSE]
    )
  }
}

# What a joint fit's deviance is measured from. The balance statistic needs nothing.
best_fit <- function(fit, input) {
  if (!inherits(fit, "joint_logit")) {
    return(list(loglik = 0, design_effect = 1))
  }
  input$outcome_effect <- NULL
  best <- if (is.null(fit$settings$outcome_effect)) fit else run_core(fit, "fit", input = input)
  if (is.na(best$design_effect)) {
    abort(
      "unavailable",
      "Under sampling weights the likelihood ratio needs a finite estimate of the outcome effect. ",
      "Use `el_logit()`."
    )
  }
  best
}

# NA where the data say nothing, and NaN where the fit failed.
chi_squared_p <- function(at) {
  replace(pchisq(at$statistic, at$df, lower.tail = FALSE), is.na(at$df), NaN)
}

# The effects whose p-value is above `1 - level`, as rows of `lower` and `upper`.
# `p` holds the p-values at `effects`, and `p_value()` computes more. Beyond the
# effects that the user asked for, the search runs out to the limits.
confidence_set <- function(p_value, effects, p, level, tolerance = 1e-6) {
  further <- setdiff(c(0, outer(c(-1, 1), c(1, 2, 3, 4, 6, 9, 13, limiting_effect))), effects)
  failed <- FALSE
  on.exit(
    if (failed) {
      warn(
        "not_converged",
        "The fit failed at some outcome effects. They count as not rejected, so the confidence ",
        "set may be too wide."
      )
    }
  )
  order <- order(c(effects, further))
  margin <- function(p) {
    failed <<- failed || any(is.nan(p))
    qnorm(pmax(replace(p, is.na(p), 1), 1e-300) / 2) - qnorm((1 - level) / 2) - 1e-9
  }
  margins <- margin(c(p, p_value(further)))[order]
  effects <- c(effects, further)[order]
  crossing <- function(i) {
    ends <- c(i, i + 1)
    root <- uniroot(
      function(x) margin(p_value(x)),
      effects[ends],
      f.lower = margins[i],
      f.upper = margins[i + 1],
      tol = tolerance
    )
    root$root
  }
  inside <- margins > 0
  ends <- c(
    if (inside[1]) -Inf,
    vapply(which(diff(inside) != 0), crossing, 1),
    if (inside[length(inside)]) Inf
  )
  matrix(ends, ncol = 2, byrow = TRUE, dimnames = list(NULL, c("lower", "upper")))
}

# The estimate on the scale of the search, so that a narrow set is not missed.
finite_effect <- function(fit) {
  fit$acceptance[["(Outcome)"]]
}

# From the lowest to the highest effect that the likelihood does not reject.
profile_interval <- function(fit, level) {
  if (!is.null(fit$settings$outcome_effect) || fit$ending == "not_converged") {
    return(c(NA, NA))
  }
  profile <- effect_profiler(fit)
  range(confidence_set(function(x) chi_squared_p(profile(x)), finite_effect(fit), 1, level))
}
