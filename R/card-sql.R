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
  card <- opened_card(card)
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

ansi_quoted <- function(text, mark) {
  paste0(mark, gsub(mark, strrep(mark, 2), text, fixed = TRUE), mark, recycle0 = TRUE)
}

literal_sql <- function(x, con) {
  text <- if (is.logical(x)) {
    as.character(if (is_sqlite(con)) as.integer(x) else x)
  } else if (is.numeric(x)) {
    vapply(as.double(x), number_sql, "", con)
  } else {
    text_sql(x, con)
  }
  replace(unname(text), is.na(x), "NULL")
}

# A whole day is before a break exactly if it is before the break's ceiling.
date_sql <- function(days, con) {
  date <- as.POSIXlt(as_time(ceiling(days), "date"))
  sprintf("DATE '%04d-%02d-%02d'", date$year + 1900L, date$mon + 1L, date$mday)
}

# A literal that is read back as the very double `x`. A short decimal is written as people would
# write it, which a column of decimals needs too. Anything else gets 17 digits and an exponent,
# which marks it as a double.
number_sql <- function(x, con) {
  if (is.na(x) || x == 0) {
    return(if (is.na(x)) "NULL" else "0")
  }
  sign <- if (x < 0) "-" else ""
  if (is.infinite(x)) {
    infinity <- double_sql(paste0("'", sign, "Infinity'"), con)
    return(if (is_sqlite(con)) paste0(sign, "9E999") else infinity)
  }
  long <- decimal_digits(abs(x), 17L)
  long <- paste0(substr(long$digits, 1, 1), ".", substring(long$digits, 2), "E", long$exponent)
  paste0(sign, short_decimal(abs(x)) %||% long)
}

# Only the digits are kept of what sprintf() writes, as its decimal mark follows the locale.
decimal_digits <- function(x, count) {
  parts <- strsplit(sprintf("%.*e", count - 1L, x), "e", fixed = TRUE)[[1]]
  list(digits = gsub("[^0-9]", "", parts[1]), exponent = sprintf("%d", as.integer(parts[2])))
}

# Gives the positive `x` in at most 15 digits, or NULL if they could be read as another double.
# Parsers differ in the last bit, so both kinds are asked: one division of exact numbers rounds
# correctly, while R, like SQLite, rounds twice.
short_decimal <- function(x) {
  short <- decimal_digits(x, 15L)
  digits <- sub("0+$", "", short$digits)
  whole <- as.integer(short$exponent) + 1L
  places <- max(nchar(digits) - whole, 0L)
  if (whole > 15 || places > 22) {
    return(NULL)
  }
  zeros <- strrep("0", pmax(c(1 - whole, whole - nchar(digits)), 0))
  digits <- paste0(zeros[1], digits, zeros[2])
  point <- nchar(digits) - places
  text <- paste0(substr(digits, 1, point), if (places > 0) ".", substring(digits, point + 1))
  if (as.numeric(digits) / prod(rep(10, places)) == x && as.numeric(text) == x) text
}
