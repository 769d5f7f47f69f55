# Pieces of printed output that all fits share.

print_wrapped <- function(...) {
  writeLines(strwrap(paste0(...), width = min(getOption("width"), 100), exdent = 2))
}

print_heading <- function(heading, call) {
  # do.call() puts whole data frames in the call.
  lines <- deparse(call, nlines = 9)
  if (length(lines) > 8) {
    lines[9] <- "    ...)"
  }
  writeLines(c(heading, "", "Call:", lines, ""))
}

# Each number to its own significant digits, as coefficients differ in scale.
format_numbers <- function(x, digits) {
  vapply(x, format, "", digits = digits, scientific = 2)
}

format_estimates <- function(table, label, digits) {
  columns <- cbind(
    format_numbers(table[, 1], digits),
    format_numbers(table[, 2], digits),
    formatC(table[, 3], format = "f", digits = 2),
    vapply(table[, 4], format.pval, "", digits = 2, eps = 1e-4, scientific = FALSE)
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

print_side_by_side <- function(left, right, labels, digits) {
  left <- format_estimates(left, labels[1], digits)
  print_table(cbind(left[, 1:2, drop = FALSE], format_estimates(right, labels[2], digits)))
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
