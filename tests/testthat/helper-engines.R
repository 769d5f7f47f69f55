# The SQL engines on which the database tests run, each with the packages that it needs.
engine_packages <- list(
  sqlite = c("DBI", "dplyr", "dbplyr", "RSQLite"),
  duckdb = c("DBI", "dplyr", "dbplyr", "duckdb"),
  postgres = c("DBI", "dplyr", "dbplyr", "RPostgreSQL"),
  postgres_odbc = c("DBI", "dplyr", "dbplyr", "odbc"),
  mariadb = c("DBI", "dplyr", "dbplyr", "RMariaDB"),
  rmysql = c("DBI", "dplyr", "dbplyr", "RMySQL")
)

# The environment variables that say where an engine's server and driver are.
engine_settings <- list(
  postgres = "RISKLOGIT_POSTGRES",
  postgres_odbc = c("RISKLOGIT_POSTGRES", "RISKLOGIT_ODBC_DRIVER"),
  mariadb = "RISKLOGIT_MARIADB",
  rmysql = "RISKLOGIT_MARIADB"
)

# Runs `test(con)` as one test on each engine, with a connection of its own.
# RISKLOGIT_ENGINES may list engines, parted by commas. Just those then run, and a missing one
# fails. Otherwise SQLite runs or skips, and the others run if they are there.
test_engines <- function(description, test) {
  expected <- strsplit(Sys.getenv("RISKLOGIT_ENGINES"), ",", fixed = TRUE)[[1]]
  present <- Filter(function(engine) length(engine_lacks(engine)) == 0, names(engine_packages))
  for (engine in if (length(expected) > 0) expected else union("sqlite", present)) {
    test_that(paste0(description, " [", engine, "]"), {
      lacking <- engine_lacks(engine)
      if (length(lacking) > 0) {
        give_up <- if (engine %in% expected) stop else skip
        give_up(paste0("The engine ", engine, " lacks ", toString(lacking), "."))
      }
      test(local_engine(engine))
    })
  }
}

engine_lacks <- function(engine) {
  if (!engine %in% names(engine_packages)) {
    return("an entry in helper-engines.R")
  }
  c(
    Filter(function(package) system.file(package = package) == "", engine_packages[[engine]]),
    Filter(function(name) Sys.getenv(name) == "", engine_settings[[engine]])
  )
}

engine_of <- function(con) {
  classes <- c(
    SQLiteConnection = "sqlite",
    duckdb_connection = "duckdb",
    PostgreSQLConnection = "postgres",
    PostgreSQL = "postgres",
    MariaDBConnection = "mariadb",
    MySQLConnection = "mariadb"
  )
  classes[[class(con)[1]]]
}

# Tables are temporary, so they go when the connection closes. A test may have closed it already.
local_engine <- function(engine, envir = parent.frame()) {
  con <- switch(
    engine,
    sqlite = DBI::dbConnect(RSQLite::SQLite(), ":memory:"),
    duckdb = DBI::dbConnect(duckdb::duckdb(config = list(threads = "2"))),
    connect_server(engine)
  )
  withr::defer(
    {
      try(suppressWarnings(DBI::dbDisconnect(con)), silent = TRUE)
      if (engine == "duckdb") unlink(parquet_folder(), recursive = TRUE)
    },
    envir
  )
  con
}

# A variable names the file in which a script of tools/ describes its throw-away server. Every
# setting comes from there, so no default can lead to somebody's real database.
connect_server <- function(engine) {
  server <- as.list(read.dcf(Sys.getenv(engine_settings[[engine]][1]))[1, ])
  stopifnot(setequal(names(server), c("host", "port", "dbname", "user", "password")))
  server$port <- as.integer(server$port)
  if (engine == "postgres_odbc") {
    names(server) <- c("server", "port", "database", "uid", "pwd")
    server$driver <- Sys.getenv("RISKLOGIT_ODBC_DRIVER")
  }
  driver <- switch(
    engine,
    postgres = RPostgreSQL::PostgreSQL(),
    postgres_odbc = odbc::odbc(),
    mariadb = RMariaDB::MariaDB(),
    rmysql = RMySQL::MySQL()
  )
  con <- do.call(DBI::dbConnect, c(list(driver), server))
  if (engine == "rmysql") {
    DBI::dbExecute(con, "SET NAMES utf8mb4")
  }
  con
}

# Puts a data frame in the database and returns its lazy table. Factors become text. `types` names
# the SQL types of columns that need another than the default, as in `c(amount = "DECIMAL(12, 2)")`.
lazy_table <- function(con, data, types = NULL) {
  name <- basename(tempfile("table_"))
  data <- as.data.frame(data)
  data[] <- lapply(data, function(x) if (is.factor(x)) as.character(x) else x)
  write <- switch(
    engine_of(con),
    sqlite = write_sqlite,
    duckdb = write_parquet_view,
    write_server
  )
  write(con, name, data, types)
  without_remarks(dplyr::tbl(con, name))
}

# dbplyr remarks that RPostgreSQL has an old interface, and RMySQL that it reads decimals as
# numbers.
without_remarks <- function(expr) {
  withCallingHandlers(expr, warning = function(warning) {
    if (grepl("old dbplyr interface|imported as numeric", conditionMessage(warning))) {
      invokeRestart("muffleWarning")
    }
  })
}

write_sqlite <- function(con, name, data, types) {
  DBI::dbWriteTable(con, name, data, temporary = TRUE, field.types = types)
}

parquet_folder <- function() file.path(tempdir(), "parquet")

write_parquet_view <- function(con, name, data, types) {
  dir.create(parquet_folder(), showWarnings = FALSE)
  file <- DBI::dbQuoteString(con, file.path(parquet_folder(), paste0(name, ".parquet")))
  # By default duckdb reads a 64-bit integer's bits as a double, so those travel as text.
  wide <- vapply(data, inherits, TRUE, "integer64")
  data[wide] <- lapply(data[wide], as.character)
  types <- c(types, setNames(rep("BIGINT", sum(wide)), names(data)[wide]))[names(data)]
  quoted <- as.character(DBI::dbQuoteIdentifier(con, names(data)))
  columns <- ifelse(is.na(types), quoted, sprintf("CAST(%s AS %s) AS %s", quoted, types, quoted))
  duckdb::duckdb_register(con, "staged", data)
  on.exit(duckdb::duckdb_unregister(con, "staged"))
  DBI::dbExecute(
    con,
    sprintf(
      "COPY (SELECT %s FROM staged) TO %s (FORMAT PARQUET)",
      paste(columns, collapse = ", "),
      file
    )
  )
  DBI::dbExecute(con, sprintf("CREATE TEMP VIEW %s AS SELECT * FROM read_parquet(%s)", name, file))
}

# The drivers' own writers round doubles, or know no temporary tables or 64-bit integers.
write_server <- function(con, name, data, types) {
  maria <- engine_of(con) == "mariadb"
  types <- c(types, vapply(data, server_type, ""))[names(data)]
  types[maria & types == "REAL"] <- "FLOAT"
  columns <- paste(DBI::dbQuoteIdentifier(con, names(data)), types, collapse = ", ")
  DBI::dbExecute(con, sprintf("CREATE TEMPORARY TABLE %s (%s)", name, columns))
  if (nrow(data) > 0) {
    rows <- do.call(paste, c(unname(lapply(data, server_literals, maria)), sep = ", "))
    values <- paste0("(", rows, ")", collapse = ", ")
    DBI::dbExecute(con, paste("INSERT INTO", name, "VALUES", values))
  }
}

server_type <- function(x) {
  switch(
    class(x)[1],
    logical = "BOOLEAN",
    integer = "INTEGER",
    integer64 = "BIGINT",
    numeric = "DOUBLE PRECISION",
    character = "TEXT",
    Date = "DATE",
    stop("No SQL type for ", class(x)[1], ".")
  )
}

# MariaDB has no NaN, and reads a backslash as an escape.
server_literals <- function(x, maria) {
  text <- switch(
    class(x)[1],
    numeric = sprintf("%.17g", x),
    logical = as.character(as.integer(x)),
    gsub("\\", strrep("\\", 1 + maria), as.character(x), fixed = TRUE)
  )
  null <- is.na(x) & (maria | text != "NaN" | is.na(text))
  ifelse(null, "NULL", paste0("'", gsub("'", "''", text, fixed = TRUE), "'"))
}
