# A selection model is refitted with the outcome effect fixed at each of several values. The values
# that the test does not reject form a confidence set for the effect. For the bivariate probit, the
# effect is rho.

# A function that fits at each of some effects. It gives their `statistic`, `df`
# and `event_rate`, and a row of `coefficients` and `errors` for each; NA where
# the fit fails.
effect_profiler <- function(fit) {
  input <- core_input(fit)
  best <- best_fit(fit, input)
  p <- length(fit$accepts$positions)
  function(effects) {
    run <- run_core(fit, "profile", effects = effects, input = input, steps = length(effects))
    draws <- padded_draws(run, 3 + 2 * p)
    draws[is.nan(draws)] <- NA
    statistic <- pmax(draws[, 1] + 2 * best$loglik, 0) / best$design_effect
    list(
      statistic = replace(statistic, which(draws[, 2] == 0), NA),
      df = draws[, 2],
      event_rate = unless_gaps(fit, draws[, 3]),
      coefficients = draws[, 3 + seq_len(p), drop = FALSE],
      errors = draws[, 3 + p + seq_len(p), drop = FALSE]
    )
  }
}

# Gives the p-values along a profile. They are NA where there are no degrees of freedom to test
# with, and NaN where the fit failed.
chi_squared_p <- function(at) {
  replace(pchisq(at$statistic, at$df, lower.tail = FALSE), is.na(at$df), NaN)
}

# The effects whose p-value is above `1 - level`, as rows of `lower` and `upper`.
# `p` holds the p-values at `effects`, and `p_value()` computes more. Beyond the
# effects that the user asked for, the search runs out to the limits of the
# `parameter`, which dependence() describes.
confidence_set <- function(parameter, p_value, effects, p, level, tolerance = 1e-6) {
  further <- setdiff(c(0, outer(c(-1, 1), parameter$search)), effects)
  failed <- FALSE
  on.exit(
    if (failed) {
      warn(
        "not_converged",
        "The fit failed at some values of ", parameter$phrase, ". They count as not rejected, so ",
        "the confidence set may be too wide."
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
    if (inside[1]) parameter$range[1],
    vapply(which(diff(inside) != 0), crossing, 1),
    if (inside[length(inside)]) parameter$range[2]
  )
  matrix(ends, ncol = 2, byrow = TRUE, dimnames = list(NULL, c("lower", "upper")))
}

# Gives the estimated outcome effect, or its finite stand-in if it is infinite. The search for a
# confidence set includes this point, so that it cannot miss a narrow set.
finite_effect <- function(fit) {
  fit$acceptance[["(Outcome)"]]
}

# Gives the interval from the lowest to the highest effect that the likelihood ratio does not
# reject.
profile_interval <- function(fit, level) {
  if (!is.null(fixed_parameters(fit)) || fit$ending == "not_converged") {
    return(c(NA, NA))
  }
  profile <- effect_profiler(fit)
  parameter <- dependence(fit)
  range(confidence_set(parameter, \(x) chi_squared_p(profile(x)), parameter$finite, 1, level))
}

# Redrawing needs rows that are whole applicants with known covariates.
check_redrawable <- function(fit, instead) {
  reason <- if (has_sampling_weights(fit$model)) {
    "sampling weights, which may depend on the outcomes that it redraws"
  } else if (is_sampled(fit)) {
    "`reject_rate`, as it needs every reject"
  } else if (has_population(fit)) {
    "`population`, as it needs the covariates of every applicant"
  } else if (length(lacking_covariates(fit)) > 0) {
    paste("a sample in which", describe_gaps(fit))
  }
  if (!is.null(reason)) {
    abort(
      "unavailable",
      "Simulation cannot honour ", reason, ". Use `method = ", quoted(instead), "`."
    )
  }
  check_whole_weights(fit)
}
