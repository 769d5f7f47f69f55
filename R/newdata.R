# New data, brought into the form of the data that a fit saw.

# Times in new data, in the unit that the fit saw.
in_unit <- function(x, unit, name) {
  given <- time_unit(x)
  if (is.null(given) || identical(given, unit)) {
    return(x)
  }
  if (is.na(unit) || any(c(given, unit) %in% c("date", "date-time"))) {
    abort(
      "covariate",
      ticked(name), " is a ", class(x)[1], " in `newdata`, but was not in the fit. Convert it."
    )
  }
  as.double(x, units = unit)
}

# A column of new data in the form that the fit's own column has.
conform <- function(frame, name, fitted) {
  x <- frame[[name]]
  if (!is.factor(fitted)) {
    if (!(is.numeric(x) || all(is.na(x))) || NCOL(x) != NCOL(fitted)) {
      abort(
        "covariate",
        ticked(name), " held numbers in the fit, but is ", class(x)[1], " in `newdata`."
      )
    }
    return(if (is.numeric(x)) x else rep(NA_real_, length(x)))
  }
  codes <- match(as.character(x), levels(fitted))
  new <- is.na(codes) & !is.na(x)
  if (any(new)) {
    abort(
      "new_level",
      ticked(name), " is ", quoted(x[new][1]), " in row ", first_row(frame, new),
      " of `newdata`, a level that the fit has not seen. Recode it as one of ",
      listed(quoted(levels(fitted))), "."
    )
  }
  `attributes<-`(codes, attributes(fitted)[c("levels", "class", "contrasts")])
}

# The variables of `terms` evaluated in `newdata`.
new_data_frame <- function(fit, terms, newdata) {
  terms <- delete.response(terms)
  newdata <- check_data(newdata, "newdata")
  calls <- as.list(attr(terms, "predvars"))[-1]
  values <- lapply(calls, evaluate_variable, newdata, environment(terms), "`newdata`")
  names <- names(variables_of(terms))
  values <- Map(in_unit, values, unname(c(character(), attr(terms, "times"))[names]), names)
  columns <- setNames(lapply(values, plain_column), names)
  frame <- new_frame(columns, newdata, NROW(if (is.data.frame(newdata)) newdata else newdata[[1]]))
  check_finite(frame, names(frame))
  frame[] <- lapply(names(frame), function(name) conform(frame, name, fit$model[[name]]))
  frame
}
