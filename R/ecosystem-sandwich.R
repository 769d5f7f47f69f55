# Estimating functions and covariances for sandwich.

#' @export
row_influence.risklogit_applicants <- function(fit) {
  run_core(fit, "influence")[order(order(is.na(known_outcome(fit$model)))), , drop = FALSE]
}

# Gives the number of independent observations in each row. That is its weight if the weights are
# counts, and otherwise its number of applicants.
row_repeats <- function(fit) {
  weights <- row_weights(fit$model)
  if (has_sampling_weights(fit) || any(weights != round(weights))) {
    row_counts(fit$model)
  } else {
    weights
  }
}

#' @exportS3Method sandwich::bread
bread.risklogit <- function(x, ...) {
  x <- opened(x, ...)
  covariance <- if (length(x$covariance) > 0) vcov(x, type = "asymptotic", complete = FALSE)
  if (is.null(covariance) || anyNA(covariance) || has_population(x)) {
    abort(
      "unavailable",
      "This fit has no influence function by row: it is not finite, uses `population`, or has ",
      "only a bootstrap covariance."
    )
  }
  nrow(x$model) * covariance
}

#' @exportS3Method sandwich::estfun
estfun.risklogit <- function(x, ...) {
  x <- opened(x, ...)
  warn_effect_left_out(x)
  covariance <- bread.risklogit(x) / nrow(x$model)
  information <- solve(cov2cor(covariance), tol = 0) / tcrossprod(sqrt(diag(covariance)))
  scores <- `rownames<-`(row_influence(x) %*% information, rownames(x$model))
  if (runs_in(parent.frame(), "sandwich")) scores_for_meat(x, scores, parent.frame()) else scores
}

# The default method would take the estimating functions for residuals times x.
#' @exportS3Method sandwich::vcovHC
vcovHC.risklogit <- function(x, type = "HC0", sandwich = TRUE, ...) {
  x <- opened(x, ...)
  check_choice(if (!identical(type, "HC")) type, "HC0", "type")
  if (check_flag(sandwich)) sandwich::sandwich(x) else sandwich::meat(x)
}

# Adapts the scores for sandwich's meat functions, which are not generic. These match clusters to
# the rows of `data`, and take each row for one observation. The only method that they call is
# estfun(), so it corrects the `cluster` in their frame, `meat`, and rescales the scores of rows
# that are several observations.
scores_for_meat <- function(fit, scores, meat) {
  clustering <- all(c("cluster", "cadjust") %in% names(meat))
  if (clustering && isTRUE(meat$type %in% c("HC2", "HC3"))) {
    abort("unavailable", "These fits have no hat matrix: use `type = \"HC0\"` or `\"HC1\"`.")
  }
  cluster <- meat$cluster %||% attr(fit, "cluster")
  if (clustering && !is.null(cluster)) {
    meat$cluster <- row_clusters(fit, cluster)
  }
  # The factor for small samples, which sandwich computes from the number of rows.
  adjustment <- function(n) {
    k <- ncol(scores)
    used <- c(
      clustering && is.null(cluster) && meat$cadjust,
      clustering && identical(meat$type, "HC1"),
      isTRUE(meat$adjust)
    )
    prod(c(n / (n - 1), (n - 1) / (n - k), n / (n - k))[used])
  }
  repeats <- row_repeats(fit)
  ratio <- adjustment(sum(repeats)) / adjustment(length(repeats))
  scores * sqrt(ratio / if (is.null(cluster)) repeats else 1)
}

# The variance that a prior brings belongs to no row, so no sum over rows can hold it.
warn_effect_left_out <- function(fit) {
  if (any(fit$effect_covariance > 0, na.rm = TRUE)) {
    warn(
      "fixed_effect",
      "This covariance leaves out what the prior leaves unknown about the outcome effect, and so ",
      "understates the errors. Add the fit's `$effect_covariance` to it."
    )
  }
}
