# What the selection models that maximise a likelihood share.

full_loglik <- function(fit) {
  if (is_sampled(fit)) {
    abort(
      "unavailable",
      "Sampling weights and `reject_rate` give no true likelihood. Use Wald tests from `vcov()`."
    )
  }
  structure(fit$loglik, df = length(fit$positions), nobs = nobs(fit), class = "logLik")
}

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

# Each reject keeps its weight, and has its chance of the event given that it was rejected.
rows_given_rejection <- function(fit) {
  fit$na.action <- NULL
  y <- fit$model[[1]]
  list(y = ifelse(is.na(y), predict(fit, type = "rejected"), y), weights = population_weights(fit))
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
