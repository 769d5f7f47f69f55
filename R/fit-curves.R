# The panels that judge a fit's score. Each keeps the accepts, whose outcomes were observed, apart
# from all applicants, whose outcomes are partly inferred.

curve_panels <- function() list(roc = plot_roc, ks = plot_ks, calibration = plot_calibration)

# A data frame of `score`, `y` and `weight` for the accepts, and one for all if there are rejects.
judged_groups <- function(fit) {
  all <- list2DF(list(
    score = applicant_score(fit, NULL),
    y = expected_outcome(fit),
    weight = population_weights(fit)
  ))
  accepted <- !is.na(fit$model[[1]])
  c(list(observed = all[accepted, ]), if (!all(accepted)) list(inferred = all))
}

# The shares of all, of events and of non-events that are flagged as the cutoff falls.
flagged_shares <- function(group) {
  sums <- rowsum(
    group$weight * cbind(all = 1, events = group$y, others = 1 - group$y),
    -group$score
  )
  shares <- apply(rbind(0, proportions(sums, 2)), 2, cumsum)
  # A thousand steps look like any larger number.
  shares[unique(round(seq(1, nrow(shares), length.out = 1000))), , drop = FALSE]
}

group_styles <- list(
  observed = list(col = "other", lty = 1, pch = 17, label = "Accepts, observed"),
  inferred = list(col = "main", lty = 2, pch = 19, label = "All, inferred")
)

unit_panel <- function(main, xlab, ylab, most = 1) {
  plot(c(0, most), c(0, most), type = "n", axes = FALSE, main = main, xlab = xlab, ylab = "")
  percent_axis(1)
  percent_axis(2)
  y_label(ylab)
  segments(0, 0, most, most, col = colours[["rule"]], lty = 3)
}

group_legend <- function(groups, metric = NULL, where = "bottomright") {
  styles <- group_styles[names(groups)]
  labels <- vapply(styles, `[[`, "", "label")
  if (!is.null(metric)) {
    values <- vapply(groups, \(x) measure(x$y, x$score, x$weight, 0.5)[[tolower(metric)]], 1)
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

plot_roc <- function(fit) {
  groups <- judged_groups(fit)
  unit_panel("ROC", "Non-events flagged", "Events flagged")
  for (name in names(groups)) {
    shares <- flagged_shares(groups[[name]])
    group_lines(name, shares[, "others"], shares[, "events"])
  }
  group_legend(groups, "AUC")
}

plot_ks <- function(fit) {
  groups <- judged_groups(fit)
  shares <- lapply(groups, flagged_shares)
  gaps <- lapply(shares, \(x) x[, "events"] - x[, "others"])
  plot(
    c(0, 1),
    range(0, 1.3 * unlist(gaps), finite = TRUE),
    type = "n",
    axes = FALSE,
    main = "Kolmogorov-Smirnov",
    xlab = "Share flagged, riskiest first",
    ylab = ""
  )
  percent_axis(1)
  percent_axis(2)
  y_label("Events less non-events flagged")
  for (name in names(groups)) {
    group_lines(name, shares[[name]][, "all"], gaps[[name]])
  }
  group_legend(groups, "KS", "topright")
}

# The mean score and the event rate in each tenth of a group's weight. Equal scores stay together.
calibration_points <- function(group) {
  sums <- rowsum(group$weight * cbind(1, predicted = group$score, rate = group$y), group$score)
  tenth <- ceiling(10 * (cumsum(sums[, 1]) - sums[, 1] / 2) / sum(sums[, 1]))
  sums <- rowsum(sums, tenth)
  sums[, -1, drop = FALSE] / sums[, 1]
}

plot_calibration <- function(fit) {
  groups <- judged_groups(fit)
  tenths <- lapply(groups, calibration_points)
  unit_panel("Calibration", "Predicted, by tenth", "Event rate", max(unlist(tenths)))
  for (name in names(groups)) {
    group_lines(name, tenths[[name]][, "predicted"], tenths[[name]][, "rate"], type = "o")
  }
  group_legend(groups, where = "topleft")
}
