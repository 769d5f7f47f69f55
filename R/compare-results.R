#' Print and plot a comparison of methods
#'
#' `print()` shows each measure with its standard error, and stars a difference
#' from the first method that exceeds two of its own standard errors. `plot()`
#' shows those differences, with bars of two standard errors.
#'
#' @param x The result of [compare_methods()].
#' @param metrics Which of the columns of [score_metrics()] to show, from
#'   `accuracy` on.
#' @param row.names,optional,... Ignored.
#' @return `as.data.frame()` gives the `summary` of the comparison.
#' @seealso [compare_methods()], [score_metrics()]
#' @examples
#' comparison <- compare_methods(default ~ age + bureau, applications, splits = 3)
#' print(comparison, metrics = c("auc", "goods_refused"))
#' @name method_comparison
NULL

#' @rdname method_comparison
#' @export
as.data.frame.method_comparison <- function(x, row.names = NULL, optional = FALSE, ...) {
  warn_ignored(..., .passed = c("stringsAsFactors", "check.names"))
  x$summary
}

# The rows of the summary for some metrics, each with a `label`.
shown_metrics <- function(x, metrics) {
  known <- c(cutoff_metrics, score_only_metrics)
  if (length(metrics) == 0 || !all(metrics %in% known)) {
    abort("argument", "`metrics` must be among ", toString(quoted(known)), ".")
  }
  table <- x$summary[x$summary$metric %in% metrics, ]
  table <- table[order(match(table$metric, metrics)), ]
  table$label <- paste0(table$metric, ifelse(is.na(table$cutoff), "", paste(" at", table$cutoff)))
  table
}

group_titles <- c(accepts = "Accepts", rejects = "Rejects", all = "All applicants")

#' @rdname method_comparison
#' @export
print.method_comparison <- function(x, metrics = c("auc", "brier", "accuracy"), ...) {
  warn_ignored(...)
  table <- shown_metrics(x, metrics)
  methods <- unique(table$method)
  print_wrapped(
    counted(max(table$splits), "split"), ", each holding out ", percent(x$test_share), ". ",
    x$assumption
  )
  for (group in unique(table$group)) {
    own <- table[table$group == group, ]
    clear <- abs(own$difference) > pmax(2 * own$difference_se, 1e-8)
    cells <- sprintf("%.3f (%.3f)%s", own$estimate, own$se, ifelse(clear %in% TRUE, "*", " "))
    cat("\n", group_titles[[group]], "\n", sep = "")
    print_table(matrix(
      cells,
      ncol = length(methods),
      byrow = TRUE,
      dimnames = list(unique(own$label), methods)
    ))
  }
  cat("\n")
  print_wrapped("* Differs from ", methods[1], " by over two standard errors of the difference.")
  problems <- unique(x$problems[c("split", "method", "type")])
  for (each in split(problems, problems[c("method", "type")], drop = TRUE)) {
    verb <- if (each$type[1] == "error") " failed on " else " warned on "
    print_wrapped(each$method[1], verb, counted(nrow(each), "split"), "; see $problems.")
  }
  invisible(x)
}

#' @rdname method_comparison
#' @export
plot.method_comparison <- function(x, metrics = c("auc", "brier", "log_loss"), ...) {
  warn_ignored(...)
  table <- shown_metrics(x, metrics)
  methods <- unique(table$method)
  groups <- unique(table$group)
  labels <- unique(table$label)
  rows <- min(length(labels), 4)
  use_panels(
    length(labels) * length(groups),
    rows * length(groups),
    mfrow = c(rows, length(groups)),
    mar = c(3.4, 0.5, 2.2, 1),
    omi = c(0, label_width(methods, FALSE), 0, 0)
  )
  for (label in labels) {
    for (group in groups) {
      own <- table[table$label == label & table$group == group, ]
      ends <- own$difference + outer(own$difference_se, c(-2, 2))
      title <- paste0(group_titles[[group]], ": ", label)
      xlab <- paste("Difference from", methods[1])
      shown <- if (group == groups[1]) methods
      row_panel(nrow(own), c(own$difference, ends), shown, main = title, xlab = xlab)
      interval_points(own$difference, ends)
    }
  }
  invisible(x)
}
