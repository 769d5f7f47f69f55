# sqlglot parses the text, strictly, and rewrites it for DuckDB. That compares bytes, and does not
# know the other engines' names for doing so.
translated <- function(queries, dialect) {
  script <- c(
    "import sys, sqlglot",
    "from sqlglot import exp",
    "def bare(node):",
    "    binary = isinstance(node, exp.Cast) and node.is_type('binary', 'varbinary')",
    "    return node.this.transform(bare) if binary or isinstance(node, exp.Collate) else node",
    "for path in sys.argv[2:]:",
    "    tree = sqlglot.parse_one(open(path, encoding='utf-8').read(), read=sys.argv[1])",
    "    text = tree.transform(bare).sql('duckdb')",
    "    open(path, 'w', encoding='utf-8').write(text)"
  )
  files <- vapply(c(list(script), queries), FUN.VALUE = "", function(text) {
    writeLines(text, file <- tempfile(), useBytes = TRUE)
    file
  })
  testthat::expect_equal(system2("python3", c(files[1], dialect, files[-1])), 0)
  vapply(files[-1], \(x) paste(readLines(x, warn = FALSE, encoding = "UTF-8"), collapse = "\n"), "")
}

test_that("the text of every other dialect parses, and its translation gives R's points", {
  if (!grepl("duckdb", Sys.getenv("RISKLOGIT_ENGINES"))) {
    skip("`make test-current` has DuckDB and sqlglot")
  }
  withr::local_seed(1)
  con <- local_engine("duckdb")
  kinds <- column_kinds()[c("integer", "double", "decimal", "boolean", "code_text", "text", "date")]
  kinds$text$values <- awkward_levels
  case <- random_card(kinds, 1500)
  for (name in c(
    "sqlserver",
    "oracle",
    "snowflake",
    "bigquery",
    "redshift",
    "databricks",
    "mysql"
  )) {
    dialect <- named_dialect(name)
    data <- case$data
    data$double[1] <- if (is.null(dialect$nan)) NA else NaN
    target <- quietly(sql_target(case$card$bins$variables, NULL, name))
    target$from <- paste(dbplyr::remote_name(lazy_table(con, data)), "q")
    shortfalls <- shortfall_sql(case$card, term_sql(case$card, target), "best", dialect)
    queries <- list(
      select_sql(c(id = "id", x = quietly(as_sql(case$card, dialect = name))), target$from),
      select_sql(c(id = "id", x = probability_sql(case$card$effects, target)), target$from),
      select_sql(
        c(id = "id", x = reason_sql(names(kinds), 2, dialect)[[2]]),
        ranked_sql(target, shortfalls, 2)
      )
    )
    queries <- translated(queries, sub("sqlserver", "tsql", name))
    # ROWNUM only keeps Oracle from merging the subqueries.
    queries <- gsub("WHERE ROWNUM > 0", "", queries, fixed = TRUE)
    found <- lapply(paste(queries, "ORDER BY id"), \(query) DBI::dbGetQuery(con, query)$x)
    expected <- \(...) quietly(predict(case$card, data, ...))
    expect_equal(found[[1]], expected(), label = name)
    expect_equal(found[[2]], expected("response"), label = name)
    expect_equal(found[[3]], expected("reasons")$reason_2, label = name)
  }
})

test_that("so does that of a tariff", {
  if (!grepl("duckdb", Sys.getenv("RISKLOGIT_ENGINES"))) {
    skip("`make test-current` has DuckDB and sqlglot")
  }
  con <- local_engine("duckdb")
  policies <- transform(motor_policies(2000, spread = 0.3), id = seq_along(years))
  policies$power <- 20 + policies$id %% 97
  model <- claims ~ area * age + cut(power, c(0, 50, Inf)) + log(power) + I(pmin(bonus, 2)^2 / 7)
  fit <- quietly(qd_poisson(model, policies, years, credibility = ~postcode))
  from <- dbplyr::remote_name(lazy_table(con, policies))
  for (name in c("tsql", "oracle", "snowflake", "bigquery", "redshift", "databricks", "mysql")) {
    query <- paste("SELECT", as_sql(fit, dialect = name), "AS x FROM", from, "ORDER BY id")
    found <- DBI::dbGetQuery(con, translated(list(query), name))$x
    expect_equal(found, unname(predict(fit, policies, "frequency")), tolerance = 1e-9, label = name)
  }
})

test_that("each dialect writes names, text, logicals and dates in its own way", {
  written <- function(name) {
    dialect <- named_dialect(name)
    c(
      name_sql("a]`\"", dialect),
      literal_sql("it's $\\", dialect),
      literal_sql(TRUE, dialect),
      date_sql(0, dialect)
    )
  }
  expect_equal(written("ansi"), c("\"a]`\"\"\"", "'it''s $\\'", "TRUE", "DATE '1970-01-01'"))
  expect_equal(
    written("SQL Server"),
    c("[a]]`\"]", "CONCAT(N'it''s $', CHAR(92))", "1", "CAST('1970-01-01' AS DATE)")
  )
  expect_equal(
    written("Databricks")[1:2],
    c("`a]``\"`", "('it' || CHR(39) || 's ' || CHR(36) || CHR(92))")
  )
})

test_that("a simulated connection names its dialect, and ANSI text says its limits once", {
  skip_if_not_installed("dbplyr")
  card <- card_case()$card
  simulated <- list(
    sqlserver = dbplyr::simulate_mssql(),
    oracle = dbplyr::simulate_oracle(),
    redshift = dbplyr::simulate_redshift(),
    postgres = dbplyr::simulate_postgres(),
    snowflake = dbplyr::simulate_snowflake()
  )
  for (name in names(simulated)) {
    expect_identical(as_sql(card, simulated[[name]]), as_sql(card, dialect = name))
  }
  expect_refusal(as_sql(card, dbplyr::simulate_teradata()), "argument", "`con`")
  expect_refusal(as_sql(card, dialect = "db2"), "argument", "`dialect`")
  expect_refusal(as_sql(card, simulated[[1]], dialect = "mysql"), "argument", "not both")
  local_constant("said", new.env())
  expect_message(text <- as_sql(card), "MariaDB", class = "risklogit_message_dialect")
  expect_identical(expect_silent(as_sql(card)), text)
  expect_identical(as_sql(card, dialect = "ansi"), text)
})

test_that("the search for a number's range nests no deeper than SQL Server allows", {
  sql <- class_sql("x", list(edges = 1:4000), named_dialect("sqlserver"))
  words <- regmatches(sql, gregexpr("CASE|END", sql))[[1]]
  expect_lte(max(cumsum(ifelse(words == "CASE", 1, -1))), 10)
})

test_that("text that is invalid is refused, and the C locale keeps the bytes of valid text", {
  skip_if_not(l10n_info()[["UTF-8"]])
  data <- transform(card_borrowers(), f = ifelse(x1 > 0, "K\xc3\xb6ln", "h\xe9"))
  expect_refusal(
    as_sql(card_case(data, truth ~ f)$card, dialect = "ansi"),
    "covariate",
    c("`f`", "encoding")
  )
  withr::local_locale(c(LC_CTYPE = "C"))
  expect_equal(charToRaw(literal_sql("K\xc3\xb6ln", ansi_dialect)), charToRaw("'K\xc3\xb6ln'"))
})
