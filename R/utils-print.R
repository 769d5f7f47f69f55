# Pieces of printed output that all fits share.

print_wrapped <- function(...) {
  writeLines(strwrap(paste0(...), width = min(getOption("width"), 100), exdent = 2))
}

print_heading <- function(heading, call) {
  writeLines(c(heading, "", "Call:", deparse(public_call(call)), ""))
}

# A call without the data, functions and environments that do.call() or bquote() put in it. Each
# becomes the `name` of its argument.
public_call <- function(x, name = "fit") {
  if (is.call(x) && identical(x[[1]], quote(`function`))) {
    return(x[1:3])
  }
  if (is.call(x)) {
    names <- c(names(x), character(length(x)))[seq_along(x)]
    return(as.call(Map(public_call, as.list(unclass(x)), ifelse(nzchar(names), names, name))))
  }
  if (is.symbol(x) || is_setting(x)) x else as.symbol(name)
}

is_setting <- function(x) {
  plain <- \(x) is.null(x) || is.atomic(x) && length(x) <= 20
  plain(x) || is.list(x) && !is.data.frame(x) && length(x) <= 200 && all(vapply(x, plain, TRUE))
}

# Each number to its own significant digits, as coefficients differ in scale.
format_numbers <- function(x, digits) {
  vapply(x, format, "", digits = digits)
}

# As in printCoefmat(), estimates and errors share one format, so that their points line up.
format_estimates <- function(table, label, digits) {
  values <- table[, 1:2, drop = FALSE]
  smallest <- min(abs(values[is.finite(values) & values != 0]), Inf)
  decimals <- max(1, digits - 1 - floor(log10(smallest)))
  columns <- cbind(
    format(round(values, decimals), digits = digits),
    formatC(table[, 3], format = "f", digits = 2),
    ifelse(table[, 4] < 1e-4 & !is.na(table[, 4]), "<0.0001", sprintf("%.4f", table[, 4]))
  )
  dimnames(columns) <- list(
    rownames(table),
    c(label, "s.e.", substr(colnames(table)[3], 1, 1), "p")
  )
  columns
}

print_table <- function(columns) {
  print(columns, quote = FALSE, right = TRUE)
}

side_by_side <- function(left, right, labels, digits) {
  left <- format_estimates(left, labels[1], digits)
  cbind(left[, 1:2, drop = FALSE], format_estimates(right, labels[2], digits))
}

describe_errors <- function(summary) {
  df <- if (is.finite(summary$df) && summary$converged) paste(", t on", number(summary$df, 2), "df")
  paste0(summary$type, " standard errors", df)
}

print_test <- function(test, digits) {
  if (!is.null(test)) {
    print_wrapped(
      test$method, ": ", format(test$statistic, digits = digits), " on ", test$parameter,
      " df, p-value ", format.pval(test$p.value, digits = 2)
    )
  }
}

print_conditions <- function(x) {
  text <- c(
    paste("Note:", x$notes, recycle0 = TRUE),
    paste("Warning:", x$warnings, recycle0 = TRUE)
  )
  if (length(text) > 0) {
    cat("\n")
    print_wrapped(text)
  }
}
