# Printing and plotting the stability index.

# The name of the column that `by` added, if the table has one.
period_column <- function(table) intersect(attr(table, "by"), names(table))

# The character matrix that print() shows. A saved or trimmed table may have only the index.
format_stability <- function(table) {
  fixed <- \(x, digits, ...) if (!is.null(x)) formatC(x, format = "f", digits = digits, ...)
  periods <- lapply(.subset(table, period_column(table)), period_labels)
  columns <- list(
    variable = table$variable,
    psi = fixed(table$psi, 3),
    reading = table[["reading"]] %||% stability_reading(table$psi, TRUE),
    chance = fixed(table[["chance"]], 3),
    shift = if ("shift" %in% names(table)) fixed(round(table$shift, 1) + 0, 1, flag = "+"),
    applicants = fixed(table[["applicants"]], 0, big.mark = big_mark())
  )
  do.call(cbind, c(periods, Filter(Negate(is.null), columns)))
}

period_labels <- function(values) replace(as.character(values), is.na(values), "(missing)")

#' @export
print.stability_index <- function(x, ...) {
  if (!all(c("variable", "psi") %in% names(x)) || nrow(x) == 0) {
    return(NextMethod())
  }
  warn_ignored(...)
  print(as.data.frame(format_stability(x)), row.names = FALSE, right = FALSE)
  print_wrapped(
    "By convention, under 0.10 is stable and over 0.25 has shifted.",
    if ("chance" %in% names(x)) " `chance` is the index to expect if nothing has changed.",
    if ("shift" %in% names(x)) " `shift` is the change in mean points."
  )
  invisible(x)
}

#' @export
plot.stability_index <- function(x, ...) {
  warn_ignored(...)
  check_whole_table(all(c("variable", "psi") %in% names(x)) && nrow(x) > 0)
  by <- period_column(x)
  if (length(by) > 0) {
    period_panels(x, by)
  } else {
    index_panel(x)
  }
  invisible(x)
}

index_panel <- function(x) {
  use_panels(1)
  par(mai = replace(par("mai"), 2, 0.25 + label_width(x$variable, FALSE)))
  chance <- x[["chance"]]
  xlab <- if (is.null(chance)) "Index" else "Index, with a mark at what chance gives"
  row_panel(nrow(x), c(x$psi, chance, 0.3), x$variable, main = "Population stability", xlab = xlab)
  at <- seq_len(nrow(x))
  rect(0, at - 0.35, x$psi, at + 0.35, col = colours[["main"]], border = NA)
  points(chance, at[seq_along(chance)], pch = 23, bg = "white")
  abline(v = c(0.1, 0.25), col = colours[["other"]], lty = 2)
}

# The score comes first. Grey bars show what chance gives, and a full point is a reading to act on.
period_panels <- function(x, by) {
  periods <- unique(x[[by]])
  names <- unique(c(intersect("(score)", x$variable), x$variable))
  use_panels(length(names), per_page = 6)
  for (name in names) {
    own <- x[x$variable == name, ]
    at <- match(own[[by]], periods)
    heights <- c(0, 0.3, own$psi, own[["chance"]])
    ends <- c(0.5, length(periods) + 0.5)
    empty_panel(ends, heights, encodeString(name), by, "Index (grey: chance)", x_axis = FALSE)
    axis(1, seq_along(periods), period_labels(periods))
    rect(at - 0.5, 0, at + 0.5, own[["chance"]] %||% 0, col = colours[["shade"]], border = NA)
    abline(h = c(0.1, 0.25), col = colours[["other"]], lty = 2)
    lines(at, own$psi, col = colours[["main"]])
    moved <- format_stability(own)[, "reading"] %in% c("watch", "shifted")
    fill <- ifelse(moved, colours[["main"]], "white")
    points(at, own$psi, pch = 21, col = colours[["main"]], bg = fill)
  }
}
