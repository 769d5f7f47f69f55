# The SQL that reads a lazy table, and what differs among the engines.

is_lazy <- function(x) inherits(x, "tbl_lazy")

engine <- function(con) {
  classes <- c(
    SQLiteConnection = "sqlite",
    PostgreSQLConnection = "postgres",
    PqConnection = "postgres",
    duckdb_connection = "duckdb",
    spark_connection = "spark"
  )
  c(classes[inherits(con, names(classes), which = TRUE) > 0], "other")[[1]]
}

is_sqlite <- function(con) engine(con) == "sqlite"

in_database <- function(expr) {
  rethrow(expr, "database", "The database failed to answer, and the connection may be lost")
}

# A table's connection, its column `names`, and the text that selects `from` it under the alias q.
# Queries wrap that text whole: dbplyr cannot see which columns raw SQL uses, and would merge it
# into an earlier step that changes them.
lazy_source <- function(table) {
  in_database(list(
    con = dbplyr::remote_con(table),
    names = colnames(table),
    from = paste0("(", as.character(dbplyr::sql_render(table)), "\n) q")
  ))
}

name_sql <- function(names, con) {
  names <- enc2utf8(as.character(names))
  if (is.null(con) || engine(con) == "spark") {
    return(ansi_quoted(names, if (is.null(con)) "\"" else "`"))
  }
  vapply(names, \(name) as.character(DBI::dbQuoteIdentifier(con, name)), "", USE.NAMES = FALSE)
}

select_sql <- function(columns, from) {
  paste("SELECT", paste(columns, "AS", names(columns), collapse = ", "), "FROM", from)
}

numbered <- function(columns, prefix) {
  setNames(as.character(columns), sprintf("%s%d", prefix, seq_along(columns)))
}

double_sql <- function(x, con) {
  paste0("CAST(", x, " AS ", if (engine(con) == "spark") "DOUBLE" else "DOUBLE PRECISION", ")")
}

# Text that compares byte by byte, whatever the collation of its column. PostgreSQL's cast would
# strip the padding of char(n), which its drivers keep.
exact_text <- function(column, con) {
  switch(
    engine(con),
    sqlite = paste(column, "COLLATE BINARY"),
    postgres = paste0(
      "(CASE WHEN ", column, " IS NOT NULL THEN concat(", column, ") END) COLLATE \"C\""
    ),
    duckdb = paste0("CAST(", column, " AS TEXT) COLLATE \"C\""),
    column
  )
}

# A number that compares with the `limits` as the value that R gets from the driver would. SQLite
# may hold it as text. In single precision it reaches R through its shortest decimal from
# PostgreSQL, and bit for bit from DuckDB; small whole limits cannot tell the difference.
exact_number <- function(column, limits, con) {
  if (is_sqlite(con)) {
    return(paste0("CAST(", column, " AS REAL)"))
  }
  if (all(limits == round(limits) & abs(limits) < 1e6)) {
    return(column)
  }
  switch(
    engine(con),
    postgres = paste0(
      "(CASE WHEN pg_typeof(", column, ") = 'real'::regtype THEN ", column, "::text::float8 ELSE ",
      column, "::float8 END)"
    ),
    duckdb = double_sql(column, con),
    column
  )
}

# One row of missing values, which shows the R types of the `columns` but no applicant.
column_types <- function(source, columns) {
  if (length(columns) == 0) {
    return(list())
  }
  none <- select_sql(numbered(name_sql(columns, source$con), "c"), source$from)
  query <- paste("SELECT e.* FROM (SELECT 1 AS one) o LEFT JOIN (", none, "WHERE 0 = 1) e ON 1 = 1")
  setNames(fetch_query(source$con, query), columns)
}

# The `columns` as keys to group by. SQLite needs no help here, and would lose their types.
key_sql <- function(source, columns) {
  keys <- name_sql(columns, source$con)
  text <- !is_sqlite(source$con) & vapply(column_types(source, columns), is.character, TRUE)
  replace(keys, text, exact_text(keys[text], source$con))
}

# Selects the distinct `keys` and their count, and then the `aggregates` of some further `values`.
# The rows are sorted, so that a seed gives the same resamples every time.
count_sql <- function(source, keys, values = NULL, aggregates = NULL) {
  con <- source$con
  keys <- numbered(keys, "c")
  rows <- select_sql(c(keys, values, one = "1"), source$from)
  columns <- c(setNames(nm = names(keys)), n = "COUNT(*)", numbered(aggregates, "a"))
  groups <- toString(if (is_sqlite(con)) exact_text(names(keys), con) else names(keys))
  query <- paste0(source$with, select_sql(columns, paste0("(", rows, ") r")))
  grouped <- length(keys) > 0
  list(
    query = paste(query, if (grouped) paste("GROUP BY", groups)),
    order = if (grouped) paste("ORDER BY", groups)
  )
}
