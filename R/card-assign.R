# From raw values to the rows of a characteristic's table. Everything that scores with bins goes
# through here, so that all agree on breaks, special codes and what was never seen.

# Refuses anything but bins, and brings saved ones to the current format. Every method begins here.
current_bins <- function(bins, name = "bins") {
  if (!inherits(bins, "risklogit_bins")) {
    abort("argument", "`", name, "` must come from `bin_variables()`.")
  }
  migrate(bins, bin_migrations, "These bins were")
}

# The rows of each of the `variables`, with one warning for all the values that have none.
assign_bins <- function(bins, newdata, variables = names(bins$variables)) {
  if (!is.data.frame(newdata)) {
    abort("argument", "`newdata` must be a data frame, not ", class(newdata)[1], ".")
  }
  absent <- setdiff(variables, names(newdata))
  if (length(absent) > 0) {
    abort("formula", "`newdata` has no column ", ticked(absent), describe_columns(newdata), ".")
  }
  check_raw(bins$variables[variables], newdata)
  rows <- lapply(bins$variables[variables], \(v) bin_rows(v, newdata[[v$name]]))
  warn_neutral(rows, newdata, bins$variables)
  lapply(bins$variables[variables], \(v) warn_beyond_bins(v, newdata[[v$name]]))
  rows
}

# Weights of evidence are numbers too, and would quietly fall in one bin of the raw column.
check_raw <- function(variables, newdata) {
  is_coded <- function(variable) {
    x <- spaced(newdata[[variable$name]], 100)
    # Many rows on a few values are weights of evidence even if a spreadsheet has rounded them.
    tolerance <- if (length(x) >= 30 && length(unique(x)) > 2) 1e-4 else 1e-10
    is.double(x) && !is.object(x) && !anyNA(code_rows(variable, x, tolerance)) && any(x != round(x))
  }
  coded <- names(Filter(is_coded, variables))
  if (length(coded) > 0) {
    abort(
      "bins",
      ticked(coded[1]), " in `newdata` already holds its weights of evidence. Give the raw data."
    )
  }
}

# A new code would share the outer bin with real values, and so their points.
warn_beyond_bins <- function(variable, x) {
  extent <- variable[["extent"]]
  if (is.null(extent)) {
    return()
  }
  x <- conform_binned(variable, x)
  odd <- setdiff(new_codes(x, extent, variable$distinct, variable$type), variable[["special"]])
  if (length(odd) > 0) {
    shown <- \(x) if (variable$type == "date") format(.Date(x)) else sprintf("%.12g", x)
    warn(
      "wild_values",
      ticked(variable$name), " is ", listed(shown(odd), 3), " in ", counted(sum(x %in% odd), "row"),
      " of `newdata`, but the known values lay from ", shown(extent[1]), " to ", shown(extent[2]),
      ". Such rows score as real values at that end. If that is a code or a slip, make it NA ",
      "or name it in `special`."
    )
  }
}

# `rows` are those of the values in `newdata`. In a database each stands for some `counts` of rows,
# and `total` says in how many rows any value is unseen.
warn_unbinned <- function(rows, newdata, variables, subject, meaning, counts = NULL, total = NULL) {
  if (length(rows) == 0) {
    return()
  }
  unseen <- lapply(rows, is.na)
  each <- vapply(names(rows), FUN.VALUE = "", function(name) {
    values <- plain_column(newdata[[name]])[unseen[[name]]]
    values <- unique(replace(as.character(values), is.na(values), NA))
    shown <- listed(ifelse(is.na(values), "missing", quoted(values)), 3)
    pairs <- spelling_pairs(values, as.character(variables[[name]][["levels"]]))
    if (length(pairs) > 0) {
      shown <- paste0(shown, "; only case or blanks differ in ", listed(pairs, 3))
    }
    count <- sum(unseen[[name]] * counts[[name]] %||% 1)
    paste0(ticked(name), " in ", counted(count, "row"), " (", shown, ")")
  })
  warn(
    "unseen",
    subject, " not seen a value in ", counted(total %||% sum(Reduce(`|`, unseen)), "row"), ": ",
    listed(each, Inf), ". Such values count as neutral", meaning, "."
  )
}

warn_neutral <- function(rows, newdata, variables, ...) {
  meaning <- ": their weight of evidence is 0, or they join the bin nearest to that"
  warn_unbinned(Filter(anyNA, rows), newdata, variables, "The bins have", meaning, ...)
}

# Each value's row of the table. It is NA for an unseen level, and for a missing value if there is
# no bin for those.
bin_rows <- function(variable, x) {
  x <- conform_binned(variable, x)
  if (variable$type == "categorical") {
    return(level_rows(variable, x))
  }
  if (length(x) == 0) {
    return(integer())
  }
  special <- as.double(variable[["special"]])
  bins <- as.integer(c(variable$special_bin, variable$missing_bin))
  .Call(wrap__assign_intervals, x, as.double(variable$breaks), special, bins)
}

# Special levels are among the `levels`, so one look-up serves for both.
level_rows <- function(variable, x) {
  if (is.factor(x)) {
    return(replace(level_rows(variable, levels(x))[x], is.na(x), variable$missing_bin))
  }
  known <- switch(
    variable$source,
    numeric = as.numeric(variable$levels),
    logical = as.logical(variable$levels),
    text = variable$levels
  )
  replace(variable$level_bin[match(x, known)], is.na(x), variable$missing_bin)
}

# The column as bare numbers, logicals or text, or as a factor, by the rules for a fit's `newdata`.
conform_binned <- function(variable, x) {
  like <- binned_form(variable)
  refuse <- column_refusal(x, like, variable$name, "newdata")
  clean <- clean_column(x)
  if (!is.atomic(clean) || NCOL(clean) != 1) {
    refuse()
  }
  if (variable$source == "text") {
    return(conform_levels(clean, variable$levels))
  }
  if (variable$source == "logical") {
    clean <- plain_column(conform_column(clean, like, refuse))
    return(if (is.logical(clean) || all(clean %in% c(0, 1, NA))) as.logical(clean) else refuse())
  }
  # A logical that was binned in SQLite was 0 or 1 there.
  binary <- all(c(variable[["extent"]], variable$breaks, variable$levels) %in% c(0, 0.5, 1))
  conform_measured(if (is.logical(clean) && binary) as.double(clean) else clean, like, refuse)
}

conform_levels <- function(x, levels) {
  if (spells_logicals(levels)) {
    flags <- read_logical(x)
    return(ifelse(is.na(flags), as_text(x, levels), as.character(flags)))
  }
  if (is.factor(x)) x else as_text(x, levels)
}

spells_logicals <- function(levels) length(levels) > 0 && all(levels %in% c("FALSE", "TRUE"))

conform_measured <- function(x, like, refuse) {
  if (identical(time_unit(x), time_unit(like)) && is.numeric(plain_column(x))) {
    as.double(plain_column(x))
  } else if (inherits(x, "difftime") && inherits(like, "difftime")) {
    as.double(x, units = units(like))
  } else if (all(is.na(x))) {
    rep(NA_real_, length(x))
  } else {
    refuse()
  }
}

# An empty column of the class that was binned. A duration is a number that has a `unit`.
binned_form <- function(variable) {
  unit <- if (variable$type == "date") "date" else variable[["unit"]]
  if (is.null(unit)) {
    switch(variable$source, numeric = double(), logical = logical(), text = character())
  } else {
    as_time(double(), unit)
  }
}

# The bin whose weight of evidence is nearest 0. One without weight cannot serve, since a fit on
# the bins has no coefficient for it.
neutral_row <- function(variable) {
  table <- variable$table
  which.min(replace(abs(table$woe), table$events + table$non_events == 0, Inf))
}

# Bins date from format 2. In format 3 they hold no data in their call, and know if `event` was
# given.
bin_migrations <- list(identity, function(bins) {
  bins$event_given <- !is.null(bins$call$event)
  replace(bins, "call", list(public_call(bins$call, "bin_variables")))
})
