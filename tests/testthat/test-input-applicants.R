test_that("frequency weights are repeated rows, and their type spares the estimates", {
  fit_quietly <- function(...) quietly(el_fit(...))
  data <- transform(applicants(), n = 0:2)
  for (selection in c(~ . - x2, ~x1)) {
    weighted <- fit_quietly(data, selection = selection, weights = n)
    repeated <- fit_quietly(data[rep(1:1500, data$n), ], selection = selection)
    compared <- c(
      "coefficients",
      "covariance",
      "accepts",
      "overlap",
      "event_rates",
      "overidentification"
    )
    expect_equal(weighted[compared], repeated[compared], tolerance = 1e-7)
    expect_equal(nobs(weighted), nobs(repeated))
    sampled <- fit_quietly(data, selection = selection, weights = n, weights_type = "sampling")
    expect_equal(coef(sampled), coef(weighted))
    expect_true(all(errors(sampled) > errors(weighted)))
    expect_equal(
      vcov(fit_quietly(data, selection = selection, weights = 30 * n, weights_type = "sampling")),
      vcov(sampled),
      tolerance = 1e-7
    )
  }
})

test_that("the rejects survive a condition on the outcome, and blank weights", {
  data <- applicants()
  third <- rbind(data, transform(data[1:5, ], y = 2))
  expected <- coef(el_fit(data))
  expect_equal(coef(el_fit(third, subset = y != 2)), expected)
  expect_equal(
    coef(el_fit(na.omit(third), rejects = data[is.na(data$y), 1:3], subset = y != 2)),
    expected
  )
  expect_equal(coef(expect_report(el_fit(data, weights = 1 + 0 * y), "reject_weights")), expected)
})

test_that("losing most of a group to missing values is not passed over", {
  data <- transform(applicants(), after = x1^2 + 0 * y, x2 = replace(x2, 1, NA))
  expect_refusal(el_fit(data, y ~ x2 + after), "no_rejects", "in `after` and `x2`")
  data$after[is.na(data$y)][1:9] <- 1
  expect_warning(em_logit(y ~ after, data), class = "risklogit_warning_missing")
})
