# The score curve, from which every metric, plot and table of a score is read.

# Gives the distinct `scores` in increasing order, each row's `rank` among them, and a data frame of
# the running `sums` of the named columns up to each.
score_curve <- function(.score, ...) {
  input <- list(score = as.double(.score), columns = lapply(list(...), as.double))
  curve <- raise_failure(.Call(wrap__score_curve, input, core_settings(risklogit_control())))
  replace(curve, "sums", list(list2DF(setNames(curve$sums, ...names()))))
}

# The sums of the rows of `x` in each of the bands from 1 to `count`.
band_sums <- function(x, band, count) {
  sums <- matrix(0, count, NCOL(x))
  sums[unique(band), ] <- rowsum(x + 0, band, reorder = FALSE)
  sums
}

measure <- function(outcome, score, weights, cutoff, control = risklogit_control()) {
  input <- list(outcome = outcome, score = score, weights = weights, cutoff = cutoff)
  sums <- raise_failure(.Call(wrap__score_metrics, input, core_settings(control)))
  passed <- sums$others - sums$flagged_others
  columns <- list(
    cutoff = cutoff,
    true_positive = sums$flagged_events,
    false_positive = sums$flagged_others,
    false_negative = sums$events - sums$flagged_events,
    true_negative = passed,
    accuracy = (sums$flagged_events + passed) / (sums$events + sums$others),
    sensitivity = sums$flagged_events / sums$events,
    specificity = passed / sums$others,
    goods_refused = sums$flagged_others / sums$others,
    ks = sums$ks,
    auc = sums$auc,
    gini = 2 * sums$auc - 1,
    brier = sums$brier,
    log_loss = sums$log_loss
  )
  lapply(columns, function(x) rep_len(replace(x, is.nan(x), NA), length(cutoff)))
}
