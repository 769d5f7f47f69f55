# The panels that judge a fit's score. Each keeps the accepts, whose outcomes were observed, apart
# from all applicants, whose outcomes are partly inferred.

curve_panels <- function() list(roc = plot_roc, ks = plot_ks, calibration = plot_calibration)

# Gives the score `curve` and the `metrics` of the accepts, and of all if there are rejects.
judged_groups <- function(fit, sample, score = applicant_score(fit, sample)) {
  labelling <- recalibrated(fit, sample, score)
  y <- expected_outcome(labelling$fit, labelling$sample)
  weights <- population_weights(sample)
  accepted <- !is_rejected(sample)
  groups <- c(list(observed = accepted), if (!all(accepted)) list(inferred = TRUE))
  lapply(groups, function(rows) {
    w <- weights[rows]
    list(
      curve = score_curve(score[rows], all = w, events = w * y[rows], score = w * score[rows])$sums,
      metrics = measure(y[rows], score[rows], w, 0.5)
    )
  })
}

# The shares of all, of events and of non-events that are flagged as the cutoff falls.
flagged_shares <- function(group) {
  sums <- rbind(0, as.matrix(group$curve[c("all", "events")]))
  sums <- cbind(sums, others = sums[, "all"] - sums[, "events"])
  last <- nrow(sums)
  # A thousand steps look like any larger number.
  shown <- unique(round(seq(last, 1, length.out = 1000)))
  1 - sweep(sums[shown, , drop = FALSE], 2, sums[last, ], "/")
}

group_styles <- list(
  observed = list(col = "other", lty = 1, pch = 17, label = "Accepts, observed"),
  inferred = list(col = "main", lty = 2, pch = 19, label = "All, inferred")
)

group_legend <- function(groups, metric = NULL, where = "bottomright") {
  styles <- group_styles[names(groups)]
  labels <- vapply(styles, `[[`, "", "label")
  if (!is.null(metric)) {
    values <- vapply(groups, \(x) x$metrics[[tolower(metric)]], 1)
    labels <- sprintf("%s: %s %.3f", labels, metric, values)
  }
  style <- function(name) unlist(lapply(styles, `[[`, name))
  legend(
    where,
    labels,
    col = colours[style("col")],
    lty = style("lty"),
    lwd = 2,
    bty = "n",
    cex = 0.85
  )
}

group_lines <- function(name, x, y, ...) {
  style <- group_styles[[name]]
  matlines(x, y, col = colours[[style$col]], lty = style$lty, pch = style$pch, lwd = 2, ...)
}

plot_roc <- function(groups) {
  empty_panel(0:1, 0:1, "ROC", "Non-events flagged", "Events flagged", 1:2)
  abline(0, 1, col = colours[["rule"]], lty = 3)
  for (name in names(groups)) {
    shares <- flagged_shares(groups[[name]])
    group_lines(name, shares[, "others"], shares[, "events"])
  }
  group_legend(groups, "AUC")
}

plot_ks <- function(groups) {
  shares <- lapply(groups, flagged_shares)
  gaps <- lapply(shares, \(x) x[, "events"] - x[, "others"])
  labels <- c("Share flagged, riskiest first", "Events less non-events flagged")
  empty_panel(0:1, c(0, 1.3 * unlist(gaps)), "Kolmogorov-Smirnov", labels[1], labels[2], 1:2)
  for (name in names(groups)) {
    group_lines(name, shares[[name]][, "all"], gaps[[name]])
  }
  group_legend(groups, "KS", "topright")
}

# The mean score and the event rate in each tenth of a group's weight. Equal scores stay together.
calibration_points <- function(group) {
  sums <- diff(rbind(0, as.matrix(group$curve)))
  sums <- rowsum(sums, ceiling(10 * (group$curve$all - sums[, "all"] / 2) / sum(sums[, "all"])))
  cbind(predicted = sums[, "score"], rate = sums[, "events"]) / sums[, "all"]
}

plot_calibration <- function(groups) {
  tenths <- lapply(groups, calibration_points)
  rates <- c(0, unlist(tenths))
  empty_panel(rates, rates, "Calibration", "Predicted, by tenth", "Event rate", 1:2)
  abline(0, 1, col = colours[["rule"]], lty = 3)
  for (name in names(groups)) {
    group_lines(name, tenths[[name]][, "predicted"], tenths[[name]][, "rate"], type = "o")
  }
  group_legend(groups, where = "topleft")
}
