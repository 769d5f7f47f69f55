# Estimating functions and covariances for sandwich.

#' @exportS3Method sandwich::bread
bread.risklogit <- function(x, ...) {
  x <- linear_fit(x, ...)
  nrow(x$model) * influence_covariance(x)
}

#' @exportS3Method sandwich::estfun
estfun.risklogit <- function(x, ...) {
  x <- linear_fit(x, ...)
  warn_effect_left_out(x)
  covariance <- influence_covariance(x)
  information <- solve(cov2cor(covariance), tol = 0) / tcrossprod(sqrt(diag(covariance)))
  scores <- `rownames<-`(row_influence(x) %*% information, rownames(x$model))
  scores_for_meat(x, scores)
}

# The default method would take the estimating functions for residuals times x.
#' @exportS3Method sandwich::vcovHC
vcovHC.risklogit <- function(x, type = "HC0", sandwich = TRUE, ...) {
  x <- linear_fit(x, ...)
  check_choice(if (!identical(type, "HC")) type, "HC0", "type")
  if (check_flag(sandwich)) sandwich::sandwich(x) else sandwich::meat(x)
}

# The variance that a prior brings belongs to no row, so no sum over rows can hold it.
warn_effect_left_out <- function(fit) {
  if (any(fit$effect_covariance > 0, na.rm = TRUE)) {
    warn(
      "fixed_effect",
      "This covariance leaves out what the prior leaves unknown about the ",
      if (is.null(fit[["credibility"]])) "outcome effect" else "credible levels",
      ", and so understates the errors. Use `vcov()`, or add the fit's `$effect_covariance`."
    )
  }
}

# The number of independent observations in each row. sandwich counts whole ones, so a row with a
# fractional weight is one.
row_repeats <- function(sample) {
  units <- row_units(sample)
  if (any(units != round(units))) row_counts(sample) else units
}
