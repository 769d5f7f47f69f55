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
  x <- opened(x, ...)
  type <- check_choice(type)
  center <- check_choice(center)
  cluster <- cluster %||% attr(x, "cluster")
  usual <- if (is.null(cluster)) unclustered_covariance(x, type, check_count(R, 2), center)
  if (!is.null(usual)) {
    return(usual)
  }
  check_reweightable(x, clustered = !is.null(cluster))
  clusters <- row_clusters(x, cluster %||% seq_len(nrow(x$model)))
  covariance <- multiway(clusters, function(codes) {
    cluster_covariance(x, codes, type, check_count(R, 2), center)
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

check_reweightable <- function(fit, clustered) {
  if (has_population(fit) || (!clustered && any(row_repeats(fit) != 1))) {
    abort(
      "unavailable",
      "`vcovBS()` cannot reweight applicants that have no row of their own, as with `population` ",
      "or a table of counts. Use `vcov(type = \"bootstrap\")`."
    )
  }
}

# Combines several ways of clustering by inclusion and exclusion: for two, V = V(a) + V(b) - V(a and
# b crossed).
multiway <- function(clusters, covariance) {
  subsets <- expand.grid(rep(list(c(FALSE, TRUE)), length(clusters)))[-1, , drop = FALSE]
  parts <- lapply(asplit(subsets, 1), function(used) {
    -(-1)^sum(used) * covariance(pattern_codes(clusters[used], nrow(clusters)))
  })
  Reduce(`+`, parts)
}

# Sets negative eigenvalues to zero, which inclusion and exclusion can produce.
without_negative_roots <- function(covariance) {
  known <- !is.na(diag(covariance))
  roots <- eigen(covariance[known, known, drop = FALSE], symmetric = TRUE)
  covariance[known, known] <- crossprod(sqrt(pmax(roots$values, 0)) * t(roots$vectors))
  covariance
}

# Refits with each cluster's weights multiplied by the times that it is drawn.
cluster_covariance <- function(fit, codes, type, replicates, center) {
  count <- max(codes)
  if (count < 2 || !fit$converged) {
    abort("unavailable", "`vcovBS()` needs two clusters or more, and a finite, converged fit.")
  }
  draw <- function(i) {
    switch(
      type,
      xy = tabulate(sample.int(count, replace = TRUE), count),
      jackknife = seq_len(count) != i,
      fractional = count * proportions(rexp(count))
    )
  }
  reweighted <- function(i) {
    times <- draw(i)[codes]
    fit$model[["(weights)"]] <- row_weights(fit$model) * times
    fit$model[times > 0, , drop = FALSE]
  }
  if (type == "jackknife") {
    return((count - 1) * mean_square(fit, reweighted, count, center, lost = 0))
  }
  mean_square(fit, reweighted, replicates, center)
}

# Says whether pooled cases can be resampled one by one. A scale other than 1 means that the cases
# of a class are not independent.
has_independent_cases <- function(fit) {
  counts <- fit$model[[1]]
  isTRUE(fit$pooled) &&
    all(fit$scale == 1, counts == round(counts), sum(counts) <= .Machine$integer.max)
}

redrawn_cases <- function(frame) {
  frame[[1]][] <- rmultinom(1, sum(frame[[1]]), frame[[1]])
  drop_empty(frame)
}

# Refits to each `frame(i)`, and gives the cross product of the centred coefficients divided by the
# number of refits less `lost`.
mean_square <- function(fit, frame, replicates, center, lost = 1) {
  warn_effect_left_out(fit)
  known <- which(!is.na(diag(vcov(fit))))
  each <- lapply(seq_len(replicates), function(i) refitted_coefficients(fit, frame(i))[known])
  draws <- do.call(rbind, each)
  draws <- draws[account_for(list(draws = draws, causes = character())), , drop = FALSE]
  middle <- if (center == "mean") colMeans(draws) else fit$coefficients[known]
  spread <- crossprod(sweep(draws, 2, middle)) / (nrow(draws) - lost)
  named_covariance(spread, known, names(fit$coefficients))
}

# Gives the coefficients of a refit to `frame`. They are NA where infinite, and all NA if the refit
# fails or loses a level.
refitted_coefficients <- function(fit, frame) {
  fit$model <- frame
  estimate <- try_silently(refit_outcome(fit))
  values <- rep(NA_real_, length(fit$coefficients))
  if (setequal(estimate$kept, which(!is.na(fit$coefficients)))) {
    values[estimate$kept] <- estimate$values
  }
  replace(values, estimate$drifting, NA)
}

#' @export
refit_outcome.risklogit_applicants <- function(fit) {
  result <- run_core(fit, "fit")
  if (result$converged) result$outcome
}
