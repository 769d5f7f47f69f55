# The columns that a cutoff table reads beside the fit's own: `gain`, `loss`, `rules` and `by`.

# As card_applicants(), for a fit. The `roles` are expressions, with the `places` where they stood.
fit_applicants <- function(fit, newdata, reject_rate, score, roles) {
  if ("weights" %in% names(roles)) {
    abort("argument", "`weights` is for a card alone. A fit reads the weights that it was given.")
  }
  arguments <- c(roles, list(formula = fit$terms, places = attr(roles, "places")))
  calls <- \(data) role_calls(arguments, colnames(data), names(roles))
  if (is_lazy(newdata)) {
    newdata <- counted_holdout(fit, newdata, calls(newdata))
  }
  sample <- scored_sample(fit, newdata, reject_rate, score)
  if (length(roles) == 0) {
    return(list(sample = sample))
  }
  source <- if (is.null(newdata)) own_data(fit, arguments$places) else list(data = newdata)
  arguments$data <- source$data
  if (isTRUE(source$lost)) {
    Map(check_kept, roles, arguments$places, list(source$data))
  }
  amounts <- call_inputs(calls(source$data)[names(roles) != "by" | is.call(roles$by)])
  check_not_binned(fit, intersect(amounts, names(source$data)))
  if (is.null(newdata) && !is.null(fit$origin)) {
    check_countable_calls(calls(source$data), arguments)
  }
  values <- \(name) role_values(name, arguments, nrow(source$data))
  rows <- source$rows %||% row_positions(sample)
  list(sample = sample, columns = lapply(setNames(nm = names(roles)), \(name) values(name)[rows]))
}

# The `data` of a fit and its `rows` in them, sought where its formula was written and in the
# `places`. If they are gone or have changed, its own columns stand in, at the positions they had.
own_data <- function(fit, places) {
  for (env in unique(c(environment(fit$terms), places))) {
    environment(fit$terms) <- env
    data <- call_data(fit)
    rows <- if (!is.null(data)) data_rows(fit, data)
    if (!is.null(rows)) {
      return(list(data = data, rows = rows))
    }
  }
  rows <- row_positions(fit$model)
  size <- max(rows, length(rows) + length(fit$na.action))
  data <- probe_rows(kept_covariates(fit), match(seq_len(size), rows))
  data <- with_counts(data, replace(numeric(size), rows, row_counts(fit$model)))
  list(data = data, rows = rows, lost = TRUE)
}

# Says why a column of the fit's data cannot be found.
check_kept <- function(expr, env, data) {
  absent <- if (is.character(expr)) expr else Filter(\(x) !exists(x, env), input_names(expr))
  absent <- setdiff(absent, names(data))
  if (length(absent) > 0) {
    abort(
      "argument",
      "The fit did not keep ", ticked(absent), ", and its data are gone, have changed or are in a ",
      "database. Give the applicants as `newdata`."
    )
  }
}

# A weight of evidence would pass for an amount, and a rule on it would silently refuse nobody.
check_not_binned <- function(fit, names) {
  binned <- intersect(names, names(fit$binned$bins$variables))
  if (length(binned) > 0) {
    abort(
      "bins",
      ticked(binned[1]), " is binned in this fit, so `gain`, `loss`, `rules` and `by` cannot ",
      "read its values. Keep a raw copy of it under another name, and use that."
    )
  }
}

checked_rules <- function(refused, sample) {
  if (is.null(refused)) {
    return(NULL)
  }
  # SQLite keeps logicals as numbers.
  if (!is.logical(refused) && !(is.numeric(refused) && all(refused %in% c(0, 1, NA)))) {
    abort("argument", "`rules` must be TRUE for those who are refused, as in `debt_ratio > 0.4`.")
  }
  remedy <- "Say whether a gap refuses, as in `is.na(x) | x > 40` or `!is.na(x) & x > 40`."
  check_applicants(is.na(refused), sample, "`rules` is NA", remedy)
  if (all(refused == 1)) {
    abort("argument", "`rules` refuses every applicant. It must be TRUE only for those to refuse.")
  }
  refused == 1
}

# A database's patterns have no row number that the user could look up.
check_applicants <- function(wrong, sample, problem, remedy) {
  if (any(wrong)) {
    first <- if (is.null(given_counts(sample))) {
      paste(", first in row", row_positions(sample)[wrong][1])
    }
    rows <- counted(sum(row_counts(sample)[wrong]), "row")
    abort("argument", problem, " in ", rows, first, ". ", remedy)
  }
}
