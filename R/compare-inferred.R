# A score measured on all the applicants of a fit, with each reject's probability for its outcome.

inferred_metrics <- function(fit, sample, score, cutoff, level) {
  weights <- population_weights(sample)
  all <- measure(expected_outcome(fit, sample), score, weights, cutoff)
  observed <- known_metrics(sample, score, cutoff)
  limits <- metric_limits(fit, sample, score, cutoff, level)
  beside <- lapply(c(cutoff_metrics, score_only_metrics), function(name) {
    columns <- list(all[[name]], limits[[name]][, 1], limits[[name]][, 2], observed[[name]])
    setNames(
      lapply(columns, rep_len, length(cutoff)),
      paste0(name, c("", "_lower", "_upper", "_known"))
    )
  })
  seen <- !is.na(known_outcome(sample))
  structure(
    list2DF(c(all[1:5], unlist(beside, recursive = FALSE))),
    level = level,
    recalibrated = if (inherits(fit, "recalibration")) TRUE,
    counts = c(known = sum(row_units(sample)[seen]), inferred = sum(row_units(sample)[!seen])),
    class = c("inferred_metrics", "data.frame")
  )
}

# A matrix of limits for each metric, with a row for each cutoff if it depends on one.
metric_limits <- function(fit, sample, score, cutoff, level) {
  weights <- population_weights(sample)
  bounded <- function(y) {
    values <- measure(y, score, weights, cutoff)
    single <- vapply(values[c("ks", "auc", "brier")], `[`, 1, 1)
    list(
      value = c(unlist(values[cutoff_metrics]), single),
      slopes = metric_slopes(y, score, weights, values)
    )
  }
  log_loss <- function(y) {
    slopes <- outcome_slopes(weights * suppressWarnings(-qlogis(score)) / sum(weights))
    list(value = measure(y, score, weights, 0.5)$log_loss, slopes = list(slopes))
  }
  band <- factor(findInterval(score, sort(cutoff)), 0:length(cutoff))
  each <- c(rep(cutoff_metrics, each = length(cutoff)), "ks", "auc", "brier")
  limits <- split.data.frame(inferred_intervals(fit, sample, bounded, level, band), each)
  limits$gini <- 2 * limits$auc - 1
  limits$log_loss <- inferred_intervals(fit, sample, log_loss, level, link = "log")
  limits
}

# The outcome_slopes() of the metrics at a cutoff, whose bands lie between the sorted cutoffs, and
# then of KS, the AUC and Brier's score.
metric_slopes <- function(y, score, weights, values) {
  curve <- score_curve(score, events = weights * y, others = weights * (1 - y))
  totals <- unlist(curve$sums[nrow(curve$sums), ])
  below <- sweep(as.matrix(curve$sums), 2, totals, "/")
  # A share among events rises with a flagged row's outcome, and one among non-events falls.
  among_events <- \(x, share) (x - share) / totals[[1]]
  among_others <- \(x, share) (share - x) / totals[[2]]
  at_cutoffs <- function(flagged) {
    c(
      rep((2 * flagged - 1) / sum(totals), length(values$cutoff)),
      among_events(flagged, values$sensitivity),
      among_others(1 - flagged, values$specificity),
      among_others(flagged, values$goods_refused)
    )
  }
  middle <- (below - diff(rbind(0, below)) / 2)[curve$rank, , drop = FALSE]
  widest <- which.max(abs(below[, 1] - below[, 2]))[1]
  lower <- curve$rank <= widest
  gap <- among_events(lower, below[widest, 1]) - among_others(lower, below[widest, 2])
  auc <- among_events(middle[, 2], values$auc[1]) + among_others(1 - middle[, 1], values$auc[1])
  upto <- rep(rank(values$cutoff, ties.method = "first"), 4)
  list(
    cutoffs = outcome_slopes(weights, upto, at_cutoffs(0), at_cutoffs(1)),
    ks = outcome_slopes(weights * gap * sign(below[widest, 1] - below[widest, 2])),
    auc = outcome_slopes(weights * auc),
    brier = outcome_slopes(weights * (1 - 2 * score) / sum(totals))
  )
}

#' @export
print.inferred_metrics <- function(x, digits = 3, ...) {
  warn_ignored(...)
  counts <- attr(x, "counts")
  metrics <- c(score_only_metrics, cutoff_metrics)
  columns <- outer(metrics, c("", "_lower", "_upper", "_known"), paste0)
  if (is.null(counts) || !all(c("cutoff", columns) %in% names(x))) {
    print(as.data.frame(x), digits = digits)
    return(invisible(x))
  }
  cells <- expand.grid(row = seq_len(nrow(x)), metric = seq_along(metrics))
  cells <- cells[cells$row == 1 | metrics[cells$metric] %in% cutoff_metrics, ]
  values <- t(mapply(\(row, metric) unlist(x[row, columns[metric, ]]), cells$row, cells$metric))
  text <- formatC(values, format = "f", digits = digits)
  table <- cbind(text[, 1], paste(text[, 2], "to", text[, 3]), text[, 4])
  at <- ifelse(metrics[cells$metric] %in% cutoff_metrics, paste(" at", x$cutoff[cells$row]), "")
  headings <- c("All (inferred)", paste0(100 * attr(x, "level"), "% interval"), "Known outcomes")
  print_table(`dimnames<-`(table, list(paste0(metrics[cells$metric], at), headings)))
  cat("\n")
  print_wrapped(
    number(counts[["known"]]), " outcomes are known, and ", number(counts[["inferred"]]), " are ",
    if (isTRUE(attr(x, "recalibrated"))) {
      "inferred from them and the fit's outcome effect."
    } else {
      "inferred by the fit. A score that the same model gave is flattered by the inferred ones."
    }
  )
  invisible(x)
}
