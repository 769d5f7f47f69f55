#' Applicants in a database
#'
#' `data`, `rejects` and `newdata` may be lazy tables from [dplyr::tbl()]. The database groups equal
#' rows, and only their counts come to R. So a card can be binned, fitted, judged and scored on
#' more applicants than R could hold.
#'
#' Nothing is written to the database, and no result but a lazy table holds a connection. A failed
#' query or a lost connection is an error of class `risklogit_error_database`.
#'
#' The tests run on SQLite, DuckDB, PostgreSQL (by RPostgreSQL and odbc) and MariaDB (by RMariaDB
#' and RMySQL), and a benchmark on Spark (by sparklyr). For the other engines that [as_sql()] names,
#' only the text of a card is checked. Fits and bins there say that they are untried, and refuse an
#' engine that ignores the case of levels.
#'
#' @section Fits:
#' A fit groups by every column that its formulas, `weights`, `accepted`, `followed_up` and `subset`
#' use. Its estimates and errors are those of the collected rows, under either type of weights, and
#' its resamples have the same distribution. Its rows are the *patterns*: [fitted()], residuals,
#' [plan_follow_up()] and the row numbers in messages refer to those, and `model.frame(fit)` lists
#' them.
#'
#' * With over `fetch_limit` patterns (see [risklogit_control()]) it refuses before it fetches any.
#'   Bin the covariates, round the weights, and use [dplyr::filter()] in place of `subset`.
#' * Terms are computed in R. One that depends on how often values occur, such as `scale(x)`,
#'   `poly(x, 2)` or `ns(x, 3)`, is refused: give its centre or knots, or `raw = TRUE`. Any but R's
#'   common row-wise functions is first tried on the rows that the patterns stand for, or is refused
#'   if those are over 50 million values.
#' * A column has the type that the driver gives it. SQLite has no logicals or dates, RMySQL
#'   gives dates as text, and text becomes a factor with its levels in alphabetical order.
#' * [add1()], clustered errors and [claims_table()] by a column outside the model need what the fit
#'   did not fetch, and are refused. So are [compare_methods()] and [additive_logit()], whose cards
#'   do score in a database.
#'
#' @section Bins:
#' [bin_variables()] counts one column at a time, and finds the bins of the collected rows. Only
#' where a number takes over 100,000 values does the database first merge them into about a
#' thousand ranges, so that a break may lie a little differently.
#'
#' To bin again on a fit's inferred sample, give it the raw tables, all of them lazy. The fit must
#' have been made on `predict(bins, table)`, or on columns of at most 1,000 values. Its
#' probabilities travel in the query, one for each pattern, and the database adds them up. Only the
#' engines that are tested can do that.
#'
#' @section Predictions:
#' `predict(bins, table)` and `predict(card, table)` give lazy tables. By its `type`, a card adds
#' the column `points`; `probability` for `"response"`; `points_` and the name of each
#' characteristic for `"terms"`; or `reason_1` and so on. Bins are text there, and so sort
#' alphabetically. For reasons, filter the table first: a later filter waits for all its rows.
#'
#' [stability_index()] and [back_test()] take a raw table, and [cutoff_table()],
#' [validation_report()] and `plot()` a binned holdout, as counts. A fit's own `predict()` collects
#' the rows, up to `fetch_limit`. A timestamp must be made a date first.
#'
#' @section The check:
#' Before a table is scored, the database says in which bin it puts each level and date, and the
#' least and the greatest number in each bin. If R disagrees on any, an error of class
#' `risklogit_error_mismatch` names the column. Values that the bins have not seen are neutral, and
#' a warning counts them, as in R.
#'
#' The check reads a million values, such as the first 100,000 rows of ten characteristics, and says
#' so if the table has more. The option `risklogit.check_rows` sets the rows: `Inf` for all, and 0
#' for no check.
#'
#' @examplesIf all(vapply(c("RSQLite", "dbplyr"), requireNamespace, TRUE, quietly = TRUE))
#' con <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
#' DBI::dbWriteTable(con, "applications", applications)
#' table <- dplyr::tbl(con, "applications")
#'
#' model <- default ~ age + income + bureau
#' bins <- bin_variables(model, table)
#' fit <- guarded_logit(model, predict(bins, table))
#' card <- points_card(fit, bins)
#' cutoff_table(fit, card, approval = c(0.4, 0.6))
#' dplyr::select(predict(card, table), age, income, bureau, points)
#' DBI::dbDisconnect(con)
#' @seealso [bin_variables()], [points_card()], [as_sql()]
#' @name databases
NULL

role_arguments <- c("subset", "weights", "accepted", "followed_up", "proxy", "exposure")

# Replaces lazy tables among the `arguments` by data frames of their patterns, with a `(count)`.
# `origin` records what it takes to query the tables again.
counted_arguments <- function(arguments) {
  if (!is_lazy(arguments$data) && !is_lazy(arguments$rejects)) {
    return(arguments)
  }
  arguments <- without_environments(arguments)
  tables <- Filter(Negate(is.null), arguments[c("data", "rejects")])
  columns <- unique(unlist(lapply(tables, colnames)))
  calls <- c(model_calls(arguments), role_calls(arguments, columns))
  counted <- \() lapply(tables, counted_table, call_inputs(calls), arguments$control)
  arguments[names(tables)] <- each_once()(counted())
  check_countable_calls(calls, arguments)
  arguments$origin <- c(arguments[intersect(role_arguments, names(arguments))], arguments["places"])
  if (is.null(arguments[["weights"]])) {
    replace(arguments, "weights_type", "frequency")
  } else {
    arguments
  }
}

# A table's names, without its rows.
header <- function(table) {
  list2DF(lapply(setNames(nm = colnames(table)), \(name) logical()))
}

# The variables of all formulas, each as a `call` with its `env`.
model_calls <- function(arguments) {
  arguments$data <- header(arguments$data)
  known <- names(arguments$data)
  outcome <- outcome_terms(arguments$formula, dot_columns(arguments), known)
  sides <- Map(side_terms, arguments$sides, names(arguments$sides), list(outcome), list(known))
  response <- list(call = outcome[[2]], env = environment(outcome))
  c(list(response), all_covariates(c(list(outcome), sides)))
}

# The same for `weights` and its like. One that is a column's name, or holds it, is that column.
role_calls <- function(arguments, columns, roles = role_arguments) {
  given <- Filter(Negate(is.null), arguments[intersect(roles, names(arguments))])
  lapply(names(given), function(name) {
    call <- given[[name]]
    env <- arguments$places[[name]] %||% environment(arguments$formula)
    if (!any(input_names(call) %in% columns)) {
      value <- evaluate_argument(arguments, name, list())
      call <- if (is.character(value) && isTRUE(value %in% columns)) as.symbol(value) else call
    }
    list(call = call, env = env)
  })
}

call_inputs <- function(calls) unique(unlist(lapply(calls, \(x) input_names(x$call))))

# The patterns of the `needed` columns. The others are there in name only, for `. - id`.
counted_table <- function(table, needed, control) {
  if (!is_lazy(table)) {
    return(with_counts(table, rep(1, NROW(table))))
  }
  source <- lazy_source(table)
  used <- intersect(source$names, needed)
  check_engine(source, used)
  counts <- fetch_counts(source, count_sql(source, key_sql(source, used)), used, control)
  structure(filled(counts, source$names), risklogit_bins = attr(table, "risklogit_bins"))
}

filled <- function(counts, names) {
  blank <- rep(NA, nrow(counts))
  columns <- lapply(setNames(nm = names), \(name) counts[[name]] %||% blank)
  with_counts(list2DF(columns, nrow(counts)), row_counts(counts))
}

# Runs a query from count_sql(), unless its rows would exceed the limit. `names` are its keys'.
fetch_counts <- function(source, counting, names, control) {
  limit <- fetch_limit(control)
  rows <- count_rows(source$con, source$table %||% source$from)
  patterns <- if (rows > limit) count_rows(source$con, paste0("(", counting$query, ") g")) else rows
  if (patterns > limit) {
    abort(
      "too_many_patterns",
      "The table's ", counted(rows, "row"), " make ", counted(patterns, "pattern"), " of ",
      ticked(names), ", and the limit is ", number(limit), ". Bin the covariates first, as in ",
      "`predict(bin_variables(formula, table), table)`, or raise `fetch_limit` in `control`."
    )
  }
  shown <- if (patterns > chunk_rows && (control$progress %||% interactive())) patterns
  counts_frame(fetch_query(source$con, paste(counting$query, counting$order), names, shown), names)
}

# Gives the keys their `names`, and the patterns their counts. Aggregates are (a1), (a2) and so
# on, which no key is likely to be called.
counts_frame <- function(columns, names) {
  count <- length(names) + 1
  counts <- as.double(columns[[count]])
  names(columns) <- c(names, "", sprintf("(a%d)", seq_len(length(columns) - count)))
  with_counts(list2DF(columns[-count], length(counts)), counts)
}
