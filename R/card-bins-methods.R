# The methods of bins.

#' @rdname bin_variables
#' @param object The bins.
#' @param newdata A data frame with the raw columns that were binned, or a table in a
#'   [database][databases].
#' @param type `"woe"` for weights of evidence, or `"bin"` for factors.
#' @export
predict.risklogit_bins <- function(object, newdata, type = c("woe", "bin"), ...) {
  warn_ignored(...)
  bins <- current_bins(object, "object")
  type <- check_choice(type)
  if (missing(newdata)) {
    abort("argument", "`newdata` is missing: bins keep no rows of their own.")
  }
  if (is_lazy(newdata)) {
    return(binned_table(bins, newdata, type))
  }
  code <- if (type == "woe") woe_column else bin_factor
  rows <- assign_bins(bins, newdata)
  warn_thin_bins(bins$variables, rows)
  knock_outs <- new_knock_outs(bins, newdata)
  columns <- Map(code, bins$variables, rows)
  for (name in names(columns)) {
    newdata[[name]] <- columns[[name]]
  }
  with_bins(newdata, bins, type, knock_outs)
}

# A value that is recorded only once a loan is granted is missing for a few accepts and all rejects.
# Those few would then set the risk of them all.
warn_thin_bins <- function(variables, rows) {
  thin <- function(variable, row) {
    sizes <- bin_sizes(variable)
    counts <- tabulate(row, length(sizes))
    swollen <- counts >= max(30, 0.2 * length(row)) & sizes > 0 & proportions(sizes) < 0.005
    paste(quoted(variable$table$bin[swollen]), "of", ticked(variable$name), recycle0 = TRUE)
  }
  found <- unlist(Map(thin, variables, rows))
  if (length(found) > 0) {
    warn(
      "thin_bin",
      "Over a fifth of `newdata` falls in the bin ", listed(found), ", which held under 0.5% of ",
      "the binned sample. Its weight of evidence rests on those few. If the column is recorded ",
      "only for accepts, leave it out."
    )
  }
}

woe_column <- function(variable, rows) {
  woe <- variable$table$woe[rows]
  if (anyNA(woe)) replace(woe, is.na(woe), 0) else woe
}

# No fit has a coefficient for a bin without weight, so its values are treated as unseen ones are.
bin_factor <- function(variable, rows) {
  table <- variable$table
  empty <- which(table$events + table$non_events == 0)
  rows[is.na(rows) | rows %in% empty] <- neutral_row(variable)
  structure(rows, levels = table$bin, class = "factor")
}

#' @rdname bin_variables
#' @param row.names,optional Not used.
#' @export
as.data.frame.risklogit_bins <- function(x, row.names = NULL, optional = FALSE, ...) {
  warn_ignored(..., .passed = "stringsAsFactors")
  tables <- lapply(unname(current_bins(x, "x")$variables), function(variable) {
    cbind(variable = variable$name, variable$table[c("bin", "events", "non_events", "woe", "iv")])
  })
  do.call(rbind, tables)
}

# The variables, the most informative first.
ranked_variables <- function(bins) {
  bins$variables[order(-vapply(bins$variables, total_iv, 1))]
}

total_iv <- function(variable) {
  sum(variable$table$iv)
}

#' @rdname bin_variables
#' @param digits The decimals of the IV.
#' @export
print.risklogit_bins <- function(x, digits = 3, ...) {
  warn_ignored(...)
  variables <- ranked_variables(current_bins(x, "x"))
  table <- variables[[1]]$table
  weight <- sum(table$events, table$non_events)
  print_heading(paste("Bins of", counted(length(variables), "characteristic")), x$call)
  print_wrapped(
    "The event is ", x$outcome, " = ", x$event, ", in ", percent(sum(table$events) / weight),
    " of a weight of ", number(weight), "."
  )
  cat("\n")
  print_table(t(vapply(variables, describe_binning, character(5), check_count(digits, 0))))
  print_conditions(x)
  invisible(x)
}

describe_binning <- function(variable, digits) {
  table <- variable$table
  weight <- table$events + table$non_events
  share <- function(kind) {
    if (kind %in% table$kind) percent(sum(weight[table$kind == kind]) / sum(weight)) else ""
  }
  c(
    IV = formatC(total_iv(variable), format = "f", digits = digits),
    bins = nrow(table),
    `event rate` = describe_trend(variable, table$woe[table$kind == "regular" & weight > 0]),
    missing = share("missing"),
    special = share("special")
  )
}

describe_trend <- function(variable, woe) {
  if (length(woe) < 2) {
    "flat"
  } else if (variable$type == "categorical") {
    "by level"
  } else if (!is.unsorted(-woe)) {
    "increasing"
  } else if (!is.unsorted(woe)) {
    "decreasing"
  } else {
    "mixed"
  }
}

#' @rdname bin_variables
#' @param variables The names of the characteristics to draw. By default all, ranked by IV.
#' @export
plot.risklogit_bins <- function(x, variables = NULL, ...) {
  warn_ignored(...)
  shown <- ranked_variables(current_bins(x, "x"))
  if (!is.null(variables)) {
    if (!is.character(variables) || length(variables) == 0 || !all(variables %in% names(shown))) {
      abort("argument", "`variables` must be among ", ticked(names(shown)), ".")
    }
    shown <- shown[variables]
  }
  use_panels(length(shown), per_page = 6)
  # One scale for all panels lets the eye compare the characteristics.
  limits <- range(unlist(lapply(shown, \(variable) variable$table$woe)))
  for (variable in shown) {
    heading <- sprintf("%s (IV %.3f)", encodeString(variable$name), total_iv(variable))
    bin_panel(variable, variable$table$woe, limits, heading, "Weight of evidence")
  }
  invisible(x)
}

# A bar for each bin, with its share of the weight in the right margin.
bin_panel <- function(variable, values, limits, heading, xlab) {
  table <- variable$table
  weight <- table$events + table$non_events
  labels <- encodeString(table$bin)
  labels <- ifelse(nchar(labels) > 24, paste0(substr(labels, 1, 21), "..."), labels)
  width <- min(max(strwidth(labels, "inches")), 0.45 * par("fin")[1])
  size <- par("cex") * min(1, width / max(strwidth(labels, "inches")))
  margins <- par("mai")
  par(mai = c(margins[1], width + 0.15, margins[3], strwidth("100%", "inches") + 0.1))
  row_panel(nrow(table), if (any(limits != 0)) limits else c(-1, 1), NULL, xlab = xlab)
  mtext(heading, line = 0.8, at = grconvertX(0.5, "nfc"), cex = par("cex"))
  at <- seq_len(nrow(table))
  fill <- ifelse(table$kind == "regular", colours[["main"]], colours[["band"]])
  rect(0, at - 0.35, values, at + 0.35, col = fill, border = colours[["main"]])
  mtext(labels, side = 2, at = at, line = 0.4, cex = size)
  shares <- c("share", sprintf("%.0f%%", 100 * weight / sum(weight)))
  mtext(shares, side = 4, at = c(0.5, at), line = 0.2, cex = size, col = colours[["rule"]])
}
