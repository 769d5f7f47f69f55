model <- y ~ x1 + x2 + f
profits <- c("profit", "profit_lower", "profit_upper")

priced_applicants <- function(...) {
  data <- followed_applicants(...)
  data$region <- c("tiny", "tiny", "tiny", rep_len(c("north", "south", NA), nrow(data) - 3))
  transform(data, w = 1:3, amount = c(10, 20, 50, 35, 80))
}

# The approval rate, event rate and profit of one cutoff, applicant by applicant.
priced_by_loop <- function(cutoff, score, y, data, refused = logical(length(y))) {
  sums <- c(0, 0, 0)
  for (i in seq_along(y)) {
    if (score[i] <= cutoff && !refused[i]) {
      earned <- (1 - y[i]) * data$amount[i] / 2 - y[i] * data$amount[i]
      sums <- sums + data$w[i] * c(1, y[i], earned)
    }
  }
  c(sums[1] / sum(data$w), if (sums[1] > 0) sums[2] / sums[1] else NA, sums[3] / sum(data$w))
}

figures <- function(table) unname(t(table[c("approval", "event_rate", "profit")]))

priced_case <- function() {
  data <- priced_applicants(n = 600)
  fit <- quietly(guarded_logit(model, data, followed_up = "followed", weights = "w"))
  y <- ifelse(is.na(data$y), predict(fit, type = "rejected"), data$y)
  list(data = data, fit = fit, y = y, score = round(data$x2 - data$x1, 1))
}

test_that("profit, rules and the best cutoff are those of a plain loop", {
  with(priced_case(), {
    price <- \(...) {
      cutoff_table(fit, score, ..., gain = amount / 2, loss = "amount", rules = x1 > 1)
    }
    loop <- \(cutoffs) sapply(cutoffs, priced_by_loop, score, y, data, data$x1 > 1)
    table <- price(1:600 / 600)
    expect_equal(figures(table[1:20 * 30, ]), loop(table$cutoff[1:20 * 30]))
    expect_equal(attr(table, "refused"), weighted.mean(data$x1 > 1, data$w))
    expect_equal(table$swap_out[600], weighted.mean(data$x1 > 1 & data$accepted, data$w))
    expect_equal(table$cutoff[600], max(score[data$x1 <= 1]))
    readings <- attr(price(0.5), "readings")
    expect_equal(readings["best", "profit"], max(loop(unique(score))[3, ]))
    expect_equal(readings["cautious", "profit_lower"], max(table$profit_lower))
    expect_true(all(table$profit_lower <= table$profit & table$profit <= table$profit_upper))
    expect_output(print(price()), "rules refuse.*Best: cutoff.*Cautious: cutoff")
    withr::local_pdf(NULL)
    expect_silent(plot(table))
  })
})

test_each("fixed amounts give the event rate's limits", fitters = applicant_fitters, \(fit_with) {
  fit <- quietly(fit_with(applicants()))
  table <- cutoff_table(fit, approval = c(0.2, 0.7, 1), gain = 2, loss = 3)
  rates <- table[c("event_rate", "upper", "lower")]
  expect_equal(table[profits], table$approval * (2 - 5 * rates), ignore_attr = TRUE)
  expect_equal(table[1:10], cutoff_table(fit, approval = c(0.2, 0.7, 1))[1:10])
})

test_that("only the stakes of unknown outcomes widen the interval", {
  with(priced_case(), {
    price <- \(loss) cutoff_table(fit, approval = c(0.6, 1), gain = 0, loss = loss)
    known <- price(data$amount * !is.na(data$y))
    expect_equal(known$profit_lower, known$profit)
    expect_equal(known$profit_upper, known$profit)
    expect_equal(unlist(price(7 * data$amount)[profits]), 7 * unlist(price(data$amount)[profits]))
  })
})

test_that("each group has its own figures at everyone's cutoffs", {
  with(priced_case(), {
    shares <- c(0.01, 0.5, 1)
    table <- cutoff_table(fit, score, shares, gain = amount / 2, loss = amount, by = region)
    expect_equal(table$region, rep(c("north", "south", "tiny", NA), 3))
    expect_equal(table$cutoff, rep(cutoff_table(fit, score, shares)$cutoff, each = 4))
    expected <- sapply(1:12, function(i) {
      rows <- data$region %in% table$region[i]
      priced_by_loop(table$cutoff[i], score[rows], y[rows], data[rows, ])
    })
    expect_equal(figures(table), expected)
    expect_equal(table$ratio, expected[1, ] / ave(expected[1, ], table$cutoff, FUN = max))
    expect_equal(table$applicants[3], 6)
    expect_output(print(table), "region +Applicants +Ratio")
    withr::local_pdf(NULL)
    expect_silent(plot(table))
  })
})

test_that("weights are repeated rows, and the fit's rows are those of a holdout", {
  data <- priced_applicants(n = 600)
  data$x1[5] <- NA
  long <- data[rep(1:600, data$w), ]
  price <- function(fit, ...) {
    cutoff_table(fit, ..., gain = amount / 2, loss = amount, rules = x2 > 1, by = region)
  }
  fit <- quietly(guarded_logit(y ~ x1 + x2, data, followed_up = followed, weights = w))
  repeated <- quietly(guarded_logit(y ~ x1 + x2, long, followed_up = followed))
  expect_equal(price(fit), price(repeated), tolerance = 1e-5)
  expect_equal(price(fit), quietly(price(fit, newdata = data[600:1, ])))
})

test_that("columns are found in two files, after a sort, and without the data", {
  data <- transform(applicants(600), amount = c(10, 20, 50))
  data <- data[order(is.na(data$y)), ]
  data$x1[2] <- NA
  amounts <- data$amount
  fit <- quietly(guarded_logit(y ~ x1 + x2, data))
  booked <- data[!is.na(data$y), ]
  apart <- quietly(guarded_logit(y ~ x1 + x2, booked, rejects = data[is.na(data$y), ]))
  price <- \(fit, ...) cutoff_table(fit, approval = 0.7, gain = 9, rules = x2 > 1, ...)
  table <- price(fit, loss = amount)
  expect_equal(price(apart, loss = amount), table)
  data <- data[600:1, ]
  expect_equal(price(fit, loss = amount), table)
  rm(data)
  expect_equal(price(fit, loss = amounts), table)
  expect_error(
    price(fit, loss = amount),
    "did not keep `amount`",
    class = "risklogit_error_argument"
  )
})

test_that("a card alone gives the plain loop's table", {
  case <- card_case(transform(card_borrowers(600), w = 1:3, amount = c(10, 20, 50, 35, 80)))
  data <- case$data
  price <- \(...) cutoff_table(case$card, ..., gain = amount / 2, loss = amount, rules = f == "b")
  table <- price(newdata = data, weights = w)
  risk <- -predict(case$card, data)
  expected <- sapply(-table$cutoff, priced_by_loop, risk, data$truth, data, data$f == "b")
  expect_equal(figures(table), expected)
  expect_equal(table$profit_lower, table$profit)
  expect_equal(table, price(newdata = data[rep(1:600, data$w), ]))
  expect_output(print(table), "Best: cutoff")
  data$truth[1:2] <- NA
  expect_error(price(newdata = data), "missing in 2 rows", class = "risklogit_error_outcome")
  expect_error(price(), "holds no data", class = "risklogit_error_argument")
  expect_error(price(data), "newdata = ", class = "risklogit_error_argument")
})

test_that("bad amounts and rules are refused with their cause", {
  data <- priced_applicants(n = 600)
  fit <- quietly(guarded_logit(model, data, followed_up = followed))
  refuses <- \(text, ...) expect_error(cutoff_table(fit, ...), text, class = "risklogit_error")
  refuses("both `gain` and `loss`", gain = 1)
  refuses("`loss` is negative in 120 rows, first in row 1", gain = 1, loss = amount - 15)
  refuses("`gain` is missing or infinite in 1 row", gain = replace(amount, 9, NA), loss = 1)
  refuses("not character", gain = region, loss = 1)
  refuses("one column", gain = 1:2, loss = 1)
  refuses("`rules` is NA", rules = region == "north")
  refuses("must be TRUE", rules = amount)
  refuses("every applicant", rules = amount > 0)
  refuses("no column `regoin`", by = "regoin")
  refuses("card alone", weights = w)
  expect_output(print(cutoff_table(fit, gain = 0, loss = 1)), "Profit is per applicant")
  gap <- replace(rep(1, 600), 9, NA)
  expect_false(anyNA(cutoff_table(fit, gain = gap, loss = 1, rules = is.na(gap))$profit))
})

test_that("a binned column is not taken for its values", {
  raw <- applicants()
  binned <- predict(quietly(bin_variables(model, raw)), raw)
  fit <- quietly(guarded_logit(model, binned))
  expect_error(cutoff_table(fit, rules = x1 > 1), "`x1` is binned", class = "risklogit_error_bins")
  expect_equal(attr(cutoff_table(fit, rules = raw$x1 > 1), "refused"), mean(raw$x1 > 1))
})

test_engines("a lazy holdout gives the table of its rows", function(con) {
  data <- transform(coarse_applicants(900, 1), w = 1:3, amount = c(10, 20, 50, 35, 80))
  data$region <- rep_len(c("north", "south", NA, "north"), 900)
  booked <- data[!is.na(data$y), ]
  price <- function(x, rows, ...) {
    cutoff_table(
      x,
      newdata = rows,
      gain = 9,
      loss = amount,
      rules = amount > 60,
      by = "region",
      ...
    )
  }
  fit <- quietly(guarded_logit(y ~ x1 + x2, data, weights = w))
  expect_equal(price(fit, lazy_table(con, data)), price(fit, data))
  card <- card_case(booked, y ~ x1 + x2)$card
  expect_equal(price(card, lazy_table(con, booked), weights = w), price(card, booked, weights = w))
  expect_error(
    cutoff_table(fit, newdata = lazy_table(con, data), gain = 1, loss = amount / mean(amount)),
    class = "risklogit_error_not_rowwise"
  )
  lazy <- quietly(guarded_logit(y ~ x1 + x2, lazy_table(con, data), weights = w))
  own <- \(fit) cutoff_table(fit, gain = 1, loss = abs(x1), by = x2 > 0)
  expect_equal(own(lazy), own(fit), tolerance = 1e-6)
})
