# New data, brought into the form of the data that a fit saw.

# The variables of `terms` evaluated in `newdata`.
new_data_frame <- function(fit, terms, newdata) {
  terms <- delete.response(terms)
  newdata <- check_data(newdata, "newdata")
  calls <- setNames(as.list(attr(terms, "predvars"))[-1], names(variables_of(terms)))
  env <- environment(terms)
  data <- conform_inputs(fit, Filter(is.call, calls), newdata, env)
  columns <- Map(
    function(call, name) {
      check_follows(fit, call, name, data, env)
      evaluate_variable(call, if (is.call(call)) data else newdata, env, "`newdata`")
    },
    calls,
    names(calls)
  )
  frame <- new_frame(columns, newdata, NROW(if (is.data.frame(newdata)) newdata else newdata[[1]]))
  frame[] <- lapply(names(frame), function(name) conform_variable(frame, name, fit, terms))
  check_finite(frame, names(frame))
  warn_new_sentinels(fit, c(frame, data))
  frame
}

# `newdata` as a list, in which the columns that `calls` compute with have the fit's form.
conform_inputs <- function(fit, calls, newdata, env) {
  data <- as.list(newdata)
  inputs <- lapply(calls, input_names)
  for (name in intersect(unlist(inputs), intersect(names(sample_inputs(fit$model)), names(data)))) {
    like <- clean_column(sample_inputs(fit$model)[[name]])
    refuse <- column_refusal(data[[name]], like, name, "newdata")
    data[[name]] <- conform_column(data[[name]], like, refuse)
    if (
      is.factor(like) && any(vapply(calls, needs_level, TRUE, name, sample_inputs(fit$model), env))
    ) {
      check_new_levels(new_frame(data[name], newdata), name, like)
    }
  }
  data
}

# Whether `expr` uses the order or codes of the factor `name`, in which a new level has no place.
# as.numeric(as.character(x)) uses only its text.
needs_level <- function(expr, name, variables, env) {
  if (!name %in% all.vars(expr)) {
    return(FALSE)
  }
  if (is.symbol(expr)) {
    return(is.ordered(variables[[name]]))
  }
  verb <- sub("^base::", "", deparse1(expr[[1]]))
  if (verb %in% c("as.character", "as.vector", "paste", "paste0") && is.symbol(expr[[2]])) {
    return(FALSE)
  }
  coded <- verb %in%
    c("as.numeric", "as.double", "as.integer", "unclass") &&
    tryCatch(is.factor(suppressWarnings(eval(expr[[2]], variables, env))), error = \(error) TRUE)
  coded || any(vapply(as.list(expr)[-1], needs_level, TRUE, name, variables, env))
}

# A variable of the model in the form of the fit's own column, which is numeric or a factor.
conform_variable <- function(frame, name, fit, terms) {
  x <- frame[[name]]
  like <- fit$model[[name]]
  unit <- c(character(), attr(terms, "times"))[name]
  like <- if (is.na(unit)) like else as_time(like, unit)
  refuse <- column_refusal(x, like, name, "newdata")
  if (is.numeric(like) && !is.numeric(x)) {
    x <- if (all(is.na(x))) `dim<-`(rep(NA_real_, length(x)), dim(x)) else refuse()
  }
  frame[[name]] <- plain_column(conform_column(x, like, refuse))
  # A credible factor has a price for any level.
  if (identical(terms, fit$formulas$credibility)) {
    frame[[name]]
  } else {
    check_new_levels(frame, name, like)
  }
}

# Returns the column, whose levels conform_factor() has put in the order of `like`.
check_new_levels <- function(frame, name, like) {
  x <- frame[[name]]
  if (is.factor(like) && nlevels(x) > nlevels(like)) {
    new <- as.integer(x) > nlevels(like)
    text <- paste0(
      ticked(name), " is ", quoted(x[which(new)[1]]), " in row ", first_row(frame, new),
      " of `newdata`, a level that the fit has not seen. Recode it as one of ",
      listed(quoted(levels(like))), ", or let `predict(unseen = \"na\")` skip such rows."
    )
    error <- new_condition("error", "new_level", text)
    stop(replace(error, c("variable", "rows"), list(name, which(new))))
  }
  x
}

# Refuses a variable that `newdata` lacks. R might find it elsewhere, and so predict for other
# applicants.
check_follows <- function(fit, call, name, data, env) {
  inputs <- input_names(call)
  absent <- setdiff(
    if (is.call(call)) intersect(inputs, names(sample_inputs(fit$model))) else inputs,
    names(data)
  )
  if (length(absent) > 0) {
    abort("formula", "`newdata` has no column ", ticked(absent), describe_columns(data), ".")
  }
  if (is.call(call) && length(inputs) > 0) {
    check_rowwise(fit, call, name, data, env)
  }
}

# Checks that a term depends on its own row alone, by computing it again for two single rows of the
# fit. A term such as `d$x` then has the wrong length, and `x - mean(x)` the wrong value.
check_rowwise <- function(fit, call, name, data, env) {
  own <- sample_inputs(fit$model)[intersect(names(sample_inputs(fit$model)), input_names(call))]
  fitted <- fit$model[[name]]
  key <- .subset(fitted, seq_len(nrow(fit$model)))
  for (row in c(which.min(key), which.max(key))) {
    alone <- tryCatch(
      suppressWarnings(evaluate_clean(call, c(probe_rows(own, row), data), env)),
      error = function(error) NULL
    )
    if (ifelse(length(own) > 0, NROW(alone) > 1, NROW(alone) == nrow(fit$model))) {
      abort(
        "formula",
        ticked(name), " takes its values from outside `newdata`. Refit with bare column names in ",
        "the formula, and the table as `data`."
      )
    }
    if (NROW(alone) == 1 && !same_values(alone, probe_rows(list(fitted), row)[[1]])) {
      return(warn_not_rowwise(name, own, data))
    }
  }
}

same_values <- function(x, fitted) {
  if (is.factor(fitted)) {
    return(identical(as.character(x), as.character(fitted)))
  }
  isTRUE(all.equal(as.double(unclass(x)), as.double(fitted), 1e-6))
}

warn_not_rowwise <- function(name, own, data) {
  values <- function(columns) lapply(columns, function(x) as.vector(plain_column(x)))
  if (!identical(values(own), values(data[names(own)]))) {
    warn(
      "not_rowwise",
      ticked(name), " depends on all the rows at once, so it means something else in `newdata` ",
      "than in the fit. Write its constants out, or make it a column beforehand."
    )
  }
}
