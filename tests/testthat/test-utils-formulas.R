test_that("all spellings of a term are one term", {
  data <- transform(applicants(), z = 3 * x2)
  fit <- function(formula, selection) unname(coef(el_fit(data, formula, selection), "selection"))
  expected <- fit(y ~ I(x1 > 0) + f + x2, ~ I(x1 > 0) + f)
  expect_equal(fit(y ~ (x1 > 0) + f + x2, ~ . - x2), expected)
  expect_equal(fit(y ~ (!x1 <= 0) + f + x2, ~ . - x2), expected)
  expected <- fit(y ~ x1 + I(z > 1), ~x1)
  expect_equal(fit(y ~ x1 + (z > 1), ~ . - I(z > 1)), expected)
  expect_equal(fit(y ~ x1 + I(z > 1L), ~ . - (z > 1)), expected)
  expected <- fit(y ~ x1 + poly(x2, 2), ~x1)
  expect_equal(fit(y ~ x1 + poly(x2, 2L), ~ . - poly(x2, 2L)), expected)
  expect_equal(fit(y ~ x1 + poly(x2, 2), ~ . - poly(x2, 2L)), expected)
  expected <- fit(y ~ I(x1 > 0) * f + x2, ~ I(x1 > 0) * f)
  expect_equal(fit(y ~ (x1 > 0) * f + x2, ~ . - x2), expected)
})

test_that("they stay so through update(), formula() and compare_methods()", {
  data <- applicants()
  fit <- el_fit(data, y ~ (x1 > 0) + f + x2 + offset(x1 / 9))
  fit$call <- quote(el_logit(data = data, selection = ~ . - x2))
  expect_equal(
    coef(quietly(update(fit, . ~ . - f))),
    coef(quietly(el_fit(data, y ~ (x1 > 0) + x2 + offset(x1 / 9))))
  )
  expect_equal(labels(terms(quietly(update(fit, ~ . - I(x1 > 0))))), c("f", "x2"))
  expect_equal(labels(terms(formula(fit, "selection"))), c("x1 > 0", "f"))
  compare <- function(formula) {
    withr::with_seed(1, compare_methods(formula, data, "accepts", splits = 2)$summary)
  }
  expect_equal(compare(y ~ (x1 > 0) + x2), compare(y ~ I(x1 > 0) + x2))
})

test_that("the weights may be removed from a dot that already leaves them out", {
  data <- transform(applicants(), w = 1:2)
  fit <- expect_silent(em_logit(y ~ . - w, data, weights = w))
  expect_equal(coef(fit), coef(em_logit(y ~ x1 + x2 + f, data, weights = w)))
})
