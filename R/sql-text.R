# The SQL that reads a lazy table.

is_lazy <- function(x) inherits(x, "tbl_lazy")

# RMySQL warns that it reads decimals as numbers, which is what is wanted.
in_database <- function(expr) {
  wanted <- \(w) {
    if (endsWith(conditionMessage(w), "imported as numeric")) invokeRestart("muffleWarning")
  }
  rethrow(withCallingHandlers(expr, warning = wanted), "database", "The database failed to answer")
}

# A table's connection and `dialect`, its column `names`, `groups` and `order`, and the text that
# selects `from` it under the alias q. Queries wrap that text whole: dbplyr cannot see which columns
# raw SQL uses, and would merge it into an earlier step that changes them.
lazy_source <- function(table) {
  in_database(list(
    con = dbplyr::remote_con(table),
    dialect = connection_dialect(dbplyr::remote_con(table)),
    names = colnames(table),
    groups = dplyr::group_vars(table),
    order = dbplyr::op_sort(table),
    from = paste0("(", as.character(dbplyr::sql_render(table)), "\n) q")
  ))
}

name_sql <- function(names, dialect) {
  names <- sql_utf8(names, "A name")
  if (!is.null(dialect[["con"]])) {
    quote <- \(name) as.character(DBI::dbQuoteIdentifier(dialect$con, name))
    return(vapply(names, quote, "", USE.NAMES = FALSE))
  }
  marks <- dialect$marks
  escaped <- gsub(marks[2], strrep(marks[2], 2), names, fixed = TRUE)
  paste0(marks[1], escaped, marks[2], recycle0 = TRUE)
}

select_sql <- function(columns, from) {
  paste("SELECT", paste(columns, "AS", names(columns), collapse = ", "), "FROM", from)
}

numbered <- function(columns, prefix) {
  setNames(as.character(columns), sprintf("%s%d", prefix, seq_along(columns)))
}

double_sql <- function(x, dialect) paste0("CAST(", x, " AS ", dialect$double, ")")

# A number that compares with the `limits` as the value that R gets from the driver would. Small
# whole limits cannot tell single precision from double, but text must still become a number.
exact_number <- function(column, limits, dialect) {
  plain <- !dialect$typeless && all(limits == round(limits) & abs(limits) < 1e6)
  if (plain) column else sprintf(dialect$exact_number, column)
}

# SQLite takes at most 127 arguments.
greatest_sql <- function(parts, dialect) {
  rest <- if (length(parts) > 50) greatest_sql(parts[-(1:50)], dialect)
  joined_sql(c("0", utils::head(parts, 50), rest), dialect$greatest)
}

# One row of missing values, which shows the R types of the `columns` but no applicant.
column_types <- function(source, columns) {
  if (length(columns) == 0) {
    return(list())
  }
  none <- select_sql(numbered(name_sql(columns, source$dialect), "c"), source$from)
  query <- sprintf(
    "SELECT e.* FROM (%s) o LEFT JOIN (%s WHERE 0 = 1) e ON 1 = 1",
    source$dialect$one_row,
    none
  )
  setNames(fetch_query(source$con, query), columns)
}

# The `columns` as keys to group by. Those that may hold text are named "text".
key_sql <- function(source, columns, types = column_types(source, columns)) {
  keys <- name_sql(columns, source$dialect)
  text <- vapply(types, is.character, TRUE)
  if (source$dialect$cuts_fractions) {
    bare <- !text & !vapply(types, is.object, TRUE)
    wide <- "CASE WHEN typeof(%1$s) = 'integer' AND abs(%1$s) > 2e9 THEN 1.0 * %1$s ELSE %1$s END"
    keys[bare] <- sprintf(wide, keys[bare])
  }
  setNames(keys, ifelse(text | source$dialect$typeless, "text", ""))
}

# Selects the distinct `keys` and their count, and then the `aggregates` of some further `values`.
# Text is also grouped by its bytes, as a collation may merge levels. The rows are sorted, so that a
# seed gives the same resamples every time.
count_sql <- function(source, keys, values = NULL, aggregates = NULL) {
  text <- which(names(keys) == "text")
  keys <- numbered(keys, "c")
  rows <- select_sql(c(keys, values, one = "1"), source$from)
  columns <- c(setNames(nm = names(keys)), n = "COUNT(*)", numbered(aggregates, "a"))
  exact <- replace(names(keys), text, sprintf(source$dialect$exact_text, names(keys)[text]))
  groups <- toString(union(exact, names(keys)))
  query <- paste0(source$with, select_sql(columns, paste0("(", rows, ") r")))
  grouped <- length(keys) > 0
  list(
    query = paste(query, if (grouped) paste("GROUP BY", groups)),
    order = if (grouped) paste("ORDER BY", groups)
  )
}
