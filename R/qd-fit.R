# The settings and the fitted object that qd_logit() and qd_multinom() share.

qd_settings <- function(h, tuning, scale, residuals, leverage) {
  constants <- c(sign = 0, huber = 1.345, bisquare = 4.685, identity = 0)
  if (!is.character(h) || length(h) == 0 || !all(h %in% names(constants)) || anyDuplicated(h)) {
    abort(
      "argument",
      "`h` must be one or more of ", toString(quoted(names(constants))), ", each once."
    )
  }
  constants <- constants[h]
  if (!is.null(tuning)) {
    constants[tuning_names(unlist(tuning), h)] <- check_numbers(
      unlist(tuning),
      "numbers of at least 0.1",
      function(x) x >= 0.1,
      TRUE,
      "tuning"
    )
  }
  scale <- if (is.character(scale)) {
    check_choice(scale, c("auto", "estimate"))
  } else {
    check_numbers(scale, "a positive number, \"auto\" or \"estimate\"", function(x) x > 0)
  }
  list(
    h = h,
    tuning = constants,
    scale = scale,
    residuals = check_choice(residuals, c("auto", "logit", "binomial")),
    leverage = check_choice(leverage, c("auto", "none", "bounded"))
  )
}

tuning_names <- function(tuning, h) {
  tunable <- intersect(h, c("huber", "bisquare"))
  names <- names(tuning) %||% tunable
  if (length(names) != length(tuning) || !all(names %in% tunable)) {
    abort(
      "argument",
      "`tuning` must hold a constant, by name, for \"huber\" or \"bisquare\" where `h` has them."
    )
  }
  names
}

#' @export
core_input.risklogit_qd <- function(fit) {
  bounded <- fit$leverage_type == "bounded"
  if (fit$residuals_type != "logit") {
    return(binomial_input(fit, bounded))
  }
  x <- model_matrix(delete.response(fit$terms), fit$model)
  c(list(outcome = x, times = row_weights(fit$model)), class_input(fit, bounded))
}

# What the core reads under either kind of residual.
class_input <- function(fit, bounded) {
  counts <- outcome_of(fit$model)
  c(
    list(
      counts = counts[, union(fit$baseline, seq_len(ncol(counts))), drop = FALSE],
      offset = frame_offset(fit$terms, fit$model),
      leverage_weights = if (bounded) leverage_weights(fit) else rep(1, nrow(counts))
    ),
    fit$settings
  )
}

# Gives an empty coding whose columns carry the names and terms of the coefficients. The columns of
# `x`, the model matrix or its coding, recur for each category but the baseline.
qd_coding <- function(fit, x) {
  names <- coefficient_names(fit, colnames(x))
  structure(
    matrix(0, 0, length(names), dimnames = list(NULL, names)),
    term = rep_len(attr(x, "term") %||% column_terms(fit$terms, x), length(names))
  )
}

count_columns <- function(fit) {
  widths <- vapply(describe_terms(fit$terms, fit$model), `[[`, 1, "width")
  sum(widths) + attr(fit$terms, "intercept")
}

check_design <- function(x) {
  if (ncol(x) == 0) {
    abort("formula", "The model has no coefficient. Add an intercept or a term.")
  }
  wild <- colSums(!is.finite(x)) > 0
  if (any(wild)) {
    abort("covariate", "The values of ", ticked(colnames(x)[wild]), " overflow. Rescale them.")
  }
  if (all(abs(x) < .Machine$double.xmin)) {
    abort(
      "covariate",
      "The model has no coefficient to estimate: every class has zero for ", ticked(colnames(x)),
      ". Add an intercept or another term."
    )
  }
}

inform_left_out <- function(h, left_out) {
  if (length(left_out) > 0) {
    inform(
      "ignored",
      "At this `tuning` the optimal mix of `h` would push the estimate away from some classes, so ",
      "it leaves out ", listed(quoted(h[left_out])), " and uses ", listed(quoted(h[-left_out])), "."
    )
  }
}

# Checks the classes and the size of the model, then estimates it.
fit_qd <- function(fit, settings) {
  fit$settings <- settings
  check_classes(fit)
  check_dimensions(fit)
  warn_total_exposure(fit)
  warn_unlogged_exposure(fit)
  estimate_checked(fit)
}

# The input depends on the residuals and the leverage, which are chosen here, so `input` is unused.
#' @export
estimate.risklogit_qd <- function(fit, input = core_input(fit)) {
  fit <- choose_residuals(fit)
  inform_few_pooled(fit)
  run <- fit_with_leverage(fit)
  fit[c("leverage_type", "leverage_reason")] <- run[c("type", "reason")]
  fit$leverage_weights <- run$input$leverage_weights
  with_qd_results(fit, run$result, run$input)
}

with_qd_results <- function(fit, result, input) {
  coding <- qd_coding(fit, input$outcome)
  fit$columns <- colnames(input$outcome)
  fit$coefficients <- named_coefficients(result$robust, coding)
  fit$positions <- finite_positions(result$robust)
  fit$covariance <- list(
    asymptotic = named_covariance(result$covariance, fit$positions, colnames(coding))
  )
  fit$ml <- conventional_part(
    list(coefficients = result$ml, covariance = result$ml_covariance),
    coding
  )
  measures <- c("scale", "df", "distance", "efficiency", "extremes", "robustness")
  kept <- c(measures, "converged", "iterations")
  fit[kept] <- result[kept]
  fit <- with_credibility(fit, result$credibility)
  if (length(fit$scale) > 1) {
    names(fit$scale) <- utils::tail(colnames(input$counts), length(fit$scale))
  }
  warn_lost_levels(fit)
  inform_left_out(fit$settings$h, result$left_out)
  inform_aliased(setNames(fit$coefficients[seq_along(fit$columns)], fit$columns), "the model")
  warn_empty_cells(fit, coding, result)
  if (!fit$converged) {
    warn_not_converged(fit)
  }
  fit
}

# Empirical logits keep the robust coefficients finite under separation. Binomial residuals do not.
warn_empty_cells <- function(fit, coding, result) {
  if (length(result$robust$drifting) > 0) {
    return(warn_separation(coding, result$robust$drifting, more = describe_empty_levels(fit)))
  }
  warn_separation(
    coding,
    result$ml$drifting,
    "maximum-likelihood coefficients",
    paste0(
      describe_empty_levels(fit),
      if (fit$residuals_type == "logit") {
        " The robust ones rest on the half case added to empty cells."
      }
    )
  )
}

#' @export
call_core.risklogit_qd <- function(task, fit, input, settings) {
  if (isTRUE(input[["binomial"]])) {
    .Call(wrap__binomial_distance, input, settings, task)
  } else {
    .Call(wrap__quadratic_distance, input, settings, task)
  }
}

#' @export
fit_parts.risklogit_qd <- function(fit) list(outcome = fit$coefficients, ml = fit$ml$coefficients)

#' @export
jackknife_repeats.risklogit_qd <- function(fit) row_weights(fit$model)

#' @export
refit_outcome.risklogit_qd <- function(fit) {
  result <- run_core(fit, "fit")
  if (result$converged) result$robust
}

#' @export
row_influence.risklogit_qd <- function(fit) run_core(fit, "influence")$classes

#' @export
own_weights.risklogit_qd <- function(fit) fit$robustness

#' @export
coded_outcome.risklogit_qd <- function(fit, y, name) y

#' @export
shown_categories.risklogit_qd <- function(fit) TRUE

#' @export
footer_lines.risklogit_qd <- function(fit, digits) {
  c(describe_scale(fit$scale), describe_credibility(fit))
}

# This is the title of a binary fit, and of any fit that flattened() has been applied to.
#' @export
fit_labels.risklogit_qd <- function(fit) {
  response <- outcome_name(fit$model)
  what <- if (is.null(fit$event)) response else paste0("P(", response, " = ", fit$event, ")")
  c(title = paste(link_of(fit), "for", what))
}
