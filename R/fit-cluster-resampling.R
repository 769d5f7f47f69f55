# The bootstrap and the jackknife of whole clusters.

# Refits with each cluster's weights multiplied by the times that it is drawn.
resampled_clusters <- function(fit, codes, type, replicates, center) {
  count <- max(codes)
  if (!fit$converged || has_population(fit)) {
    abort("unavailable", "Resampling clusters needs a finite, converged fit without `population`.")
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
    take_rows(with_weights(fit$model, row_weights(fit$model) * times), times > 0)
  }
  if (type == "jackknife") {
    return((count - 1) * mean_square(fit, reweighted, count, center, lost = 0))
  }
  mean_square(fit, reweighted, replicates, center)
}

# Refits to each `frame(i)`, and gives the cross product of the centred coefficients divided by the
# number of refits less `lost`.
mean_square <- function(fit, frame, replicates, center, lost = 1) {
  known <- which(!is.na(diag(vcov(fit))))
  each <- lapply(seq_len(replicates), function(i) refitted_coefficients(fit, frame(i))[known])
  draws <- do.call(rbind, each)
  draws <- draws[account_for(list(draws = draws, causes = character())), , drop = FALSE]
  # The refits know of no gap or proxy, so neither may their centre.
  middle <- if (center == "mean") colMeans(draws) else unrevised(fit)$coefficients[known]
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
