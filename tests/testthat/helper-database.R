# Applicants with few patterns, in columns of the types and names that trouble a database.
warehouse <- function(n = 3000, seed = 1) {
  data <- coarse_applicants(n, seed)
  withr::local_seed(seed + 1)
  data$f <- c("Shop", "shop", "O'Neil \"&\" 5% é")[data$f]
  data$w <- sample(c(1, 2, 5), n, TRUE)
  data$`it's "odd"` <- sample(c(0.1, 0.25, 12.35, NA), n, TRUE, c(3, 3, 3, 1))
  data$big <- bit64::as.integer64(sample(c(1, 3, 4), n, TRUE) * 2^33)
  data$flag <- sample(c(TRUE, FALSE, NA), n, TRUE, c(10, 10, 1))
  data$day <- as.Date("2020-01-01") + sample(c(0, 30, 400), n, TRUE)
  data$income <- round(exp(rnorm(n, 7 - 0.3 * (data$y %in% 1))), 2)
  data$id <- seq_len(n)
  data
}

# The table, with decimals and with text that its engine would compare without regard to case.
warehouse_table <- function(con, data = warehouse()) {
  types <- c(`it's "odd"` = "DECIMAL(8, 2)")
  if (engine_of(con) == "sqlite") {
    types <- c(`it's "odd"` = "NUMERIC", f = "TEXT COLLATE NOCASE")
  }
  lazy_table(con, data, types)
}

rows_of <- function(table) {
  as.data.frame(without_remarks(dplyr::collect(dplyr::arrange(table, !!as.symbol("id")))))
}

expect_same_fit <- function(lazy, plain, tolerance = 1e-7) {
  testthat::expect_equal(coef(lazy), coef(plain), tolerance = tolerance)
  for (type in names(plain$covariance)) {
    testthat::expect_equal(vcov(lazy, type = type), vcov(plain, type = type), tolerance = tolerance)
  }
  fields <- c("event_rates", "df", "overlap", "leak", "accepts")
  testthat::expect_equal(lazy[fields], plain[fields], tolerance = 10 * tolerance)
  testthat::expect_equal(nobs(lazy), nobs(plain))
}

# Whether a connection or a lazy table can be reached from `x`, through environments too.
holds_connection <- function(x) {
  # The environments of the tests themselves are not the object's own.
  top <- \(reference) {
    if (is.environment(reference) && identical(reference, topenv(reference))) "top"
  }
  bytes <- serialize(x, NULL, refhook = top)
  length(grepRaw("(SQLite|PostgreSQL|MariaDB|MySQL|Odbc)Connection|duckdb_connection", bytes)) > 0
}

local_constant <- function(name, value, frame = parent.frame()) {
  old <- getFromNamespace(name, "risklogit")
  utils::assignInNamespace(name, value, "risklogit")
  withr::defer(utils::assignInNamespace(name, old, "risklogit"), frame)
}
