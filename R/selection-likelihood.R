# What the selection models that maximise a likelihood share.

# The likelihood of all the data, for the fits that maximise it.
full_loglik <- function(object, ...) {
  fit <- current_fit(object, ...)
  if (is_sampled(fit)) {
    abort(
      "unavailable",
      "Sampling weights and `reject_rate` give no true likelihood. Use Wald tests from `vcov()`."
    )
  }
  structure(fit$loglik, df = length(fit$positions), nobs = nobs(fit), class = "logLik")
}

full_aic <- function(fit, scale, k = 2, ...) {
  fit <- current_fit(fit, ..., .passed = "test")
  c(length(fit$positions), AIC(logLik(fit), k = k))
}

#' @export
logLik.joint_logit <- full_loglik

#' @export
extractAIC.joint_logit <- full_aic

#' @export
logLik.heckman_probit <- full_loglik

#' @export
extractAIC.heckman_probit <- full_aic

# The deviance is measured from the fit in which the dependence is free.
free_fit <- function(fit, input, remedy) {
  parameter <- dependence(fit)
  input[[parameter$argument]] <- NULL
  best <- if (is.null(fixed_parameters(fit))) fit else run_core(fit, "fit", input = input)
  if (is.na(best$design_effect)) {
    abort(
      "unavailable",
      "Under sampling weights the likelihood ratio needs a finite estimate of ", parameter$phrase,
      ". ", remedy
    )
  }
  best
}

count_patterns <- function(fit, input) {
  max(pattern_codes(c(input$metric, input$factors, list(input$offset)), nrow(fit$model)))
}

warn_close_modes <- function(values, parameter) {
  if (length(values) > 0) {
    warn(
      "other_modes",
      "The likelihood is almost as high at ", parameter, " of ", listed(signif(values, 3)),
      ", so the standard errors understate the uncertainty. See `selection_sensitivity()`."
    )
  }
}

# Each reject has its chance of the event given that it was rejected.
#' @export
imputed_outcomes.joint_logit <- function(fit) {
  unname(predict(replace(fit, "na.action", NULL), type = "rejected")[is_rejected(fit$model)])
}

#' @export
imputed_outcomes.heckman_probit <- imputed_outcomes.joint_logit
