# Relativities in print, and as a forest plot.

ratio_columns <- c("estimate", "lower", "upper")

# Picking columns drops the attributes, and leaves an ordinary table.
is_relativity_table <- function(x) {
  !is.null(attr(x, "measure")) && all(c("term", "level", ratio_columns) %in% names(x)) && nrow(x)
}

measure_name <- function(x) {
  c("odds ratio" = "Odds ratio", "frequency ratio" = "Claim frequency ratio")[[attr(x, "measure")]]
}

is_base <- function(x) x$lower %in% 1 & x$upper %in% 1

#' @rdname relativities
#' @export
print.relativities <- function(x, digits = 3, ...) {
  warn_ignored(...)
  shown <- as.data.frame(x)
  if (!is_relativity_table(x)) {
    print(shown, digits = digits)
    return(invisible(x))
  }
  # A slope per small unit is close to 1, and needs more digits to differ from it.
  away <- pmax(abs(x$lower - 1), abs(x$upper - 1), 1e-12)
  decimals <- pmax(
    digits,
    ifelse(is.finite(away) & !is_base(x), digits - 2 - floor(log10(away)), 0)
  )
  shown[ratio_columns] <- lapply(shown[ratio_columns], function(ratio) {
    extreme <- !is.na(ratio) & (ratio >= 1e4 | ratio < 10^-digits)
    ifelse(extreme, sprintf("%.2g", ratio), sprintf("%.*f", as.integer(decimals), ratio))
  })
  shown$lower[is_base(x)] <- "(base)"
  shown$upper[is_base(x)] <- ""
  baseline <- attr(x, "baseline")
  print_wrapped(
    measure_name(x), "s", if (!is.null(baseline)) paste(" of each category against", baseline),
    ", with ", 100 * attr(x, "level"), "% intervals"
  )
  shown$exposure <- if (!is.null(x[["exposure"]])) number(round(x$exposure), 9)
  shown$credibility <- if (any(x[["credibility"]] < 1)) sprintf("%.2f", x$credibility)
  shown <- shown[setdiff(names(shown), c("base_rate", "balance"))]
  print(shown[order(names(shown) != "category")], row.names = FALSE)
  print_base_rate(x)
  invisible(x)
}

print_base_rate <- function(x) {
  rates <- unique(na.omit(x[["base_rate"]]))
  if (length(rates) > 0) {
    what <- if (attr(x, "measure") == "odds ratio") "Base odds: " else "Base frequency: "
    print_wrapped(what, toString(number(rates, 4)), ".")
  }
  if (isTRUE(x[["balance"]][1] > 0)) {
    print_wrapped(
      "Balancing factor to the actual claims: ",
      sprintf("%.4f", attr(x, "applied") %||% x$balance[1]),
      if (is.null(attr(x, "applied"))) ", not applied." else ", applied."
    )
  }
}

#' @rdname relativities
#' @export
plot.relativities <- function(x, ...) {
  warn_ignored(...)
  check_whole_table(is_relativity_table(x))
  titles <- x$term
  if (!is.null(x[["category"]])) {
    titles <- paste0(titles, ": ", x$category, " against ", attr(x, "baseline"))
  }
  panels <- split(as.data.frame(x), factor(titles, unique(titles)))
  use_panels(length(panels))
  par(mai = replace(par("mai"), 2, 0.25 + label_width(x$level, length(panels) > 2)))
  Map(relativity_panel, panels, names(panels), measure_name(x))
  invisible(x)
}

# The axis is logarithmic. A level without claims has no bounded interval, and would squeeze the
# others into a point, so it gets a remark instead.
relativity_panel <- function(rows, title, measure) {
  logs <- log(as.matrix(rows[ratio_columns]))
  unknown <- !is.finite(rowSums(logs))
  logs[unknown, ] <- NA
  row_panel(nrow(rows), logs, rows$level, main = title, xlab = measure, xaxt = "n")
  ends <- par("usr")[1:2]
  ticks <- if (diff(ends) < 1.5) pretty(exp(ends)) else grDevices::axisTicks(ends / log(10), TRUE)
  ticks <- ticks[ticks > 0]
  axis(1, log(ticks), format_numbers(ticks, 12))
  interval_points(logs[, 1], logs[, 2:3, drop = FALSE])
  if (any(unknown)) {
    text(mean(ends), which(unknown), "not determined", cex = small_text, col = colours[["rule"]])
  }
}
