loans <- function(n = 4000) {
  withr::local_seed(3)
  x <- rnorm(n)
  data.frame(x, k = round(60 + 15 * x), y = rbinom(n, 1, plogis(x - 1)))
}

test_that("text that is no category is named for what it is, and the screening goes on", {
  data <- loans()
  days <- as.Date("2020-01-01") + data$k
  texts <- list(
    percent = paste0(data$k / 2, "%"),
    unit = paste(data$k, "months"),
    currency = paste0("$", data$k),
    currency = paste("EUR", data$k),
    currency = paste(data$k, "\u20ac"),
    thousands = paste0(data$k, "\u00a0500"),
    thousands = paste0(data$k, ",500.25"),
    `decimal comma` = paste0(data$k, ",5"),
    na.strings = factor(replace(data$k, 1, "#N/A")),
    dates = format(days),
    dates = format(days, "%d.%m.%Y"),
    dates = paste0(month.abb[data$k %% 12 + 1], "-", 1950 + data$k),
    identifier = paste0("p", 1:4000)
  )
  alone <- bin_variables(y ~ x, data)$variables
  for (i in seq_along(texts)) {
    data$t <- texts[[i]]
    bins <- expect_report(bin_variables(y ~ t + x, data), "left_out", c("`t`", names(texts)[i]))
    expect_identical(bins$variables, alone)
    expect_refusal(bin_variables(y ~ t, data), "covariate", names(texts)[i])
    expect_named(quietly(bin_variables(y ~ factor(t), data))$variables, "t")
  }
  data <- transform(data, t = paste(k %% 20, "years"), y = replace(y, 1:500, NA))
  expect_report(em_logit(y ~ t, data), "covariate", c("`t`", "unit"))
  codes <- list(paste0("A", 1:40), paste0(101:140, "xx"), paste0(1:26, letters), c(0:12, "13+"))
  for (levels in c(codes, list(paste0(1:20, "-", 2:21), paste0("h\xe9", 1:20)))) {
    expect_null(text_fault(levels, "t", TRUE, 4000))
  }
})

test_that("two spellings of a level are named in bins, in fits and when scoring", {
  data <- transform(loans(), f = rep(c("Own", "rent"), 2000), y = replace(y, 1:500, NA))
  bins <- quietly(bin_variables(y ~ f, data))
  expect_warning(predict(bins, data.frame(f = "own ")), "\"own \" beside \"Own\"")
  data$f[601:700] <- "RENT "
  expect_report(bin_variables(y ~ f, data), "spelling", c("`f`", "\"RENT \"", "\"rent\""))
  expect_report(em_logit(y ~ f, data), "spelling", "`f`")
})

test_that("infinite values are binned as extreme ones are, and NaN as missing", {
  data <- loans()
  counts <- function(ends, times) {
    data$x[seq_len(3 * times)] <- ends
    bins <- quietly(bin_variables(y ~ x, data, monotone = FALSE))
    table <- as.data.frame(bins)
    expect_equal(
      table$events,
      as.vector(tapply(data$y, quietly(predict(bins, data, "bin"))$x, sum))
    )
    table[c("events", "non_events")]
  }
  for (times in c(10, 400)) {
    expect_equal(counts(c(-Inf, Inf, NaN), times), counts(c(-50, 50, NA), times))
  }
  expect_length(bin_variables(y ~ x, transform(data, x = 1 / (x > 0)))$variables$x$breaks, 1)
})

test_that("so they are in a database, by value and by range", {
  skip_if_not_installed("duckdb")
  skip_if_not_installed("dbplyr")
  data <- loans()
  data$x[1:300] <- c(-Inf, Inf, NaN)
  con <- DBI::dbConnect(duckdb::duckdb())
  withr::defer(DBI::dbDisconnect(con))
  DBI::dbWriteTable(con, "t", transform(data, t = paste0(k, "%")))
  DBI::dbExecute(con, "UPDATE t SET x = 'NaN' WHERE x IS NULL")
  for (limit in c(1e5, 1000)) {
    withr::local_options(risklogit.fetch_limit = limit)
    bins <- expect_report(bin_variables(y ~ x + t, dplyr::tbl(con, "t")), "left_out", "`t`")
    events <- tapply(data$y, predict(bins, data, "bin")$x, sum)
    expect_equal(as.data.frame(bins)$events, as.vector(events))
  }
})

test_that("a column that is mostly missing is cut where it has enough values", {
  data <- loans()
  sparse <- \(n) transform(data, x = replace(x, -seq_len(n), NA))
  sizes <- table(predict(bin_variables(y ~ x, sparse(300)), data[1:300, ], "bin")$x[, drop = TRUE])
  expect_gt(length(sizes), 2)
  expect_gte(min(sizes), 0.05 * 4 * 300)
  expect_report(bin_variables(y ~ x, sparse(80)), "one_bin", c("`x`", "2.0%", "`min_share`"))
})

test_that("rare levels are grouped only if their rates are more than chance", {
  withr::local_seed(1)
  data <- data.frame(f = paste0("s", 1:150), y = rbinom(4500, 1, c(0.04, 0.5)))
  woe <- predict(bin_variables(y ~ f, data), data[1:150, ])$f
  expect_gt(mean((woe > 0) == c(TRUE, FALSE)), 0.95)
  bins <- expect_report(bin_variables(y ~ f, transform(data, y = sample(y))), "pooling", "150 rare")
  expect_equal(as.data.frame(bins)$iv, 0)
  expect_named(bins$notes, "pooling")
})

test_that("new rare levels are no shift, unless there are too many", {
  withr::local_seed(1)
  draw <- \() data.frame(f = paste0("t", rgeom(3000, rbeta(3000, 0.4, 2) + 1e-4)), y = 0:1)
  bins <- quietly(bin_variables(y ~ f, draw()))
  expect_lt(quietly(stability_index(bins, draw()))$psi, 0.02)
  expect_gt(quietly(stability_index(bins, transform(draw(), f = replace(f, 1:1200, "z"))))$psi, 1)
})

test_that("codes and wild values first met when scoring are counted", {
  data <- transform(loans(), k = pmin(pmax(k, 18), 75))
  bins <- bin_variables(y ~ k, data, special = list(k = -8))
  score <- \(values) predict(bins, data.frame(k = c(data$k, values)))
  for (code in c(99, 999, -1, -9, 123456)) {
    expect_warning(score(rep(code, 7)), "in 7 rows", class = "risklogit_warning_wild_values")
  }
  expect_silent(score(c(10:100, 140, Inf, -8)))
})

test_that("breaks and codes mean what they print as", {
  data <- transform(loans(), x = round(x / 4, 1), f = factor(1e5 * (1 + k %% 3)))
  breaks <- \(at) bin_variables(y ~ x, data, breaks = list(x = at))$variables$x$breaks
  expect_identical(breaks(seq(-0.3, 0.4, 0.1)), -3:4 / 10)
  expect_identical(breaks(c(1e-20, 1 / 3)), c(1e-20, 1 / 3))
  table <- bin_variables(y ~ f, data, special = list(f = 2e5))$variables$f$table
  expect_equal(table$events[table$kind == "special"], sum(data$y[data$k %% 3 == 1]))
  expect_report(bin_variables(y ~ f, data, special = list(f = "none")), "unseen", "`special`")
})

test_that("a decimal comma is not also the thousands mark", {
  withr::local_options(OutDec = ",")
  expect_no_warning(expect_output(print(bin_variables(y ~ x, loans())), "4\\s000"))
})
