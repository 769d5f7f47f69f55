#' Write a points card or a tariff as SQL
#'
#' Gives an expression that scores the raw columns of a database table as
#' [predict.points_card()] scores them in R: a sum of one `CASE` for each characteristic.
#'
#' `NULL` and NaN are missing values. What the bins have not seen gets the neutral points, as in R.
#' Levels are compared byte by byte. Numbers keep every digit that a value on a break needs,
#' whatever the locale and options.
#'
#' Give the table itself as `con` where you can. The SQL then suits the types of its columns, and is
#' [checked][databases] against R there. Otherwise the columns must hold what they held in R, except
#' that levels which all spell numbers or logicals are also found in a column of such a type, and so
#' are compared by the engine's own rules. A duration is then a number in the units that were
#' binned.
#'
#' @section Tariffs:
#' For [qd_poisson()] the expression is the claims for each unit of exposure, as
#' `predict(type = "frequency")` gives them. For [qd_logit()] it is the probability of the event,
#' with any `offset(log(x))` or `offset(log(x / n))` taken for an exposure of 1. A missing value or
#' an unseen level gives `NULL`, but an unseen level of a credible factor has a relativity of 1.
#' Terms may use `factor()`, `relevel()`, `cut()` with its breaks, arithmetic, comparisons, `log()`,
#' `exp()`, `sqrt()`, `abs()`, `pmin()` and `pmax()`. Make any other a column, in R and in the
#' table.
#'
#' @section Dialects:
#' * **Run**, on the engine itself: `"sqlite"`, `"duckdb"`, `"postgres"`, `"mariadb"` and
#'   `"spark"`. MySQL shares MariaDB's text, and Databricks Spark's.
#' * **Text checked**, but never run there: `"sqlserver"`, `"oracle"`, `"snowflake"`, `"bigquery"`,
#'   `"redshift"`, `"databricks"` and `"mysql"`. sqlglot parses the text, and its translation gives
#'   R's points on DuckDB. That cannot show how the real engine compares values.
#' * `"ansi"` is standard SQL, without guards. MySQL, MariaDB, Spark and BigQuery read its quoted
#'   names as text, and so does SQLite if the table lacks the column. They score on without an
#'   error.
#'
#' Oracle and Snowflake need the names in the case that the table has, which is often capitals.
#' They, BigQuery and Spark are taken to compare text under their default collation. Oracle stores
#' `""` as `NULL`. In SQLite, text that spells no number is missing in a numeric column, a date is
#' ISO text or the days since 1970, and a logical is 1 or 0.
#'
#' @param card A card from [points_card()], or a tariff from [qd_poisson()] or [qd_logit()].
#' @param con A lazy table from [dplyr::tbl()]; or a DBI connection, real or simulated by dbplyr,
#'   which only tells the dialect and is sent no query.
#' @param type `"points"` for the score, or `"terms"` for the points of each characteristic, from
#'   which reason codes follow; `predict(card, table, "reasons")` computes those in a
#'   [database][databases]. The terms of a tariff are on the scale of its link.
#' @param balance Whether to apply a tariff's balancing factor: see [relativities()].
#' @param dialect The engine, where there is no `con`: see Dialects. With neither, the text is
#'   `"ansi"`, and the first such call of a session says where that is misread.
#' @return A string, or for `"terms"` a character vector named by characteristic.
#' @seealso [predict.points_card()], [databases]
#' @examples
#' formula <- default ~ age + bureau
#' bins <- bin_variables(formula, applications)
#' card <- points_card(guarded_logit(formula, predict(bins, applications)), bins)
#' writeLines(as_sql(card, dialect = "sqlserver"))
#' @examplesIf requireNamespace("RSQLite", quietly = TRUE)
#' con <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
#' DBI::dbWriteTable(con, "applicants", head(applications))
#' DBI::dbGetQuery(con, paste("SELECT", as_sql(card, con), "AS score FROM applicants"))
#' DBI::dbDisconnect(con)
#' @export
as_sql <- function(card, con = NULL, type = c("points", "terms"), dialect = NULL, balance = FALSE) {
  type <- check_choice(type)
  if (inherits(card, "risklogit") && is.matrix(outcome_of(card$model))) {
    return(tariff_sql(balanced(check_tariff(card), balance), con, dialect, type))
  }
  card <- current_card(card)
  if (!isFALSE(balance)) {
    abort("argument", "`balance` is for a tariff. Recalibrate a card with `update(event_rate = )`.")
  }
  terms <- term_sql(card, sql_target(card$bins$variables[names(card$points)], con, dialect))
  if (type == "terms") terms else sum_sql(terms)
}

# The `dialect` to write in, and the `variables` as that engine stores them.
sql_target <- function(variables, con, dialect) {
  if (!is.null(con) && !is.null(dialect)) {
    abort("argument", "Give `con` or `dialect`, not both: a connection tells its dialect.")
  }
  if (is_lazy(con)) {
    return(raw_source(variables, con))
  }
  dialect <- if (is.null(con)) unconnected_dialect(dialect) else checked_dialect(con)
  if (dialect$name == "oracle") {
    warn_empty_level(variables)
  }
  list(dialect = dialect, variables = lapply(variables, stored_variable, NULL, dialect))
}

said <- new.env()

unconnected_dialect <- function(name) {
  if (is.null(name) && is.null(said$ansi)) {
    said$ansi <- TRUE
    inform(
      "dialect",
      "This is ANSI SQL. MySQL, MariaDB, Spark, Databricks and BigQuery read its quoted names as ",
      "text, and give wrong scores without an error. Other engines may ignore case in levels, or ",
      "put NaN in the top bin. Name yours as `dialect`, or give `con`."
    )
  }
  if (inherits(name, "DBIConnection")) checked_dialect(name) else named_dialect(name %||% "ansi")
}

checked_dialect <- function(con) {
  dialect <- if (inherits(con, "DBIConnection")) connection_dialect(con)
  if (is.null(dialect) || !(is_known(dialect) || isS4(con))) {
    abort(
      "argument",
      "`con` must be a lazy table, or come from `DBI::dbConnect()`. Without one, name the ",
      "engine as `dialect`."
    )
  }
  if (!is_known(dialect)) {
    inform(
      "dialect",
      "The rules of ", dialect$name, " are not known, so this is ANSI SQL as its driver quotes ",
      "it. Give the table itself as `con`, to have the scores checked."
    )
  }
  dialect
}

warn_empty_level <- function(variables) {
  empty <- names(Filter(\(variable) "" %in% variable[["levels"]], variables))
  if (length(empty) > 0) {
    warn(
      "dialect",
      "Oracle stores the level \"\" of ", ticked(empty), " as NULL, so it scores as a missing ",
      "value there. Make it NA, and build the card again."
    )
  }
}

# The points of each characteristic, on a source or any other result of sql_target().
term_sql <- function(card, target) {
  unlist(Map(case_sql, target$variables, card$points, card$neutral, list(target$dialect)))
}

sum_sql <- function(terms) paste0("(", paste(terms, collapse = " + "), ")")

probability_sql <- function(effects, target) {
  dialect <- target$dialect
  cases <- unlist(Map(case_sql, target$variables, effects$bins, effects$neutral, list(dialect)))
  parts <- double_sql(c(literal_sql(effects$intercept, dialect), cases), dialect)
  paste0("1 / (1 + EXP(-", sum_sql(parts), "))")
}
