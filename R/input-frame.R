# The model frame of a fit: the response, every formula's variables, and the
# weights. All fitting functions build theirs from these steps.

evaluate_variable <- function(call, data, env, where = "`data`") {
  name <- function() ticked(variable_name(call))
  value <- rethrow(
    evaluate_clean(call, data, env),
    "formula",
    paste0("Could not evaluate ", name(), " in ", where, describe_columns(data))
  )
  if (!is.atomic(value) || is.null(value)) {
    abort(
      "covariate",
      name(), " is a ", class(value)[1], ", not a column of values in ", where, "."
    )
  }
  value
}

# Lists the columns for an error message, as their names reveal a wrong separator or a changed
# header.
describe_columns <- function(data) {
  if (length(data) > 0) paste0(" (columns ", ticked(names(data)), ")")
}

# The covariates as columns, and the calls that rebuild them on new data.
evaluate_covariates <- function(formulas, data) {
  covariates <- all_covariates(formulas)
  values <- lapply(covariates, function(x) evaluate_variable(x$call, data, x$env))
  predvars <- Map(
    function(value, x) {
      if (is.call(x$call)) makepredictcall(value, x$call) else x$call
    },
    values,
    covariates
  )
  list(
    columns = lapply(values, plain_column),
    predvars = structure(predvars, times = unlist(lapply(values, time_unit)))
  )
}

new_frame <- function(columns, data, rows = NROW(columns[[1]])) {
  wrong <- vapply(columns, NROW, 1) != rows
  if (any(wrong)) {
    abort(
      "argument",
      ticked(names(columns)[wrong][1]), " has ", counted(NROW(columns[wrong][[1]]), "value"),
      ", but the data have ", counted(rows, "row"), "."
    )
  }
  named <- is.data.frame(data) && .row_names_info(data, 2L) == rows
  row_names <- if (named) .row_names_info(data, 0L) else .set_row_names(rows)
  structure(columns, class = "data.frame", row.names = row_names)
}

# The columns that terms such as log(x) are made from.
transformed_variables <- function(formulas, data, rows) {
  made <- Filter(function(covariate) is.call(covariate$call), all_covariates(formulas))
  found <- lapply(unname(made), function(x) input_values(x$call, data, x$env))
  column <- function(x) (is.atomic(x) || inherits(x, "POSIXlt")) && NROW(x) == rows
  found <- lapply(Filter(column, unlist(found, recursive = FALSE)), clean_column)
  found[!duplicated(names(found))]
}

apply_subset <- function(frame, subset) {
  if (is.null(subset)) {
    return(frame)
  }
  rows <- setNames(seq_len(nrow(frame)), if (is.character(subset)) rownames(frame))
  if (is.logical(subset) && length(subset) %in% c(1, nrow(frame))) {
    return(take_rows(frame, rows[subset & !is.na(subset)]))
  }
  take_rows(frame, picked_rows(rows, subset))
}

# The `rows` that numbers or names pick.
picked_rows <- function(rows, subset) {
  if (is.numeric(subset) && length(subset) > 2 && all(subset %in% c(0, 1, NA))) {
    abort("argument", "`subset` holds only 0 and 1, which are row numbers to R. Add `== 1`.")
  }
  picked <- if (is.numeric(subset) || is.character(subset)) {
    rethrow(rows[subset], "argument", "Could not apply `subset`")
  }
  if (is.null(picked) || anyNA(picked)) {
    abort(
      "argument",
      "`subset` must be one TRUE or FALSE for each row, those of `rejects` included, or rows that ",
      "the data have."
    )
  }
  picked
}

check_rows <- function(frame) {
  if (nrow(frame) == 0) {
    abort(
      "no_rows",
      "There are no rows to fit: check `data`, `subset`, `weights` and missing values."
    )
  }
  frame
}

first_row <- function(frame, wrong) {
  rownames(frame)[(which(wrong)[1] - 1) %% nrow(frame) + 1]
}

# A warning is kept, printed and reported, and row names that are text may name applicants.
row_number <- function(frame, row) {
  names <- attr(frame, "row.names")
  if (is.character(names)) (row_positions(frame) %||% seq_along(names))[row] else names[row]
}

# Rows of weight zero leave as if they had never been there.
apply_weights <- function(frame) {
  weights <- given_weights(frame)
  if (is.null(weights)) {
    return(frame)
  }
  if (!(is.numeric(weights) || is.logical(weights)) || NCOL(weights) != 1) {
    abort("weights", "`weights` must be a column of numbers, not ", class(weights)[1], ".")
  }
  wrong <- is.nan(weights) | is.infinite(weights) | weights < 0
  if (any(wrong, na.rm = TRUE)) {
    abort(
      "weights",
      "`weights` must be finite and not negative, but is ", weights[which(wrong)[1]], " in row ",
      first_row(frame, wrong), "."
    )
  }
  take_rows(with_weights(frame, as.double(weights)), is.na(weights) | weights > 0)
}

# On a factor, anyNA() would first allocate is.na().
has_missing <- function(x) {
  if (is.factor(x)) sum(tabulate(x, nlevels(x))) < length(x) else anyNA(x)
}

# Applies `na.action` to the `columns`, and keeps its record on the frame.
apply_na_action <- function(frame, columns, na_action) {
  incomplete <- columns[vapply(.subset(frame, columns), has_missing, TRUE)]
  if (length(incomplete) == 0) {
    return(frame)
  }
  incomplete <- incomplete[order(-vapply(.subset(frame, incomplete), function(x) sum(is.na(x)), 1))]
  problem <- paste0("There are missing values in ", ticked(incomplete))
  advice <- ". Fill them in, or use `na.action = na.omit`"
  kept <- rethrow(match.fun(na_action %||% na.pass)(frame[columns]), "covariate", problem, advice)
  if (anyNA(kept, recursive = TRUE)) {
    abort("covariate", problem, advice, ".")
  }
  omitted <- attr(kept, "na.action")
  frame <- take_rows(frame, !seq_len(nrow(frame)) %in% omitted)
  frame[columns] <- kept
  structure(frame, na.action = omitted, incomplete = incomplete)
}

frame_offset <- function(terms, frame) {
  names <- names(variables_of(terms))[attr(terms, "offset")]
  offsets <- .subset(frame, names)
  if (!all(vapply(offsets, function(x) is.numeric(x) && NCOL(x) == 1, TRUE))) {
    abort("covariate", "The offset ", ticked(names), " must be one column of numbers.")
  }
  if (length(offsets) > 0) as.double(Reduce(`+`, offsets))
}
