compared <- c("coefficients", "covariance", "ml", "scale", "df", "extremes")

expect_same_fit <- function(fit, expected, ...) {
  testthat::expect_equal(fit[compared], expected[compared], ..., ignore_attr = TRUE)
  testthat::expect_equal(unname(weights(fit)), unname(weights(expected)))
}

test_that("shares and percentages with their sizes are the classes of the counts", {
  data <- transform(sized_classes(), p = n1 / size)
  binary <- qd_logit(cbind(n1, size - n1) ~ x, data)
  expect_equal(nobs(binary), 40)
  expect_same_fit(expect_silent(qd_logit(cbind(p, 1 - p) ~ x, data, weights = size)), binary)
  expect_same_fit(qd_logit(cbind(p) ~ x, data, weights = size), binary)
  percent <- expect_report(qd_logit(100 * cbind(p, 1 - p) ~ x, data, weights = size), "shares")
  expect_same_fit(percent, binary)
  expected <- qd_multinom(counts ~ x, data)
  expect_same_fit(expect_silent(qd_multinom(shares ~ x, data, weights = size)), expected)
  expect_same_fit(quietly(qd_multinom(100 * shares ~ x, data, weights = size)), expected)
})

test_that("rounded shares keep the sizes of their classes", {
  data <- sized_classes()
  for (rounded in list(round(data$shares, 2), round(data$shares, 3), round(100 * data$shares, 1))) {
    expect_gt(max(rowSums(rounded)), median(rowSums(rounded)) + 1e-6)
    expect_same_fit(
      quietly(qd_multinom(rounded ~ x, data, weights = size)),
      qd_multinom(proportions(rounded, 1) * size ~ x, data)
    )
  }
})

test_that("a remainder that misses zero by rounding is an empty cell", {
  data <- sized_classes()
  data$counts[1:2, ] <- rbind(c(70, 30, 0), c(90, 10, 0))
  data <- transform(data, size = rowSums(counts), p = counts[, 1], q = counts[, 2])
  expect_equal(sign(1 - c(0.7, 0.9) - c(0.3, 0.1)), c(1, -1))
  expect_same_fit(
    qd_multinom(cbind(p / size, q / size, 1 - p / size - q / size) ~ x, data, weights = size),
    qd_multinom(counts ~ x, data)
  )
})

test_that("shares that do not add up, or lack their sizes, are named", {
  data <- sized_classes()
  part <- expect_report(qd_logit(shares[, 1:2] ~ x, data, weights = size), "shares", "row 1")
  expect_same_fit(part, qd_logit(counts[, 1:2] ~ x, data))
  expect_refusal(qd_logit(shares[, 1] ~ x, data), "small_classes", "`weights`")
  expect_refusal(qd_multinom(shares ~ x, data[1:20, ]), "small_classes", "`weights`")
  expect_report(qd_multinom(shares ~ f, data), "shares", "one case")
  expect_report(qd_multinom(100 * shares ~ x, data), "shares", "percentages")
  expect_refusal(qd_logit(100 * shares[, 1] ~ x, data, weights = size), "outcome", "percentages")
  expect_refusal(qd_multinom(shares[, 1] ~ x, data, weights = size), "outcome", "proportions")
  data$shares[7, ] <- c(12, 0.5, 0.38)
  expect_refusal(qd_multinom(shares ~ x, data, weights = size), "outcome", "12.88 in row 7")
})

test_that("counts that add up to 100 stay counts", {
  data <- transform(risk_classes(size = 100), times = 1:4)
  formula <- cbind(n0, n1 + n2) ~ x
  expect_equal(unname(weights(expect_silent(qd_logit(formula, data)))), rep(100, 40))
  repeated <- expect_silent(qd_logit(formula, data, weights = times))
  expect_equal(coef(repeated, "ml"), coef(exact_glm(formula, data, weights = data$times)))
  expect_equal(nobs(repeated), 100)
  expect_report(qd_logit(formula, data, weights = 70 * times), "shares", "percentages")
  expect_report(qd_logit(fire_formula, fire, weights = claims), "shares", "leave out `weights`")
})

test_that("every spelling of a table of counts equals its expanded rows", {
  cases <- single_cases(risk_classes(12))
  table <- aggregate(cbind(n = rep(1, nrow(cases))) ~ x + f + y, cases, sum)
  table <- table[order(match(table$x, cases$x)), ]
  table$ones <- outer(table$y, levels(table$y), `==`)
  expected <- qd_multinom(y ~ x + f, cases)
  expect_same_fit(qd_multinom(y ~ x + f, table, weights = n), expected)
  expect_same_fit(qd_multinom(ones ~ x + f, table, weights = n), expected)
  expect_same_fit(qd_multinom(ones * n ~ x + f, table), expected)
  table$p <- as.double(table$y == "n1")
  expected <- qd_logit(y == "n1" ~ x + f, cases)
  expect_same_fit(qd_logit(p ~ x + f, table, weights = n), expected)
  expect_same_fit(qd_logit(cbind(p, 1 - p) ~ x + f, table, weights = n), expected)
  expect_same_fit(qd_logit(cbind(p, 1 - p) * n ~ x + f, table), expected)
})

test_that("models with nothing to estimate, or too much, are refused", {
  data <- transform(sized_classes(), z = 0, wide = 1e200)
  expect_refusal(qd_logit(cbind(n0, n1) ~ 0 + z, data), "covariate", "`z`")
  expect_refusal(qd_multinom(counts ~ 0 + z + z:x, data), "covariate", "zero")
  expect_refusal(qd_logit(cbind(n0, n1) ~ 0 + offset(x), data), "formula", "no coefficient")
  expect_refusal(qd_multinom(counts ~ wide:I(wide), data), "covariate", "overflow")
  expect_refusal(qd_multinom(counts * 1e300 ~ x, data), "outcome", "1e15")
  expect_refusal(qd_multinom(matrix(50, 30, 2000) ~ 1), "outcome", "2,000 columns")
  expect_refusal(qd_multinom(matrix(50, 1e4, 150) ~ 1), "too_wide", "150 categories")
  expect_refusal(qd_multinom(rep(1:100, 200) ~ seq_len(2e4)), "too_wide", "20,000 classes")
  expect_refusal(qd_logit(matrix(50, 1e5, 2) ~ gl(1000, 100)), "too_wide", "1,000 coefficients")
})
