# A claims table in print, and as a plot.

# Picking columns drops the attributes, and leaves an ordinary table.
is_claims_table <- function(x) {
  columns <- c("level", "actual", "predicted", "ratio")
  sized <- isTRUE(names(x)[2] %in% c("policies", "exposure"))
  !is.null(attr(x, "by")) && all(columns %in% names(x)) && sized && nrow(x) > 0
}

claims_title <- function(x) {
  by <- attr(x, "by")
  what <- if (is.null(x[["category"]])) "claims" else "policies of each category"
  paste0("Actual and predicted ", what, if (length(by) > 0) paste(" by", listed(by)))
}

#' @rdname claims_table
#' @export
print.claims_table <- function(x, digits = 3, ...) {
  warn_ignored(...)
  shown <- as.data.frame(x)
  if (!is_claims_table(x)) {
    print(shown)
    return(invisible(x))
  }
  shown[[2]] <- number(round(x[[2]], 1), 7)
  shown$actual <- number(x$actual, 7)
  tenths <- intersect(c("predicted", "ml", "deviance", "ml_deviance"), names(x))
  shown[tenths] <- lapply(shown[tenths], formatC, format = "f", digits = 1, big.mark = big_mark())
  shown$stands_out <- NULL
  shown$ratio <- formatC(x$ratio, format = "f", digits = digits)
  marked <- x[["stands_out"]] %in% TRUE
  shown[[" "]] <- if (any(marked)) ifelse(marked, "*", "")
  print_wrapped(claims_title(x))
  print(shown[order(names(shown) != "category")], row.names = FALSE)
  print_wrapped(
    "The ratio is actual over predicted. Classes that were set aside count in full.",
    if (any(marked)) " A level with * stands out."
  )
  invisible(x)
}

#' @rdname claims_table
#' @export
plot.claims_table <- function(x, ...) {
  warn_ignored(...)
  check_whole_table(is_claims_table(x))
  titles <- if (is.null(x[["category"]])) claims_title(x) else paste("Rate of", x$category)
  panels <- split(as.data.frame(x), factor(titles, unique(titles)))
  use_panels(length(panels), mar = c(3.4, 4.4, 3.6, 1))
  par(mai = replace(par("mai"), 2, 0.25 + label_width(x$level, length(panels) > 2)))
  Map(claims_panel, panels, names(panels))
  invisible(x)
}

claims_panel <- function(rows, title) {
  size <- rows[[2]]
  actual <- rows$actual
  others <- pmax(size - actual, 0)
  counts <- names(rows)[2] == "exposure"
  ends <- if (counts) {
    cbind(stats::qgamma(0.025, actual), stats::qgamma(0.975, actual + 1)) / size
  } else {
    cbind(qbeta(0.025, actual, others + 1), qbeta(0.975, actual + 1, others))
  }
  predicted <- rows$predicted / size
  xlab <- if (counts) "Claim frequency" else "Share of policies"
  row_panel(nrow(rows), c(ends, predicted), rows$level, main = title, xlab = xlab, xaxt = "n")
  percent_axis(1)
  interval_points(actual / size, ends)
  points(predicted, seq_along(predicted), pch = 2, col = colours[["other"]])
  top_legend(c("Actual", "Predicted"), col = colours[c("main", "other")], pch = c(19, 2))
}
