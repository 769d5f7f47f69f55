# Simulated borrowers with missing values, a special code and a categorical characteristic.
card_borrowers <- function(n = 3000, seed = 1) {
  data <- applicants(n, seed, truth = TRUE)
  withr::local_seed(seed)
  data$x1[sample(n, n / 10)] <- NA
  data$x2[sample(n, n / 10)] <- -9
  data
}

card_case <- function(data = card_borrowers(), formula = truth ~ x1 + x2 + f, type = "woe", ...) {
  special <- list(x2 = -9)["x2" %in% all.vars(formula)]
  bins <- quietly(bin_variables(formula, data, special = special, ...))
  binned <- predict(bins, data, type = type)
  fit <- glm(formula, binomial, binned)
  list(data = data, bins = bins, binned = binned, fit = fit, card = quietly(points_card(fit, bins)))
}

# Runs the card's SQL, in SQLite's dialect and in ANSI's, and compares every row with R's.
expect_same_in_sql <- function(card, data, ansi = TRUE, stored = data) {
  testthat::skip_if_not_installed("RSQLite")
  con <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
  withr::defer(DBI::dbDisconnect(con))
  DBI::dbWriteTable(con, "applicants", stored)
  run <- function(sql) DBI::dbGetQuery(con, paste("SELECT", quietly(sql), "AS x FROM applicants"))$x
  for (dialect in c(list(con), list(NULL)[ansi])) {
    testthat::expect_identical(run(as_sql(card, dialect)), quietly(predict(card, data)))
    terms <- do.call(cbind, lapply(as_sql(card, dialect, "terms"), run))
    testthat::expect_identical(terms, quietly(predict(card, data, "terms")))
  }
}
