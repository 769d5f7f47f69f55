priced_loans <- function(n = 1500) {
  set.seed(2)
  data <- data.frame(x = rnorm(n), z = rnorm(n), price = rnorm(n), plan = gl(3, 1, n))
  unseen <- rnorm(n)
  data$y <- as.integer(0.5 * data$price - 0.4 * data$x - 0.4 * unseen + rnorm(n) > 0.5)
  data$y[0.5 * data$x + 1.5 * data$z + unseen < 0] <- NA
  data
}

priced_fit <- function(data, ...) heckman_probit(y ~ x + price + plan, data, ~ x + z, ...)

test_that("the probit keeps rejects who lack a covariate of the outcome alone", {
  data <- priced_loans()
  whole <- priced_fit(data)
  rejected <- is.na(data$y)
  some <- all <- data
  some$price[which(rejected)[1:40]] <- NA
  all[rejected, c("price", "plan")] <- NA
  expect_message(priced_fit(some), "`price`.*40 rejects")
  fits <- suppressMessages(list(
    priced_fit(some),
    priced_fit(all),
    priced_fit(data[!rejected, ], rejects = data[rejected, c("x", "z")])
  ))
  for (fit in fits) {
    expect_equal(coef(fit), coef(whole), tolerance = 1e-6)
    expect_equal(vcov(fit), vcov(whole), tolerance = 1e-5)
    expect_equal(logLik(fit), logLik(whole))
    expect_equal(unname(is.na(fit$event_rates)), c(FALSE, TRUE, TRUE))
    expect_true(all(is.na(suppressMessages(selection_sensitivity(fit, rho = 0))$event_rate)))
    expect_output(print(summary(fit)), "event rate is unknown")
    for (use in list(cutoff_table, score_metrics, inferred_sample, ignorability_test)) {
      expect_refusal(use(fit), "unavailable", "`price`")
    }
  }
  expect_equal(unname(is.na(predict(fits[[1]]))), is.na(some$price))
  expect_equal(unname(is.na(predict(fits[[1]], type = "rejected"))), is.na(some$price))
  smaller <- \(data) suppressMessages(heckman_probit(y ~ x + price, data, ~ x + z))
  expect_equal(anova(smaller(all), fits[[2]]), anova(smaller(data), whole), tolerance = 1e-5)
  expect_refusal(
    cutoff_table(whole, newdata = some),
    "unavailable",
    "`price` for 40 rejects of `newdata`"
  )
  expect_equal(
    score_metrics(fits[[2]], newdata = data),
    score_metrics(whole, newdata = data),
    tolerance = 1e-5
  )
})

test_that("an accept who lacks it, or a reject who lacks a covariate of acceptance, is dropped", {
  data <- priced_loans()
  data$price[c(which(!is.na(data$y))[1], which(is.na(data$y))[1:5])] <- NA
  data$z[which(is.na(data$y))[5:6]] <- NA
  expect_equal(nobs(suppressMessages(priced_fit(data))), nrow(data) - 3)
})
