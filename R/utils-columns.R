# Columns as importers leave them, made safe for a formula to compute with.

# Evaluates `expr` in `data`. Every expression of the user's goes through here, so that log(x) and
# `subset = x > 0` see the same clean numbers as a bare `x` does.
evaluate_clean <- function(expr, data, env) {
  if (!is.call(expr)) {
    return(clean_column(eval(expr, data, env)))
  }
  inputs <- Filter(is.object, input_values(expr, data, env))
  if (length(inputs) == 0) {
    return(clean_column(eval(expr, data, env)))
  }
  fields <- if (any(vapply(inputs, inherits, TRUE, c("POSIXt", "data.frame")))) list(`$` = field_of)
  evaluate <- function(clean) clean_column(eval(expr, c(lapply(inputs, clean), fields, data), env))
  if (!any(vapply(inputs, inherits, TRUE, c("haven_labelled", "POSIXlt")))) {
    return(evaluate(clean_column))
  }
  # as_factor() needs the class of a labelled column, whereas poly() and its like refuse it. And
  # unclass(p)$year needs a POSIXlt as it came.
  other_form <- function(x) {
    if (inherits(x, "haven_labelled")) {
      plain_column(x)
    } else if (inherits(x, "POSIXlt")) {
      x
    } else {
      clean_column(x)
    }
  }
  tryCatch(evaluate(clean_column), error = function(error) evaluate(other_form))
}

# Stands in for `$`, so that `p$year` still works after a POSIXlt has been cleaned to a POSIXct.
field_of <- function(x, name) {
  x <- if (inherits(x, "POSIXct")) as.POSIXlt(x) else x
  eval(call("$", quote(x), substitute(name)))
}

# The names that an expression looks up. Unlike all.vars(), `d$x` has only `d`.
input_names <- function(expr) {
  if (!any(c("$", "@") %in% all.names(expr))) {
    return(all.vars(expr))
  }
  member <- is.symbol(expr[[1]]) && as.character(expr[[1]]) %in% c("$", "@")
  unique(unlist(lapply(as.list(expr)[if (member) 2 else -1], input_names)))
}

input_values <- function(expr, data, env) {
  lapply(setNames(nm = input_names(expr)), function(name) data[[name]] %||% get0(name, env))
}

# The same values under a class whose arithmetic can be trusted. Labels and units of time stay.
clean_column <- function(x) {
  if (!is.object(x) || is.factor(x)) {
    x
  } else if (inherits(x, "integer64")) {
    loadNamespace("bit64")
    as.double(x)
  } else if (inherits(x, "POSIXlt")) {
    as.POSIXct(x)
  } else if (inherits(x, "haven_labelled_spss")) {
    without_user_missing(x)
  } else if (is.data.frame(x)) {
    # The table of `d$x`. Its unused identifiers may be too long for a double.
    `attributes<-`(suppressWarnings(lapply(x, clean_column)), attributes(x))
  } else {
    x
  }
}

# SPSS keeps the codes for "refused" or "unknown" among the values, and lists them apart.
without_user_missing <- function(x) {
  values <- as.vector(unclass(x))
  range <- attr(x, "na_range")
  in_range <- if (!is.null(range)) values >= range[1] & values <= range[2] else FALSE
  structure(
    replace(values, values %in% attr(x, "na_values") | in_range, NA),
    labels = attr(x, "labels"),
    class = setdiff(class(x), "haven_labelled_spss")
  )
}

# A factor, or bare values. Value labels stay as an attribute, because `event` may name one.
plain_column <- function(x) {
  if (is.object(x) && !is.factor(x)) unclass(clean_column(x)) else x
}

# What the number behind a date or a duration counts; NULL for anything else.
time_unit <- function(x) {
  if (inherits(x, "difftime")) {
    units(x)
  } else if (inherits(x, "Date")) {
    "date"
  } else if (inherits(x, "POSIXt")) {
    "date-time"
  }
}

# Numbers under the class that time_unit() described.
as_time <- function(x, unit) {
  switch(unit, date = .Date(x), `date-time` = .POSIXct(x), .difftime(x, unit))
}
