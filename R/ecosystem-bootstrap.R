# sandwich's vcovBS(), and through it vcovJK().

# The default method would resample the rows of `data`, which need not be those of the fit.
#' @exportS3Method sandwich::vcovBS
vcovBS.risklogit <- function(
  x,
  cluster = NULL,
  R = 250,
  ...,
  type = c("xy", "jackknife", "fractional"),
  center = c("mean", "estimate"),
  fix = FALSE
) {
  x <- linear_fit(x, ...)
  type <- check_choice(type)
  center <- check_choice(center)
  cluster <- cluster %||% attr(x, "cluster")
  usual <- if (is.null(cluster)) unclustered_covariance(x, type, check_count(R, 2), center)
  if (!is.null(usual)) {
    return(usual)
  }
  if (is.null(cluster) && any(row_repeats(x$model) != 1)) {
    abort(
      "unavailable",
      "`vcovBS()` cannot reweight applicants that have no row of their own, as in a table of ",
      "counts. Use `vcov(type = \"bootstrap\")`."
    )
  }
  warn_effect_left_out(x)
  clusters <- row_clusters(x, cluster %||% seq_len(nrow(x$model)))
  covariance <- multiway(clusters, function(codes) {
    resampled_clusters(x, codes, type, check_count(R, 2), center)
  })
  if (check_flag(fix)) without_negative_roots(covariance) else covariance
}

# Gives the covariance without clusters where the fit's own resampling serves. Otherwise it gives
# NULL, and the caller treats each row as a cluster.
unclustered_covariance <- function(fit, type, replicates, center) {
  if (type == "xy" && has_independent_cases(fit)) {
    mean_square(fit, function(i) redrawn_cases(fit$model), replicates, center)
  } else if (type != "fractional" && center == "mean") {
    vcov(fit, type = if (type == "xy") "bootstrap" else type, replicates = replicates)
  }
}

# Sets negative eigenvalues to zero, which inclusion and exclusion can produce.
without_negative_roots <- function(covariance) {
  known <- !is.na(diag(covariance))
  roots <- eigen(covariance[known, known, drop = FALSE], symmetric = TRUE)
  covariance[known, known] <- crossprod(sqrt(pmax(roots$values, 0)) * t(roots$vectors))
  covariance
}

# Says whether pooled cases can be resampled one by one. A scale other than 1 means that the cases
# of a class are not independent.
has_independent_cases <- function(fit) {
  counts <- outcome_of(fit$model)
  isTRUE(fit$pooled) &&
    !has_exposure(fit$model) &&
    all(fit$scale == 1, counts == round(counts), sum(counts) <= .Machine$integer.max)
}

redrawn_cases <- function(frame) {
  counts <- outcome_of(frame)
  drop_empty(with_outcome(frame, replace(counts, TRUE, rmultinom(1, sum(counts), counts))))
}
