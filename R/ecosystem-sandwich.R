# Estimating functions and covariances for sandwich.

# How far each row of the model frame moves the outcome coefficients.
row_influence <- function(fit) {
  UseMethod("row_influence")
}

#' @export
row_influence.risklogit_qd <- function(fit) {
  run_core(fit, "influence")$classes
}

#' @export
row_influence.risklogit_applicants <- function(fit) {
  run_core(fit, "influence")[order(order(is.na(fit$model[[1]]))), , drop = FALSE]
}

# How many observations each row is. Fractions count none: they are taken for sampling weights.
row_repeats <- function(fit) {
  weights <- row_weights(fit$model)
  if (has_sampling_weights(fit) || any(weights != round(weights))) weights^0 else weights
}

# nolint start: object_name_linter. sandwich chose these names.

#' @exportS3Method sandwich::bread
bread.risklogit <- function(x, ...) {
  warn_ignored(...)
  covariance <- if (length(x$covariance) > 0) vcov(x, type = "asymptotic", complete = FALSE)
  if (is.null(covariance) || anyNA(covariance) || !is.null(x$settings$size)) {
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
  warn_ignored(...)
  covariance <- bread.risklogit(x) / nrow(x$model)
  information <- solve(cov2cor(covariance), tol = 0) / tcrossprod(sqrt(diag(covariance)))
  scores <- `rownames<-`(row_influence(x) %*% information, rownames(x$model))
  if (runs_in(parent.frame(), "sandwich")) scores_for_meat(x, scores, parent.frame()) else scores
}

# The default method would take the estimating functions for residuals times x.
#' @exportS3Method sandwich::vcovHC
vcovHC.risklogit <- function(x, type = "HC0", sandwich = TRUE, ...) {
  warn_ignored(...)
  check_choice(if (!identical(type, "HC")) type, "HC0", "type")
  if (check_flag(sandwich)) sandwich::sandwich(x) else sandwich::meat(x)
}

# nolint end

# sandwich's meat functions are not generic. They match clusters to the rows of `data`, and take
# each row for one observation. estfun() is the one method that they call, so it is there that the
# arguments in their frame, `meat`, are brought into line with the fit.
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
