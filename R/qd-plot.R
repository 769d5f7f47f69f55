#' @rdname qd-methods
#' @export
plot.risklogit_qd <- function(x, ...) {
  x <- current_fit(x, ...)
  warn_unfinished(x)
  shares <- class_shares(x)
  categories <- colnames(shares$fitted)
  use_panels(length(categories) + 1)
  flagged <- match(rownames(set_aside_classes(x)), rownames(x$model))
  for (j in seq_along(categories)) {
    fitted <- shares$fitted[, j]
    observed <- shares$observed[, j]
    title <- if (length(categories) > 1) paste("Rate of", categories[j]) else "Rate by class"
    rates <- grDevices::extendrange(c(fitted, observed))
    empty_panel(fitted, rates, title, "Predicted", "Actual", 1:2)
    abline(0, 1, col = colours[["rule"]], lty = 2)
    class_points(fitted, observed, flagged, rownames(x$model))
  }
  plot_influence_curve(x, flagged)
  invisible(x)
}

# Outliers are triangles, and the worst five are labelled.
class_points <- function(x, y, flagged, labels) {
  outlier <- seq_along(x) %in% flagged
  points(x, y, pch = ifelse(outlier, 17, 1), col = colours[ifelse(outlier, "other", "main")])
  worst <- utils::head(flagged, 5)
  if (length(worst) > 0) {
    text(
      x[worst],
      y[worst],
      labels[worst],
      pos = ifelse(x[worst] > mean(par("usr")[1:2]), 2, 4),
      cex = 0.8,
      xpd = NA
    )
  }
}

plot_influence_curve <- function(fit, flagged) {
  reach <- max(5, abs(fit$extremes)) * 1.05
  grid <- sort(c(seq(-5, 5, by = 0.05), -reach, seq(-reach, reach, length.out = 200)))
  curve <- run_core(fit, "influence", points = c(grid, fit$extremes))$curve
  along <- seq_along(grid)
  limits <- c(-1.4, 1.4) * max(curve)
  empty_panel(grid, limits, "Influence curve", "Residual, in scales", "Pull on the estimate")
  lines(grid, curve[along], lwd = 2, col = colours[["main"]])
  abline(0, 1, col = colours[["rule"]], lty = 2)
  class_points(fit$extremes, curve[-along], flagged, character(nrow(fit$model)))
  legend(
    "topleft",
    c("Robust", "ML"),
    col = colours[c("main", "rule")],
    lty = 1:2,
    lwd = 2:1,
    bty = "n",
    cex = 0.85
  )
}
