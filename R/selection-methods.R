# The methods that the selection models share, for the generics in fit-generics.R.

# By default the auxiliaries are all columns of the acceptance and the outcome model.
#' @export
core_input.risklogit_selection <- function(fit) {
  input <- NextMethod()
  input$auxiliary <- input$auxiliary %||% join_codings(input$selection, input$outcome)
  input
}

# Without a finite solution the outcome effect is reported as infinite, and so is the intercept if
# non-events are then always accepted. `fit$acceptance` keeps finite stand-ins for predictions.
#' @export
fit_parts.risklogit_selection <- function(fit) {
  acceptance <- replace(fit$acceptance, length(fit$acceptance), fit$outcome_effect)
  acceptance[1] <- if (identical(fit$outcome_effect, -Inf)) Inf else acceptance[1]
  append(NextMethod(), list(selection = acceptance), 1)
}

#' @export
fixed_parameters.risklogit_selection <- function(fit) {
  c("outcome effect" = fit$settings$outcome_effect)
}

#' @export
dependence.risklogit_selection <- function(fit) {
  c(NextMethod(), list(estimate = fit$outcome_effect, finite = finite_effect(fit)))
}

#' @export
refit_outcome.risklogit_selection <- function(fit) {
  report <- run_core(fit, "fit")
  report <- report[["common"]] %||% report
  if (report$ending == "finite") report$outcome
}

#' @export
footer_lines.risklogit_selection <- function(fit, digits) {
  paste("Outcome effect on acceptance:", format(fit$outcome_effect, digits = digits))
}

#' @export
plot_panels.risklogit_selection <- function(fit) c(NextMethod(), overlap = plot_overlap)

#' @export
prediction_types.risklogit_selection <- function(fit) c(NextMethod(), "rejected", "acceptance")

# With p the chance of the event, and a1 and a0 the chances of acceptance with and without it, the
# chance of acceptance is p a1 + (1 - p) a0. By Bayes' rule, the odds of the event for a reject are
# p (1 - a1) / ((1 - p) (1 - a0)).
#' @export
prediction.risklogit_selection <- function(fit, type, eta, frames) {
  if (!type %in% c("rejected", "acceptance")) {
    return(NextMethod())
  }
  last <- length(fit$acceptance)
  gamma <- linear_predictor(fit$formulas$selection, frames$selection, fit$acceptance[-last])
  event <- gamma + fit$acceptance[[last]]
  p <- inverse_link(fit, eta)
  slope <- inverse_link(fit, eta, "mu.eta")
  # A fixed outcome effect adds no error.
  free <- is.null(fixed_parameters(fit))
  if (type == "acceptance") {
    return(list(
      value = p * plogis(event) + (1 - p) * plogis(gamma),
      outcome = slope * (plogis(event) - plogis(gamma)),
      selection = p * dlogis(event) + (1 - p) * dlogis(gamma),
      effect = free * p * dlogis(event)
    ))
  }
  odds <- qlogis(p) + plogis(-event, log.p = TRUE) - plogis(-gamma, log.p = TRUE)
  list(
    value = plogis(odds),
    outcome = dlogis(odds) * slope / (p * (1 - p)),
    selection = dlogis(odds) * (plogis(gamma) - plogis(event)),
    effect = -free * dlogis(odds) * plogis(event)
  )
}

# A likelihood ratio copes with heavy weights, but not with rejects whom no accept resembles.
#' @export
has_heavy_weights.risklogit_selection <- function(fit, share) has_remote_rejects(fit)

#' @export
best_fit.risklogit_selection <- function(fit, input) list(loglik = 0, design_effect = 1)

#' @export
summary_fields.risklogit_selection <- function(fit) {
  list(leak = fit$leak, remarks = c(reject_rate_remark(fit), leak_remark(fit)))
}
