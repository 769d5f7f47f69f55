# Columns that hold bins or weights of evidence. predict() records their bins on the table that it
# gives, and a fit keeps that record as `binned`.

# `knock_outs` are those of the table's raw values, which its `rows` had when it was binned.
with_bins <- function(table, bins, type, knock_outs) {
  record <- list(bins = bins["variables"], type = type, knock_outs = knock_outs, rows = nrow(table))
  `attr<-`(table, "risklogit_bins", record)
}

# The record of a call's data, for those of the `columns` that have not been overwritten since.
recorded_bins <- function(arguments, columns) {
  record <- attr(arguments$data, "risklogit_bins")
  variables <- record$bins$variables
  if (length(variables) == 0) {
    return(NULL)
  }
  holds <- \(variable) holds_codes(variable, columns[[variable$name]])
  variables <- Filter(holds, variables[intersect(names(variables), names(columns))])
  # Once rows have been taken out, the rejects beyond a knock-out may have gone with them.
  found <- lapply(list(arguments$rejects, arguments$data), function(table) {
    own <- attr(table, "risklogit_bins")
    if (is.null(arguments$subset) && !isTRUE(own$rows != NROW(table))) own$knock_outs
  })
  found <- unlist(found, recursive = FALSE)
  knock_outs <- found[intersect(names(found), names(variables))]
  list(bins = list(variables = variables), type = record$type, knock_outs = knock_outs)
}

bin_units <- function(bins) unlist(lapply(bins$variables, \(x) if (x$type == "date") "date"))

# Whether a hundred values of `x` are all bins of the `variable`, or their weights of evidence.
holds_codes <- function(variable, x) !anyNA(code_rows(variable, spaced(x, 100)))

# The row of the variable's table for each bin or weight of evidence in `x`, or NA. The 0 of an
# unseen value is one beyond the last row. The tolerance admits numbers from a text file.
code_rows <- function(variable, x, tolerance = 1e-10) {
  if (!is.numeric(x)) {
    return(match(as.character(x), variable$table$bin))
  }
  woe <- c(variable$table$woe, 0)
  sorted <- order(woe)
  middles <- (woe[sorted][-1] + woe[sorted][-length(woe)]) / 2
  nearest <- sorted[findInterval(x, middles, left.open = TRUE) + 1]
  replace(nearest, abs(x - woe[nearest]) > tolerance, NA)
}

# The weights of evidence that the column `x` can hold, or NULL if it holds none. The record of its
# `variable` is lost by cbind() and in files. Then a few long decimals of both signs show them.
woe_codes <- function(x, variable) {
  if (any(!is.double(x), is.object(x), is.matrix(x))) {
    return(NULL)
  }
  if (!is.null(variable) && holds_codes(variable, x)) {
    return(variable$table$woe)
  }
  probe <- if (length(x) >= 100) unique(spaced(x, 200))
  few <- all(length(probe) %in% 2:15, is.finite(probe))
  if (few && prod(range(probe)) < 0 && all(probe != signif(probe, 8) | probe == 0)) unique(x)
}

is_woe <- function(name, fit) {
  !is.null(woe_codes(fit$model[[name]], fit$binned$bins$variables[[name]]))
}

# Warns if a column holds weights of evidence in just one of two tables, or those of other bins.
# `variable` is the record of the bins behind `like`.
warn_unlike_codes <- function(table, name, like, variable, where) {
  x <- table[[name]]
  own <- attr(table, "risklogit_bins")$bins$variables[[name]]
  codes <- if (is.numeric(x)) woe_codes(like, variable)
  known <- \(codes, x) !is.na(code_rows(list(table = list(woe = codes)), x))
  values <- if (is.numeric(x)) setdiff(spaced(x, 1000), c(0, NA))
  unlike <- if (!is.null(codes)) {
    # Without a record, a bin that only this table has cannot be told from another value.
    !(if (is.null(variable)) any else all)(known(codes, values))
  } else {
    !is.null(own) && is.numeric(like) && holds_codes(own, x) && !holds_codes(own, like)
  }
  if (unlike && length(values) > 0) {
    places <- c("the fit's data", where)[if (is.null(codes)) 2:1 else 1:2]
    warn(
      "unlike_codes",
      ticked(name), " seems to hold weights of evidence in ", places[1], ", but has other values ",
      "in ", places[2], ". Pass both through `predict(bins, )`, with the same bins, or neither."
    )
  }
}

warn_unlike_newdata <- function(fit, newdata) {
  for (name in intersect(covariate_names(fit), names(newdata))) {
    warn_unlike_codes(
      newdata,
      name,
      fit$model[[name]],
      fit$binned$bins$variables[[name]],
      "`newdata`"
    )
  }
}
