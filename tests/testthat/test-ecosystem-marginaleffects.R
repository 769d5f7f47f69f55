# The estimates and errors of some calls that average over the sample.
averages <- function(model, variable, covariance = TRUE) {
  results <- list(
    marginaleffects::avg_predictions(model, type = "response", vcov = covariance),
    marginaleffects::avg_predictions(model, by = "f", type = "response", vcov = covariance),
    marginaleffects::avg_predictions(model, variables = "f", type = "response", vcov = covariance),
    marginaleffects::avg_comparisons(model, vcov = covariance),
    marginaleffects::avg_slopes(model, variables = variable, vcov = covariance),
    marginaleffects::predictions(model, newdata = "mean", type = "response", vcov = covariance)
  )
  lapply(results, \(result) cbind(result$estimate, result$std.error))
}

test_that("averages are over all applicants, in one file, two, or a table", {
  skip_if_not_installed("marginaleffects")
  data <- coarse_applicants()
  table <- coarse_table(data)
  accepts <- data[!is.na(data$y), ]
  rejects <- data[is.na(data$y), -4]
  fit <- reject_logit(y ~ log(x1) + x2 + f, data, "fuzzy", uplift = 2)
  expected <- averages(glm_with(fit, data), "x1", vcov(fit))
  expect_equal(expected[[1]][1], mean(fitted(fit)))
  fits <- list(
    fit,
    reject_logit(y ~ log(x1) + x2 + f, accepts, "fuzzy", uplift = 2, rejects = rejects),
    reject_logit(y ~ log(x1) + x2 + f, table, "fuzzy", uplift = 2, weights = n)
  )
  for (each in fits) {
    expect_equal(averages(each, "x1"), expected, tolerance = 1e-3)
  }
  expect_equal(marginaleffects::avg_predictions(fits[[3]], wts = TRUE)$estimate, mean(fitted(fit)))
  fit <- el_fit(data)
  expect_equal(marginaleffects::avg_predictions(fit)$estimate, mean(fitted(fit)))
  expect_refusal(marginaleffects::avg_predictions(fit, type = "rejected"), "unavailable", "se.fit")
  expect_refusal(marginaleffects::avg_predictions(fit, vcov = "HC3"), "argument", "HC0")
})

test_that("averages of the robust fits are over the cases", {
  skip_if_not_installed("marginaleffects")
  cases <- unequal_cases()
  classes <- aggregate(cbind(events = y, others = 1 - y) ~ x + f, cases, sum)
  fit <- qd_logit(y ~ x + f, cases)
  expected <- averages(glm_with(fit, cases), "x", vcov(fit))
  expect_equal(averages(fit, "x"), expected, tolerance = 1e-3)
  counted <- qd_logit(cbind(events, others) ~ x + f, classes)
  expect_equal(averages(counted, "x"), expected, tolerance = 1e-3)
  binned <- qd_logit(y ~ cut(x, c(0, 3, 6, Inf)) + f, cases)
  expect_equal(
    marginaleffects::avg_comparisons(binned, variables = "x")$estimate,
    mean(
      predict(binned, transform(cases, x = x + 1), "response") - predict(binned, cases, "response")
    )
  )
  kinds <- qd_multinom(kind ~ x + f, cases)
  shares <- marginaleffects::avg_predictions(kinds)
  expect_equal(setNames(shares$estimate, shares$group), colMeans(predict(kinds, cases, "probs")))
  expect_equal(shares$std.error, rep(sqrt(2 / 9 / 8000), 3), tolerance = 0.3)
  cases <- cases[1:100, ]
  expect_refusal(marginaleffects::avg_predictions(binned), "unavailable", "gone or changed")
})

test_that("plots hold the other covariates at their weighted means", {
  skip_if_not_installed("marginaleffects")
  data <- transform(applications[1:1500, ], w = 1 + 4 * (age > 40))
  fit <- guarded_logit(default ~ age + bureau + income, data, weights = w)
  drawn <- marginaleffects::plot_predictions(fit, condition = "bureau", draw = FALSE)
  expect_equal(drawn$income[1], weighted.mean(data$income, data$w), tolerance = 1e-3)
  slopes <- marginaleffects::plot_slopes(fit, "income", condition = "bureau", draw = FALSE)
  expect_lt(abs(slopes$age[1] - weighted.mean(data$age, data$w)), 0.51)
})
