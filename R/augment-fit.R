# The fitted object that em_logit() and reject_logit() share.

# `read_trace` turns the core's record of the iterations into the field `trace`.
estimate_augmented <- function(fit, input, read_trace = function(trace) NULL) {
  check_enough_accepts(fit, input)
  if (fit$counts$rows[["rejects"]] == 0 && fit$settings$method != "accepts") {
    inform(
      "no_rejects",
      "There are no rejects, so this is the accepts-only fit. See `accepted` and `rejects`."
    )
  }
  result <- run_core(fit, "fit", input = input)
  fit$coefficients <- named_coefficients(result$outcome, input$outcome)
  fit$positions <- finite_positions(result$outcome)
  fit$accepts <- conventional_part(result$accepts, input$outcome)
  sandwich <- named_covariance(result$covariance, fit$positions, names(fit$coefficients))
  analytic <- list(asymptotic = if (equals_accepts(fit)) fit$accepts$covariance else sandwich)
  fit$covariance <- analytic[!is.null(result$covariance)]
  kept <- c("converged", "iterations", "imputed", "inferred", "reject_scale", "overlap")
  fit[kept] <- result[kept]
  fit$trace <- read_trace(result$trace)
  fit$event_rates <- augmented_rates(fit$counts, result)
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

augmented_rates <- function(counts, result) {
  total <- counts$total * c(1, result$reject_scale)
  rates <- c(accepts = counts$events / total[["accepts"]], rejects = result$reject_event_rate)
  c(rates, all = sum(rates * total) / sum(total))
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
  object <- migrated(object)
  if (!equals_accepts(object) || has_sampling_weights(object)) {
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

# A method either imputes outcomes for the rejects, or reweights the accepts.
#' @export
inferred_rows.risklogit_augmented <- function(fit) {
  if (length(fit$imputed) == 0) {
    return(NextMethod())
  }
  y <- fit$model[[1]]
  weights <- population_weights(fit)
  list(y = replace(y, is.na(y), fit$imputed), weights = weights)
}

#' @export
equivalent_glm.risklogit_augmented <- function(fit) {
  weights <- row_weights(fit$model)
  if (!equals_accepts(fit) || any(row_repeats(fit) != weights) || sum(weights) > 1e7) {
    return(NextMethod())
  }
  rows <- rep(seq_along(weights), weights * !is.na(fit$model[[1]]))
  glm_like(fit, probe_rows(kept_covariates(fit), rows), fit$model[[1]][rows], binomial)
}
