# The core's results under the user's names, with NA for aliased columns.

named_coefficients <- function(estimate, coding) {
  coefficients <- setNames(rep(NA_real_, ncol(coding)), colnames(coding))
  replace(coefficients, estimate$kept, estimate$values)
}

# The core estimates only the columns that are not aliased. This gives the position of each among
# all coefficients, counted from `first`. It is NA for a coefficient that heads to infinity, whose
# variance means nothing.
finite_positions <- function(estimate, first = 0) {
  replace(estimate$kept, estimate$kept %in% estimate$drifting, NA) + first
}

# Spreads a covariance of the estimated parameters over all the `names`.
named_covariance <- function(covariance, positions, names) {
  whole <- matrix(NA_real_, length(names), length(names), dimnames = list(names, names))
  if (!is.null(covariance)) {
    # Beside an infinite coefficient, rounding can swamp a variance.
    known <- !is.na(positions) & is.finite(diag(covariance)) & diag(covariance) >= 0
    covariance <- covariance[known, known, drop = FALSE]
    whole[positions[known], positions[known]] <- (covariance + t(covariance)) / 2
  }
  whole
}

# Names the results of the conventional fit: that to the accepts alone, or by maximum likelihood.
conventional_part <- function(result, coding) {
  positions <- finite_positions(result$coefficients)
  list(
    coefficients = named_coefficients(result$coefficients, coding),
    covariance = named_covariance(result$covariance, positions, colnames(coding)),
    positions = positions,
    loglik = result$loglik,
    mcfadden = result$mcfadden
  )
}

# Names the results that every linear fit to applicants has.
with_outcome_model <- function(fit, result, coding) {
  fit$coefficients <- named_coefficients(result$outcome, coding)
  fit$positions <- finite_positions(result$outcome)
  replace(fit, "accepts", list(conventional_part(result$accepts, coding)))
}

# An `htest` from the core's statistic and degrees of freedom.
chi_squared_test <- function(test, method, data_name, symbol = "X-squared") {
  p_value <- if (test$df > 0) pchisq(test$statistic, test$df, lower.tail = FALSE) else 1
  structure(
    list(
      statistic = setNames(test$statistic, symbol),
      parameter = c(df = test$df),
      p.value = p_value,
      method = method,
      data.name = data_name
    ),
    class = "htest"
  )
}

formula_text <- function(fit) {
  deparse1(formula(fit$terms))
}
