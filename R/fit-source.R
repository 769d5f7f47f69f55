# The data of a fit's call, for what needs a column that the fit did not keep. They may have changed
# since, so the positions that the fit recorded are always checked against its own columns.

# The data of the call, with the `rejects` below them; NULL if they are gone or in a database.
# A fit keeps only the columns of its formulas. `extra` names others that may lie outside `data`.
call_data <- function(fit, extra = character()) {
  check_not_fetched(fit, extra)
  env <- environment(fit$terms)
  find <- function() {
    data <- eval(fit$call$data, env)
    rejects <- eval(fit$call$rejects, env)
    names <- setdiff(c(all.vars(fit$terms), extra), if (is.data.frame(data)) names(data))
    free <- lapply(setNames(nm = names), function(name) data[[name]] %||% get0(name, env))
    rows <- if (is.data.frame(data)) nrow(data) else NROW(free[[1]])
    data <- if (is.data.frame(data)) as.data.frame(data) else data.frame(row.names = seq_len(rows))
    free <- Filter(function(x) is.atomic(x) && NROW(x) == rows, free)
    data[names(free)] <- free
    if (is.null(rejects)) data else stack_all(data, rejects)
  }
  if (is.null(fit$origin)) tryCatch(find(), error = function(error) NULL)
}

# A fit from a database fetched only the columns of its own model.
check_not_fetched <- function(fit, names) {
  absent <- setdiff(names, names(raw_variables(fit)))
  if (!is.null(fit$origin) && length(absent) > 0) {
    abort(
      "unavailable",
      "A fit from a database holds only its own columns, and not ", ticked(absent),
      ". Fit a model that has it, or collect the rows."
    )
  }
}

# Columns that the rejects lack, or hold in another form, are NA for them.
stack_all <- function(data, rejects) {
  stacked <- probe_rows(data, c(seq_len(nrow(data)), rep(NA, nrow(rejects))))
  for (name in intersect(names(data), names(rejects))) {
    stacked[[name]] <- try_silently(stack_column(data[[name]], rejects[[name]], name)) %||%
      stacked[[name]]
  }
  stacked
}

# Whether `data` has the covariates of these `rows` of the model frame.
same_rows <- function(fit, data, rows) {
  own <- lapply(probe_rows(raw_variables(fit), rows), plain_column)
  same <- function(name) {
    plain <- if (is.numeric(own[[name]])) as.double else as.character
    is.numeric(own[[name]]) == is.numeric(plain_column(data[[name]])) &&
      isTRUE(all.equal(plain(own[[name]]), plain(plain_column(data[[name]]))))
  }
  shared <- intersect(names(own), names(data))
  (length(shared) > 0 || length(own) == 0) && all(vapply(shared, same, TRUE))
}

# Where each row of the sample is in `data`; NULL if the data have changed since the fit. The rows
# of a grid can change places and keep their covariates, so the outcome is compared too.
data_rows <- function(fit, data) {
  rows <- source_rows(fit, data)
  same <- !anyNA(rows) && same_rows(fit, probe_rows(data, rows), seq_along(rows))
  if (same && (NROW(outcome_in(fit, data)) != nrow(data) || same_outcome(fit, data, rows))) rows
}

# Row names still find the rows of data that were sorted anew, and positions those that were
# renamed.
source_rows <- function(fit, data) {
  rows <- match(attr(fit$model, "row.names"), attr(data, "row.names"))
  by_name <- !anyNA(rows) && is.null(fit$call$rejects)
  if (by_name) rows else match(row_positions(fit$model), seq_len(nrow(data)))
}

# The outcome in `data`, or NULL if it cannot be computed there.
outcome_in <- function(fit, data) {
  try_silently(plain_column(evaluate_variable(fit$terms[[2]], data, environment(fit$terms))))
}

same_numbers <- function(a, b) isTRUE(all.equal(as.double(a), as.double(b)))

with_other_columns <- function(fit, own) {
  data <- if (!isTRUE(fit$pooled)) call_data(fit)
  rows <- if (!is.null(data)) data_rows(fit, data)
  columns <- if (is.null(rows)) list() else as.list(probe_rows(data, rows))
  columns[names(own)] <- own
  structure(columns, class = "data.frame", row.names = .row_names_info(fit$model, 0L))
}

# The cases that were pooled: their `rows` in `data`, their `classes`, and their `counts` in each
# category. NULL if they no longer have the covariates and the totals of their classes.
pooled_cases <- function(fit, data) {
  checked <- function(cases) {
    counts <- source_counts(fit, data)[cases$rows, , drop = FALSE]
    frame <- case_covariates(fit, data, cases$rows)
    own <- probe_rows(.subset(fit$model, names(frame)), cases$classes)
    same <- all(unlist(Map(same_numbers, frame, own)))
    if (same && same_numbers(rowsum(counts, cases$classes), outcome_of(fit$model))) {
      c(cases, list(counts = `colnames<-`(counts, colnames(outcome_of(fit$model)))))
    }
  }
  attempt <- \(cases) tryCatch(silently(checked(cases)), error = \(error) NULL)
  attempt(recorded_cases(fit$model)) %||% attempt(matched_cases(fit, data))
}

call_argument <- function(fit, name, data) {
  evaluate_argument(c(as.list(fit$call)[name], list(formula = fit$terms)), name, data)
}

# The cases of each category in each row of `data`, or its claims and exposure.
source_counts <- function(fit, data) {
  y <- outcome_in(fit, data)
  counts <- if (has_exposure(fit$model)) {
    cbind(y, call_argument(fit, "exposure", data) %||% 1)
  } else if (is.matrix(y)) {
    y
  } else {
    indicators(y, colnames(outcome_of(fit$model)))
  }
  counts * as.double(call_argument(fit, "weights", data) %||% 1)
}

# Finds the classes by their covariates, for data that were sorted anew or a fit without a record.
matched_cases <- function(fit, data) {
  cases <- with_positions(new_frame(list(), data, nrow(data)))
  rows <- row_positions(apply_subset(cases, call_argument(fit, "subset", data)))
  rows <- rows[which(rowSums(source_counts(fit, data))[rows] > 0)]
  frame <- case_covariates(fit, data, rows)
  key <- \(x) do.call(paste, c(list(character(nrow(x))), unname(data.frame(lapply(x, unclass)))))
  classes <- match(key(frame), key(fit$model[names(frame)]))
  list(rows = rows[!is.na(classes)], classes = classes[!is.na(classes)])
}

# Terms such as cut(x, 3) depend on all rows, but those left out may have unseen levels.
case_covariates <- function(fit, data, rows) {
  tryCatch(
    probe_rows(new_data_frame(fit, fit$terms, data), rows),
    error = \(error) new_data_frame(fit, fit$terms, probe_rows(data, rows))
  )
}

# A column for each of the `categories`, which are values of `y` or their labels.
indicators <- function(y, categories) {
  classes <- outcome_classes(y)
  column <- match(
    as_text(structure(classes$values, labels = attr(y, "labels")), categories),
    categories
  )
  outer(column[classes$codes], seq_along(categories), "==")
}

# Whether the `rows` of `data` have the fit's outcome wherever that is known. Counts may have been
# given as shares.
same_outcome <- function(fit, data, rows) {
  own <- outcome_of(fit$model)
  y <- outcome_in(fit, data)
  if (NROW(y) != nrow(data)) {
    return(FALSE)
  }
  y <- probe_rows(list(y), rows)[[1]]
  if (is.matrix(own)) {
    y <- if (NCOL(y) == 1 && is.numeric(y)) cbind(y, 1 - y) else y
    return(is.numeric(y) && same_numbers(proportions(y, 1), proportions(own, 1)))
  }
  known <- !is.na(own)
  same_numbers(try_silently(coded_outcome(fit, y[known], "")), own[known])
}
