# The fitted object that the selection models share.
#
# `fit$covariance` holds one matrix for each analytic type, over the outcome
# coefficients followed by the acceptance coefficients. `fit$positions` says
# where in it each parameter that the core estimates belongs.

# Reads the applicants of a selection model.
read_selection <- function(arguments, class, sides, outcome_effect, reject_rate) {
  sides$selection <- sides$selection %||% "~1"
  effect <- if (!is.null(outcome_effect)) check_effect(outcome_effect)
  sides <- sides[union("selection", names(sides))]
  fit <- read_applicants(arguments, c(class, "risklogit_selection"), sides)
  fit$settings <- list(outcome_effect = effect)
  fit$settings$reject_rate <- check_reject_rate(reject_rate)
  if (isTRUE(effect != 0)) {
    warn_good_event(fit, "`outcome_effect`", rate = NA)
  }
  fit
}

new_selection_fit <- function(fit, input, report, covariances) {
  fit <- with_both_models(fit, input, report, covariances, "(Outcome)")
  fit$acceptance[["(Outcome)"]] <- report$effect
  fit$outcome_effect <- if (report$ending == "limit") report$effect * Inf else report$effect
  kept <- c("inferred", "acceptance_rate", "overlap")
  fit[kept] <- report[kept]
  report_selection(fit, input, report)
  if (fit$converged) {
    warn_poor_overlap(fit, ": compare `selection_sensitivity()`")
  }
  fit
}

# Names the results for the outcome and for acceptance. The covariances end with the `dependence`.
with_both_models <- function(fit, input, report, covariances, dependence) {
  fit <- with_outcome_model(scale_rejects(fit), report, input$outcome)
  fit$acceptance <- named_coefficients(report$covariates, input$selection)
  names <- c(names(fit$coefficients), names(fit$acceptance), dependence)
  free <- if (is.null(fixed_parameters(fit))) length(names)
  fit$positions <- c(fit$positions, finite_positions(report$covariates, ncol(input$outcome)), free)
  fit$covariance <- lapply(covariances, named_covariance, fit$positions, names)
  fit$converged <- report$ending == "finite"
  fit$event_rates <- event_rates(fit$counts, unless_gaps(fit, report$event_rate))
  replace(fit, c("ending", "iterations"), report[c("ending", "iterations")])
}

report_selection <- function(fit, input, report) {
  inform_aliased(fit$coefficients, "the outcome model")
  inform_aliased(
    fit$acceptance[!names(fit$acceptance) %in% names(which(is.na(fit$coefficients)))],
    "the acceptance model"
  )
  warn_either_separation(input$outcome, if (fit$converged) report$outcome$drifting, report$accepts)
  warn_unfinished(fit)
  if (fit$converged) {
    inform_no_rejects(fit, input$selection, report$covariates$drifting)
  }
}

# The core's event `rates` mean nothing if it was given stand-ins for some covariates.
unless_gaps <- function(fit, rates) if (length(lacking_covariates(fit)) > 0) NA * rates else rates
