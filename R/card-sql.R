#' Write a points card as SQL
#'
#' Gives an expression that scores the raw columns of a database table as
#' [predict.points_card()] scores them in R: a sum of one `CASE` for each characteristic.
#'
#' `NULL` is a missing value. What the bins have not seen gets the neutral points, as in R, but
#' without a warning. Numbers keep every digit that a value on a break needs, whatever the locale
#' and options.
#'
#' The columns must hold what they held in R. A database that stores numbers in single precision or
#' as text, or that compares text without regard to case or trailing spaces, can put a value in
#' another bin. For SQLite, PostgreSQL and DuckDB, `con` guards against all of these.
#'
#' In SQLite, text that spells no number, such as a blank, is missing in a numeric column. A date
#' may be ISO text or the days since 1970, and a logical is 1 or 0. A duration is a number in the
#' units that were binned.
#'
#' @param card A card from [points_card()].
#' @param con A DBI connection, by whose rules names and levels are quoted. No query is sent to it.
#'   The default writes ANSI SQL, and needs no other package. For SQLite give `con`: it reads the
#'   ANSI name of a column that the table lacks as text, and scores on without an error.
#' @param type `"points"` for the score, or `"terms"` for the points of each characteristic, from
#'   which reason codes follow; `predict(card, table, "reasons")` computes those in a
#'   [database][databases].
#' @return A string, or for `"terms"` a character vector named by characteristic.
#' @seealso [predict.points_card()], [databases]
#' @examples
#' formula <- default ~ age + bureau
#' bins <- bin_variables(formula, applications)
#' card <- points_card(guarded_logit(formula, predict(bins, applications)), bins)
#' writeLines(as_sql(card))
#' @examplesIf requireNamespace("RSQLite", quietly = TRUE)
#' con <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
#' DBI::dbWriteTable(con, "applicants", head(applications))
#' DBI::dbGetQuery(con, paste("SELECT", as_sql(card, con), "AS score FROM applicants"))
#' DBI::dbDisconnect(con)
#' @export
as_sql <- function(card, con = NULL, type = c("points", "terms")) {
  card <- current_card(card)
  type <- check_choice(type)
  if (!is.null(con) && !inherits(con, "DBIConnection")) {
    abort("argument", "`con` must come from `DBI::dbConnect()`, or be NULL for ANSI SQL.")
  }
  terms <- vapply(names(card$points), FUN.VALUE = "", function(name) {
    case_sql(card$bins$variables[[name]], card$points[[name]], card$neutral[[name]], con)
  })
  if (type == "terms") terms else paste0("(", paste(terms, collapse = " + "), ")")
}

# The SQL twin of bin_rows(). It gives `values`, which are numbers or text with one for each row of
# the variable's table, and `otherwise` for what the bins have not seen.
case_sql <- function(variable, values, otherwise, con) {
  column <- column_sql(variable, con)
  values <- literal_sql(values, con)
  otherwise <- literal_sql(otherwise, con)
  cases <- if (variable$type == "categorical") level_cases else interval_cases
  cases <- cases(variable, compared_sql(variable, column, con), con)
  results <- look_up(values, otherwise, c(variable$missing_bin, cases$rows, cases$rest))
  tests <- paste0("WHEN ", c(missing_sql(variable, column, con), cases$tests), " THEN")
  paste0("CASE\n", paste0("  ", c(tests, "ELSE"), " ", results, "\n", collapse = ""), "END")
}

is_number <- function(variable) variable$source == "numeric" && variable$type != "date"

compared_sql <- function(variable, column, con) {
  if (is_number(variable)) {
    limits <- as.double(c(variable$breaks, variable[["special"]], variable$levels))
    exact_number(column, limits, con)
  } else if (variable$source == "text") {
    exact_text(column, con)
  } else {
    column
  }
}

# SQLite's comparison reads the text on the right as a number only if all of it is one.
missing_sql <- function(variable, column, con) {
  text <- if (is_sqlite(con) && is_number(variable)) {
    paste0(" OR CAST(", column, " AS NUMERIC) <> ", column)
  }
  paste0(column, " IS NULL", text)
}

# These two give the `tests` in order, the `rows` that they lead to, and the row of the `rest`.
level_cases <- function(variable, column, con) {
  levels <- as.vector(variable$levels, typeof(binned_form(variable)))
  groups <- split(literal_sql(levels, con), variable$level_bin)
  lists <- vapply(groups, paste, "", collapse = ", ")
  list(
    tests = paste0(column, " IN (", lists, ")", recycle0 = TRUE),
    rows = as.integer(names(groups)),
    rest = NA
  )
}

interval_cases <- function(variable, column, con) {
  written <- if (variable$type == "date" && !is_sqlite(con)) date_sql else literal_sql
  compare <- function(sign, x) paste(column, sign, written(as.double(x), con), recycle0 = TRUE)
  # Where a database has NaN, it lies above all numbers. To R it is missing.
  nan <- if (variable$type != "date" && engine(con) %in% c("postgres", "duckdb", "spark")) {
    paste(double_sql(column, con), "=", double_sql("'NaN'", con))
  }
  list(
    tests = c(compare("=", variable[["special"]]), compare("<", variable$breaks), nan),
    rows = c(variable$special_bin, seq_along(variable$breaks), variable$missing_bin[length(nan)]),
    rest = length(variable$breaks) + 1
  )
}

column_sql <- function(variable, con) {
  name <- name_sql(variable$name, con)
  if (variable$type != "date" || !is_sqlite(con)) {
    return(name)
  }
  # SQLite has no dates. R stores them as days since 1970, and other programs as text.
  days <- paste0("julianday(", name, ") - 2440587.5")
  paste0("(CASE typeof(", name, ") WHEN 'text' THEN ", days, " ELSE ", name, " END)")
}
