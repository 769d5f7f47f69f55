# Columns that hold bins or weights of evidence. predict() records their bins on the table that it
# gives, and a fit keeps that record as `binned`.

with_bins <- function(table, bins, type) {
  `attr<-`(table, "risklogit_bins", list(bins = bins["variables"], type = type))
}

# The record of `data`, for those of the `columns` that have not been overwritten since.
recorded_bins <- function(data, columns) {
  record <- attr(data, "risklogit_bins")
  variables <- record$bins$variables
  if (length(variables) > 0) {
    holds <- \(variable) holds_codes(variable, columns[[variable$name]])
    record$bins$variables <- Filter(holds, variables[intersect(names(variables), names(columns))])
    record
  }
}

# Whether a hundred values of `x` are all bins of the `variable`, or their weights of evidence.
holds_codes <- function(variable, x) {
  !anyNA(code_rows(variable, x[unique(round(seq(1, length(x), length.out = 100)))]))
}

# The row of the variable's table for each bin or weight of evidence in `x`, or NA. The 0 of an
# unseen value is one beyond the last row. The tolerance admits numbers from a text file.
code_rows <- function(variable, x) {
  if (!is.numeric(x)) {
    return(match(as.character(x), variable$table$bin))
  }
  woe <- c(variable$table$woe, 0)
  sorted <- order(woe)
  middles <- (woe[sorted][-1] + woe[sorted][-length(woe)]) / 2
  nearest <- sorted[findInterval(x, middles, left.open = TRUE) + 1]
  replace(nearest, abs(x - woe[nearest]) > 1e-10, NA)
}

# A fit does not know that its columns were binned. But a few long decimals of both signs, which
# other rows do not share, are weights of evidence beside raw values or beside those of other bins.
warn_unlike_codes <- function(x, like, name, where) {
  probe <- if (is.double(like) && is.numeric(x) && length(like) >= 100) unique(like[1:100])
  few <- length(probe) %in% 2:15 && all(is.finite(probe))
  if (few && prod(range(probe)) < 0 && all(probe != signif(probe, 8) | probe == 0)) {
    if (isTRUE(mean(!na.omit(x) %in% c(0, unique(like))) > 0.5)) {
      warn(
        "unlike_codes",
        ticked(name), " seems to hold weights of evidence in the fit's data, but has other values ",
        "in ", where, ". Pass both through `predict(bins, )`, with the same bins."
      )
    }
  }
}
