# The fitted object that em_logit() and reject_logit() share.

#' @export
estimate.risklogit_augmented <- function(fit, input = core_input(fit)) {
  check_enough_accepts(fit, input)
  if (fit$counts$rows[["rejects"]] == 0 && fit$settings$method != "accepts") {
    inform(
      "no_rejects",
      "There are no rejects, so this is the accepts-only fit. See `accepted` and `rejects`."
    )
  }
  result <- run_core(fit, "fit", input = input)
  fit <- with_outcome_model(fit, result, input$outcome)
  sandwich <- named_covariance(result$covariance, fit$positions, names(fit$coefficients))
  analytic <- list(asymptotic = if (equals_accepts(fit)) fit$accepts$covariance else sandwich)
  fit$covariance <- analytic[!is.null(result$covariance)]
  kept <- c("converged", "iterations", "imputed", "inferred", "overlap")
  fit[kept] <- result[kept]
  fit$model <- with_reject_scale(fit$model, result$reject_scale)
  if (fit$settings$method %in% c("expected", "classify")) {
    fit$trace <- list2DF(c(list(iteration = seq_along(result$trace$loglik)), result$trace))
    fit$trace$accelerated <- fit$trace$accelerated == 1
  }
  fit$event_rates <- rates_from_rejects(fit$counts, result$reject_event_rate, result$reject_scale)
  inform_aliased(fit$coefficients, "the outcome model")
  warn_either_separation(input$outcome, result$outcome$drifting, result$accepts)
  inform_bands(result)
  if (!fit$converged) {
    warn_not_converged(fit)
  }
  if (!is.null(fit$overlap)) {
    warn_poor_overlap(fit)
  }
  fit
}

# Says whether the method's estimate is, in theory, that of the accepts alone. Imputing each
# reject's own fitted probability adds zero to the score equations.
equals_accepts <- function(fit) {
  method <- fit$settings$method
  method %in%
    c("accepts", "expected") ||
    (method == "fuzzy" && fit$settings$uplift == 1) ||
    fit$counts$rows[["rejects"]] == 0
}

inform_bands <- function(result) {
  if (length(result$empty_bands) > 0) {
    inform(
      "bands",
      "There are rejects but no accepts in band ", listed(result$empty_bands),
      " (1 is the safest). The nearest band with accepts stands in."
    )
  }
  if (length(result$pure_bands) > 0) {
    inform(
      "bands",
      "The accepts are all of one class in band ", listed(result$pure_bands),
      " (1 is the safest). Their mean score is used as the event rate."
    )
  }
}

#' @export
logLik.risklogit_augmented <- function(object, ...) {
  object <- current_fit(object)
  if (!equals_accepts(object) || has_sampling_weights(object$model)) {
    return(NextMethod())
  }
  warn_ignored(...)
  units <- object$counts$units[["accepts"]]
  structure(object$accepts$loglik, df = length(object$positions), nobs = units, class = "logLik")
}

#' @export
call_core.risklogit_augmented <- function(task, fit, input, settings) {
  .Call(wrap__augmentation, input, settings, task)
}

# Cutoffs and bands make the estimate jump when a weight changes a little.
#' @export
is_smooth.risklogit_augmented <- function(fit) {
  equals_accepts(fit) || fit$settings$method == "fuzzy" || !is.null(fit$formulas$selection)
}

#' @export
summary_fields.risklogit_augmented <- function(fit) list(redundant = equals_accepts(fit))
