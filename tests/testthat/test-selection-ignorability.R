test_that("Greene's applicants give the reference statistic, finite fit or not", {
  greene <- real_data("greene_credit.csv")
  test <- function(selection) {
    quietly(ignorability_test(el_logit(greene_formula, greene, selection), "asymptotic"))
  }
  expect_digits(test(~ . - OWNRENT)$statistic, 14.58987, 6)
  expect_true(is.finite(test(~ . - AGE)$p.value))
})

test_that("the statistic is the studentised balance of the left-out columns", {
  data <- applicants()
  accepted <- !is.na(data$y)
  odds <- weights(el_fit(data, y ~ x1, ~x1, outcome_effect = 0), "inferred") - 1
  z <- model.matrix(~x1, data)
  u <- model.matrix(~ x2 + f, data)[, -1]
  residuals <- u - z %*% coef(lm.wfit(z[accepted, ], u[accepted, ], odds))
  g <- replace(rep(-1, 1500), accepted, odds) * residuals
  test <- ignorability_test(el_fit(data, selection = ~x1), "asymptotic")
  expect_equal(unname(test$statistic), drop(colSums(g) %*% solve(crossprod(g), colSums(g))))
  expect_equal(test$parameter, c(df = 3))
})

test_that("with good overlap the simulated p-value is the asymptotic one", {
  withr::local_seed(1)
  data <- applicants(effect = -0.2)
  for (fit in list(el_fit(data), joint_logit(y ~ x1 + x2 + f, data, ~ . - x2))) {
    gap <- ignorability_test(fit, replicates = 999)$p.value -
      ignorability_test(fit, "asymptotic")$p.value
    expect_lt(abs(gap), 3 * sqrt(0.25 / 999))
  }
})

test_that("it needs a left-out covariate, and a selection fit", {
  expect_refusal(
    ignorability_test(el_fit(applicants(), selection = ~., outcome_effect = 0)),
    "under_identified"
  )
  expect_refusal(ignorability_test(lm(y ~ x1, applicants())), "argument", "`el_logit()`")
})

test_that("the likelihood ratio's chi-squared form warns where it rejects too often", {
  fit <- quietly(joint_logit(greene_formula, real_data("greene_credit.csv"), ~ . - OWNRENT))
  expect_warning(ignorability_test(fit, "asymptotic"), class = "risklogit_warning_heavy_weights")
  expect_no_warning(ignorability_test(joint_logit(y ~ x1 + x2, applicants(), ~x1), "asymptotic"))
})
