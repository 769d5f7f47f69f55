# What differs among the SQL engines. No other file asks for the class of a connection.
#
# A dialect is ANSI's but for the fields that it names. A template takes SQL for each `%s`.
ansi_dialect <- list(
  name = "ansi",
  # The classes of its connections: by a native driver, by odbc, and as dbplyr simulates them.
  classes = character(),
  # Whether a test or a benchmark runs on the engine itself.
  run = FALSE,
  # The marks around a name, and the template of a string.
  marks = c("\"", "\""),
  string = "'%s'",
  # Characters whose meaning in a string depends on a setting or a driver. Each is `spelt` by its
  # `code`, and the pieces are joined as `concatenation` says: a template, and a separator.
  spelt = NULL,
  code = "CHR(%d)",
  concatenation = c("(%s)", " || "),
  logicals = c("FALSE", "TRUE"),
  date = "DATE '%s'",
  double = "DOUBLE PRECISION",
  # Text that compares byte by byte. Where trailing blanks never count, it gains an `ending`.
  exact_text = "%s",
  ending = "",
  # A number as R gets it from the driver, which matters in single precision.
  exact_number = "%s",
  # The test for NaN and the seconds of a duration, where the engine has them.
  nan = NULL,
  seconds = NULL,
  infinity = "CAST('%sInfinity' AS DOUBLE PRECISION)",
  log = "LN(%s)",
  limit = "LIMIT %.0f",
  greatest = c("GREATEST(%s)", ", "),
  # Ends a subquery, so that its expressions are not copied into each place that uses them.
  fence = "",
  # Whether `WITH t(a) AS (VALUES (1))` works.
  values = TRUE,
  # Whether any column may hold any type, and whether dates may reach R as text.
  typeless = FALSE,
  text_dates = FALSE,
  # Whether a string is converted to the type of the column that it is compared with.
  coerces = TRUE,
  one_row = "SELECT 1 AS one",
  # These three are for `drivers`.
  fetch = "chunks",
  cuts_fractions = FALSE,
  text_logicals = FALSE
)

dialects <- list(
  sqlite = list(
    classes = c("SQLiteConnection", "SQLite"),
    run = TRUE,
    # A name in double quotes is read as text if the table lacks it.
    marks = c("`", "`"),
    logicals = c("0", "1"),
    exact_text = "%s COLLATE BINARY",
    exact_number = "CAST(%s AS REAL)",
    infinity = "%s9E999",
    # RSQLite's LOG is natural, and SQLite's own is decimal.
    log = "(LOG(%s) / LOG(EXP(1)))",
    greatest = c("MAX(%s)", ", "),
    fence = "LIMIT -1 OFFSET 0",
    typeless = TRUE,
    text_dates = TRUE
  ),
  duckdb = list(
    classes = c("duckdb_connection", "DuckDB"),
    run = TRUE,
    exact_text = "CAST(%s AS TEXT) COLLATE \"C\"",
    exact_number = "CAST(%s AS DOUBLE PRECISION)",
    nan = "CAST(%s AS DOUBLE PRECISION) = CAST('NaN' AS DOUBLE PRECISION)",
    seconds = "EPOCH(%s)"
  ),
  # Its connections are also PostgreSQL's, so it comes first.
  redshift = list(
    classes = c("RedshiftConnection", "Redshift"),
    spelt = "\\",
    exact_text = "(CAST(%s AS VARCHAR(65535)) || '|')",
    ending = "|",
    nan = "CAST(%s AS DOUBLE PRECISION) = CAST('NaN' AS DOUBLE PRECISION)",
    fence = "OFFSET 0",
    values = FALSE
  ),
  postgres = list(
    classes = c("PostgreSQLConnection", "PqConnection", "PostgreSQL"),
    run = TRUE,
    spelt = "\\",
    # A cast would strip the padding of char(n), which the drivers keep.
    exact_text = "concat(%s) COLLATE \"C\"",
    exact_number = paste(
      "(CASE WHEN pg_typeof(%1$s) = 'real'::regtype THEN %1$s::text::float8",
      "ELSE %1$s::float8 END)"
    ),
    nan = "CAST(%s AS DOUBLE PRECISION) = CAST('NaN' AS DOUBLE PRECISION)",
    seconds = "EXTRACT(EPOCH FROM %s)",
    fence = "OFFSET 0"
  ),
  mysql = list(
    classes = c("MySQLConnection", "MariaDBConnection", "MySQL", "MariaDB"),
    run = TRUE,
    marks = c("`", "`"),
    spelt = "\\",
    code = "CAST(CHAR(%d) AS CHAR)",
    concatenation = c("CONCAT(%s)", ", "),
    double = "DOUBLE",
    exact_text = "CAST(CAST(%s AS CHAR) AS BINARY)",
    exact_number = "CAST(CAST(%s AS CHAR) AS DOUBLE)",
    infinity = NULL,
    fence = "LIMIT 9223372036854775807",
    text_dates = TRUE
  ),
  spark = list(
    classes = c("spark_connection", "Spark SQL"),
    run = TRUE,
    marks = c("`", "`"),
    # Two quotes in a row are two strings, and ${x} is a variable.
    spelt = c("\\", "'", "$"),
    double = "DOUBLE",
    nan = "ISNAN(CAST(%s AS DOUBLE))",
    infinity = "CAST('%sInfinity' AS DOUBLE)"
  ),
  sqlserver = list(
    classes = "Microsoft SQL Server",
    marks = c("[", "]"),
    string = "N'%s'",
    spelt = "\\",
    code = "CHAR(%d)",
    concatenation = c("CONCAT(%s)", ", "),
    logicals = c("0", "1"),
    date = "CAST('%s' AS DATE)",
    exact_text = "CONCAT(%s, N'|') COLLATE Latin1_General_100_BIN2",
    ending = "|",
    exact_number = "CAST(%s AS DOUBLE PRECISION)",
    infinity = NULL,
    log = "LOG(%s)",
    limit = "OFFSET 0 ROWS FETCH FIRST %.0f ROWS ONLY",
    greatest = c("(SELECT MAX(v) FROM (VALUES (%s)) g(v))", "), ("),
    values = FALSE
  ),
  oracle = list(
    classes = c("Oracle", "OraConnection"),
    # Its client would ask for the value of &x.
    spelt = "&",
    logicals = c("0", "1"),
    double = "BINARY_DOUBLE",
    exact_text = "CAST(%s AS VARCHAR2(4000))",
    exact_number = "CAST(%s AS BINARY_DOUBLE)",
    nan = "CAST(%s AS BINARY_DOUBLE) = CAST('NaN' AS BINARY_DOUBLE)",
    infinity = "CAST('%sINF' AS BINARY_DOUBLE)",
    limit = "FETCH FIRST %.0f ROWS ONLY",
    fence = "WHERE ROWNUM > 0",
    one_row = "SELECT 1 AS one FROM DUAL",
    values = FALSE
  ),
  snowflake = list(
    classes = "Snowflake",
    spelt = "\\",
    exact_text = "CAST(%s AS VARCHAR)",
    nan = "CAST(%s AS DOUBLE PRECISION) = CAST('NaN' AS DOUBLE PRECISION)",
    infinity = "CAST('%sinf' AS DOUBLE PRECISION)",
    values = FALSE
  ),
  bigquery = list(
    classes = c("BigQueryConnection", "BigQuery"),
    marks = c("`", "`"),
    spelt = c("\\", "'", "\n", "\r"),
    double = "FLOAT64",
    exact_text = "CAST(%s AS STRING)",
    nan = "IS_NAN(CAST(%s AS FLOAT64))",
    infinity = "CAST('%sinf' AS FLOAT64)",
    coerces = FALSE,
    values = FALSE
  )
)

# Where a driver differs from the others of its engine, by its class.
drivers <- list(
  spark_connection = list(fetch = "whole"),
  # It would hold a whole result as text.
  PostgreSQLConnection = list(fetch = "cursor"),
  # Through odbc, a boolean is the text "0" or "1".
  PostgreSQL = list(text_logicals = TRUE),
  Redshift = list(text_logicals = TRUE),
  # After one large integer, it cuts the fractions off a column's other numbers.
  SQLiteConnection = list(cuts_fractions = TRUE),
  # It reads single precision bit for bit.
  MariaDBConnection = list(exact_number = "CAST(%s AS DOUBLE)")
)

dialect_aliases <- c(
  postgresql = "postgres",
  mariadb = "mysql",
  databricks = "spark",
  mssql = "sqlserver",
  tsql = "sqlserver"
)

# A name may have capitals and blanks, as "SQL Server" has.
named_dialect <- function(name) {
  key <- if (is.character(name) && length(name) == 1) gsub("[ _-]", "", tolower(name)) else ""
  key <- if (key %in% names(dialect_aliases)) dialect_aliases[[key]] else key
  if (!key %in% c("ansi", names(dialects))) {
    known <- sort(c("ansi", "mariadb", "databricks", names(dialects)))
    abort("argument", "`dialect` must be one of ", toString(quoted(known)), ".")
  }
  own <- c(dialects[[key]], name = key)
  replace(ansi_dialect, names(own), own)
}

# An engine that the table lacks gets ANSI SQL, which its driver `con` quotes.
connection_dialect <- function(con) {
  name <- names(Filter(\(dialect) inherits(con, dialect$classes), dialects))
  if (length(name) > 0) {
    own <- unlist(unname(drivers[inherits(con, names(drivers), which = TRUE) > 0]), FALSE)
    return(replace(named_dialect(name[1]), names(own), own))
  }
  c(replace(ansi_dialect, "name", class(con)[1]), list(con = con))
}

is_known <- function(dialect) dialect$name %in% names(dialects)

# Joins some `parts` by a field that is a template and a separator.
joined_sql <- function(parts, form) sprintf(form[1], paste(parts, collapse = form[2]))
