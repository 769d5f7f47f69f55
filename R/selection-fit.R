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
    warn_good_event(fit, arguments$event, "`outcome_effect`", by_rate = FALSE)
  }
  fit
}

new_selection_fit <- function(fit, input, report, covariances) {
  fit <- scale_rejects(fit)
  fit$coefficients <- named_coefficients(report$outcome, input$outcome)
  fit$acceptance <- c(
    named_coefficients(report$covariates, input$selection),
    "(Outcome)" = report$effect
  )
  fit$accepts <- conventional_part(report$accepts, input$outcome)
  names <- c(names(fit$coefficients), names(fit$acceptance))
  fit$positions <- c(
    finite_positions(report$outcome),
    finite_positions(report$covariates, ncol(input$outcome)),
    if (is.null(fit$settings$outcome_effect)) length(names)
  )
  fit$covariance <- lapply(covariances, named_covariance, fit$positions, names)
  fit$ending <- report$ending
  fit$converged <- report$ending == "finite"
  fit$outcome_effect <- if (report$ending == "limit") report$effect * Inf else report$effect
  fit$event_rates <- event_rates(fit$counts, report$event_rate)
  kept <- c("iterations", "inferred", "acceptance_rate", "overlap")
  fit[kept] <- report[kept]
  report_selection(fit, input, report)
  fit
}

# The overall rate is the weighted mean of the accepts' and the rejects' rates, which gives the
# latter. The weights of an over-identified fit can overshoot, so both are held to their bounds.
event_rates <- function(counts, overall) {
  total <- counts$total
  bounds <- (counts$events + c(0, total[["rejects"]])) / sum(total)
  overall <- min(max(overall, bounds[1]), bounds[2])
  rejects <- min(max((overall * sum(total) - counts$events) / total[["rejects"]], 0), 1)
  c(accepts = counts$events / total[["accepts"]], rejects = rejects, all = overall)
}

report_coefficients <- function(fit, input, report) {
  inform_aliased(fit$coefficients, "the outcome model")
  inform_aliased(
    fit$acceptance[!names(fit$acceptance) %in% names(which(is.na(fit$coefficients)))],
    "the acceptance model"
  )
  warn_either_separation(input$outcome, if (fit$converged) report$outcome$drifting, report$accepts)
}

report_selection <- function(fit, input, report) {
  report_coefficients(fit, input, report)
  switch(
    fit$ending,
    limit = warn_no_finite_solution(fit, report$effect),
    not_converged = warn_not_converged(fit),
    finite = {
      inform_no_rejects(fit, input$selection, report$covariates$drifting)
      warn_poor_overlap(fit, ": compare `selection_sensitivity()`")
    }
  )
}
