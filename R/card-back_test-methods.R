# A back-test as tables, in words and as a picture.

#' @rdname back_test
#' @param row.names,optional Not used.
#' @export
as.data.frame.back_test <- function(x, row.names = NULL, optional = FALSE, ...) {
  warn_ignored(..., .passed = "stringsAsFactors")
  x$grades
}

#' @rdname back_test
#' @param object A back-test.
#' @export
summary.back_test <- function(object, ...) {
  warn_ignored(...)
  object$measures
}

#' @rdname back_test
#' @export
print.back_test <- function(x, ...) {
  warn_ignored(...)
  if (is.null(x$by)) {
    print_table(format_grades(x))
    cat("\n")
  }
  print_table(
    if (is.null(x$by)) t(format_measures(x)[, -(1:6), drop = FALSE]) else format_measures(x, TRUE)
  )
  cat("\n")
  print_wrapped(back_test_remarks(x))
  invisible(x)
}

shown_figures <- function(x, format = "%.3f") ifelse(is.na(x), "-", sprintf(format, x))

format_rates <- function(table, level) {
  shown <- \(x) ifelse(is.na(x), "-", percent(x))
  text <- cbind(
    number(round(table$applicants)),
    number(round(table$events)),
    shown(table$predicted),
    shown(table$observed),
    ifelse(is.na(table$lower), "-", paste(shown(table$lower), "to", shown(table$upper))),
    trimws(paste(
      c("too low", "", "too high")[verdicts(table, level)],
      sub("0.000", "<0.001", shown_figures(table$p_value), fixed = TRUE)
    ))
  )
  interval <- paste0(100 * level, "% interval")
  `colnames<-`(text, c("Loans", "Events", "Predicted", "Observed", interval, "p"))
}

# 1 where the prediction lies below the observed rate's interval, 3 above it, and otherwise 2.
verdicts <- function(table, level) {
  p <- replace(table$p_value, is.na(table$p_value), 0.5)
  2 - (p < (1 - level) / 2) + (p > (1 + level) / 2)
}

format_grades <- function(x) {
  text <- rbind(format_rates(x$grades, x$level), format_rates(x$measures, x$level))
  `rownames<-`(text, c(as.character(x$grades$grade), "All"))
}

format_measures <- function(x, brief = FALSE) {
  table <- x$measures
  with_limits <- function(name, format) {
    each <- lapply(table[paste0(name, c("", "_lower", "_upper"))], shown_figures, format)
    ifelse(each[[2]] == "-", each[[1]], paste0(each[[1]], " (", each[[2]], " to ", each[[3]], ")"))
  }
  text <- cbind(
    format_rates(table, x$level),
    AUC = with_limits("auc", "%.3f"),
    Gini = shown_figures(table$gini),
    KS = shown_figures(table$ks),
    Brier = shown_figures(table$brier, "%.4f"),
    `Calibration intercept` = with_limits("intercept", "%.2f"),
    `Calibration slope` = with_limits("slope", "%.2f")
  )
  rownames(text) <- if (is.null(x$by)) "All" else group_labels(x)
  text[, if (brief) c(1, 3, 4, 6, 7) else TRUE, drop = FALSE]
}

group_labels <- function(x) encodeString(period_labels(x$measures[[1]]))

back_test_remarks <- function(x) {
  counts <- tabulate(verdicts(x$grades, x$level), 3)
  tested <- sum(x$grades$applicants > 0)
  paste0(
    "Of ", counted(tested, "grade"), if (!is.null(x$by)) " in all the groups", ", the prediction ",
    "is too low in ", counts[1], " and too high in ", counts[3], "; chance alone gives ",
    number(tested * (1 - x$level), 2), " in all. A small p says that it is too low."
  )
}

#' @rdname back_test
#' @export
plot.back_test <- function(x, ...) {
  warn_ignored(...)
  grouped <- !is.null(x$by)
  table <- if (grouped) x$measures else x$grades
  labels <- if (grouped) group_labels(x) else as.character(table$grade)
  with_auc <- grouped && !all(is.na(table$auc))
  use_panels(1 + with_auc, mar = c(3.4, 4.4, 3.6, 1), mfrow = c(1, 1 + with_auc))
  par(mai = replace(par("mai"), 2, 0.25 + label_width(labels, FALSE)))
  rates <- c(table$upper, table$predicted)
  row_panel(nrow(table), rates, labels, main = "Event rate", xlab = "", xaxt = "n")
  percent_axis(1)
  interval_points(table$observed, table[c("lower", "upper")])
  points(table$predicted, seq_along(labels), pch = 4, lwd = 2, col = colours[["other"]])
  top_legend(c("Observed", "Predicted"), col = colours[c("main", "other")], pch = c(19, 4))
  if (with_auc) {
    limits <- table[c("auc_lower", "auc_upper")]
    range <- range(0.5, table$auc, limits, na.rm = TRUE)
    row_panel(nrow(table), range, labels, main = "AUC", xlab = "", xlim = range)
    interval_points(table$auc, limits)
  }
  invisible(x)
}
