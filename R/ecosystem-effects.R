# The effects package reads the insides of a glm, so it is given one with the fit's estimates.

#' @exportS3Method effects::Effect
Effect.risklogit <- function(focal.predictors, mod, vcov. = vcov, ...) {
  mod <- linear_fit(mod)
  method <- utils::getS3method("Effect", "lm", envir = asNamespace("effects"))
  warn_ignored(..., .passed = arguments_of(method, ...))
  if (any(vapply(list(...)[grepl("^res|^partial", dot_names(...))], isTRUE, TRUE))) {
    abort("unavailable", "These fits have no partial residuals: leave out `residuals`.")
  }
  covariance <- supplied_covariance(mod, vcov.)
  effects::Effect(focal.predictors, stand_in_glm(mod), vcov. = covariance, ...)
}

#' @exportS3Method effects::Effect
Effect.qd_multinom <- function(focal.predictors, mod, ...) {
  warn_ignored(..., .passed = c("vcov.", "x.var", "xlevels"))
  abort(
    "unavailable",
    "The effects package cannot read a fit from `qd_multinom()`. Use `predict()`, emmeans or ",
    "marginaleffects."
  )
}

# Builds a glm() with the fit's design and coefficients. It is fitted for one step to a constant
# outcome, only to get the object, and its estimates are then replaced.
stand_in_glm <- function(fit) {
  one_step <- glm.control(epsilon = Inf, maxit = 1)
  model <- glm_like(
    fit,
    repeated_sample(fit)$data,
    0.5,
    if (link_of(fit) == "log") stats::quasipoisson else quasibinomial,
    control = one_step
  )
  model$df.residual <- df.residual(fit)
  # effects refers a binomial model to the normal, and any other to t.
  model$family <- if (is.finite(model$df.residual)) model$family else family(fit)
  model$coefficients <- fit$coefficients
  model
}
