wild <- function(fit) {
  fit$warnings[names(fit$warnings) == "wild_values"]
}

test_each("a code is named with its column, wherever it stands", function(fit_with) {
  data <- transform(coarse_applicants(), x1 = x1 + 1:4)
  rows <- 1:90
  for (code in c(99999, -999, 9998, 99.9)) {
    spoilt <- transform(data, x1 = replace(x1, rows, code))
    expect_report(fit_with(spoilt), "wild_values", paste("`x1` is", code))
  }
  expect_report(fit_with(spoilt, y ~ log(x1) + x2), "wild_values", "`x1` is 99.9")
  for (formula in c(
    y ~ x1 + I(x1 == 99.9) + x2,
    y ~ pmin(x1, 6) + x2,
    y ~ cut(x1, c(0, 4, 100)) + x2
  )) {
    expect_length(wild(quietly(fit_with(spoilt, formula))), 0)
  }
})

test_that("so is one in a reject, a bureau's negative code, and one in a matrix", {
  data <- transform(applicants(), months = round(60 * pnorm(x1)))
  spoilt <- transform(data, x2 = replace(x2, which(is.na(y))[1], 99999))
  expect_report(el_fit(spoilt), "wild_values", c("`x2` is 99999 in 1 row", "code"))
  spoilt <- transform(data, months = replace(months, 1:30, -7:-9))
  expect_report(em_logit(y ~ months, spoilt), "wild_values", "`months` is -9, -8 and -7 in 30 rows")
  data$m <- cbind(data$x1, replace(data$x2, 4, 999))
  expect_report(em_logit(y ~ m, data), "wild_values", "`m[, 2]` is 999")
})

test_each(
  "other far values are named if they decide the fit",
  fitters = applicant_fitters,
  function(fit_with) {
    data <- applicants()
    slip <- function(rows, value) transform(data, x1 = replace(x1, rows, value))
    # The slope of x1 is negative, so a huge x1 fits a non-event and spoils an event.
    expect_report(fit_with(slip(which(data$y == 1)[1:2], 12345)), "wild_values", "`x1` is 12345")
    expect_report(
      fit_with(slip(1:100, 400 + 1:100), y ~ poly(x1, 2) + x2),
      "wild_values",
      "100 rows"
    )
    expect_length(wild(fit_with(slip(which(data$y == 0)[1], 14))), 0)
  }
)

test_that("a table of counts draws the warning of its rows", {
  data <- transform(coarse_applicants(), x2 = replace(x2, which(y == 0)[1:3], 1234))
  expect_report(
    reject_logit(y ~ x1 + x2 + f, count_table(data), weights = n),
    "wild_values",
    "1234"
  )
})

test_that("a code in new data is named", {
  fit <- el_fit(applicants())
  expect_warning(
    predict(fit, data.frame(x1 = c(0, 9999), x2 = 0, f = "a")),
    "`x1` is 9,999 in 1 row"
  )
  expect_no_warning(predict(fit, data.frame(x1 = c(0, 20), x2 = 0, f = "a")))
})

test_that("the long tails of real incomes and balances pass, and real codes do not", {
  named <- function(formula, data) {
    unname(sub("^`([^`]*)`.*", "\\1", wild(quietly(reject_logit(formula, data)))))
  }
  expect_length(named(greene_formula, real_data("greene_credit.csv")), 0)
  expect_length(named(not.fully.paid ~ ., real_data("lendingclub_credit_policy.csv")), 0)
  expect_length(named(default.payment.next.month ~ . - ID, real_data("taiwan_default.csv")), 0)
  # The first two hold 999, and `CASH` jumps from 20,000 to a pile at 100,000.
  sas <- real_data("sas_accepts_rejects.csv")
  expect_equal(named(GB ~ AGE + TMADD + TMJOB1 + INCOME + CASH, sas), c("TMADD", "TMJOB1", "CASH"))
})

test_that("a pile at -1 or 99 is a code, and the true end of a range is not", {
  data <- applications
  found <- \(x, ...) wild(quietly(reject_logit(default ~ x, cbind(data, x = x), ...)))
  rejects <- which(!data$accepted)
  expect_match(found(replace(data$months_at_address, rejects[1:600], -1)), "`x` is -1 in 600 rows")
  expect_match(found(replace(data$age, which(data$default == 1)[1:40], -1)), "`x` is -1 in 40 rows")
  expect_match(found(replace(data$age, 1:500, 99)), "`x` is 99 in 500 rows")
  for (values in list(-1:1, -2:8, -1:40, 18:99, c(rep(18:96, 20), 99))) {
    expect_length(found(rep_len(values, nrow(data))), 0)
  }
  table <- count_table(transform(data, age = replace(age, 1:500, 99))[c("default", "age")])
  expect_report(reject_logit(default ~ age, table, weights = n), "wild_values", "`age` is 99")
})

test_that("a wild date is shown as a date", {
  data <- transform(applicants(), day = as.Date("2020-01-01") + round(100 * x1))
  data$day[1:30] <- as.Date("9999-12-31")
  for (formula in c(y ~ day, y ~ as.numeric(day))) {
    expect_match(wild(quietly(reject_logit(formula, data))), "`day` is 9999-12-31 in 30 rows")
  }
  data$day[1:30] <- as.Date("1900-01-01")
  expect_match(wild(quietly(reject_logit(y ~ day, data))), "`day` is 1900-01-01 in 30 rows")
})

test_each("a wild weight is named, and no covariate is blamed for it", function(fit_with) {
  data <- transform(coarse_applicants(), w = 1)
  for (weight in c(9999, 99999, 54321)) {
    data$w[which(data$y == 1)[1]] <- weight
    expect_match(wild(quietly(fit_with(data, weights = w))), paste("`weights = w` is", weight))
  }
})

test_that("uneven cells and strata are not wild weights", {
  expect_null(wild_weights(c(1, 3, 12, 40, 999)))
  expect_null(wild_weights(c(2, 5, 30, 250000)))
  expect_null(wild_weights(rep(c(1, 99), 500)))
  data <- transform(applications, w = replace(rep(1, length(age)), which(accepted)[1], 99999))
  expect_match(wild(quietly(reject_logit(default ~ age + income, data, weights = w))), "`weights")
})

test_that("far rows that are judged slight do move the fit by under half a standard error", {
  data <- applicants(20000)
  verdicts <- vapply(c(8, 15, 40, 400), FUN.VALUE = NA, function(value) {
    row <- match(0, data$y)
    data$x2[row] <- value
    fit <- quietly(el_fit(data))
    slight <- is_negligible(fit, list(x2 = row))
    moved <- abs(coef(fit) - coef(quietly(el_fit(data[-row, ])))) / errors(fit)
    expect_true(!slight || all(moved < 0.5))
    slight
  })
  expect_equal(verdicts[c(1, 4)], c(TRUE, FALSE))
})
