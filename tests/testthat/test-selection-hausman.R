test_that("Greene's applicants give the reference statistic", {
  fit <- quietly(el_logit(greene_formula, real_data("greene_credit.csv"), ~ . - OWNRENT))
  expect_warning(test <- hausman(fit, "sandwich"), class = "risklogit_warning_heavy_weights")
  expect_digits(test$statistic, 336.2134, 6)
  expect_equal(test$parameter, c(df = 9))
})

test_that("the statistic is the form of the reported difference and covariance", {
  fit <- el_fit(applicants())
  test <- hausman(fit, "sandwich")
  expect_s3_class(test, "htest")
  whiten <- solve(t(chol(vcov(fit, "accepts"))))
  spectrum <- eigen(whiten %*% test$covariance %*% t(whiten))
  terms <- crossprod(spectrum$vectors, whiten %*% test$difference)^2 / spectrum$values
  expect_equal(test$statistic, c(h = sum(terms[seq_len(test$parameter)])))
  rescaled <- hausman(el_fit(transform(applicants(), x1 = x1 * 1e9, x2 = x2 + 1e6)), "sandwich")
  expect_equal(rescaled$statistic, test$statistic, tolerance = 1e-6)
})

test_that("the rank is 1 under the null of the paper's first design", {
  withr::local_seed(1)
  data <- simulate_applications(10000, "one_covariate", outcome_effect = 0)
  expect_equal(hausman(el_logit(y ~ x, data), "sandwich")$parameter, c(df = 1))
})

seeded_hausman <- function(threads, data = applicants(effect = 0), ...) {
  withr::local_seed(5)
  hausman(el_fit(data, control = list(threads = threads), ...), replicates = 99)
}

test_that("a seed fixes the result at any thread count, and in forked children", {
  one <- seeded_hausman(1)
  expect_identical(seeded_hausman(2), one)
  skip_on_os("windows")
  expect_identical(parallel::mclapply(c(2, 2), seeded_hausman, mc.cores = 2), list(one, one))
})

test_that("the simulated p-value agrees with a plain loop of redrawn fits", {
  withr::local_seed(2)
  data <- applicants(effect = -0.25)
  risk <- predict(glm(y ~ x1 + x2 + f, binomial, data), data, "response")
  chance <- fitted(glm(!is.na(y) ~ x1 + f, binomial, data))
  statistics <- replicate(200, {
    data$y <- replace(rbinom(1500, 1, risk), runif(1500) > chance, NA)
    hausman(el_fit(data), "sandwich")$statistic
  })
  test <- hausman(el_fit(data), replicates = 999)
  expect_lt(
    abs(test$p.value - mean(statistics >= test$statistic)),
    3 * sqrt(0.25 / 200 + 0.25 / 999)
  )
})

test_that("frequency weights are redrawn as so many applicants", {
  withr::local_seed(3)
  data <- transform(applicants(effect = 0), x1 = round(x1), x2 = round(x2))
  counts <- aggregate(list(n = rep(1, 1500)), transform(data, y = replace(y, is.na(y), -1)), sum)
  counts$y[counts$y < 0] <- NA
  pooled <- hausman(el_fit(counts, weights = n), replicates = 999)
  rows <- hausman(el_fit(data), replicates = 999)
  expect_equal(pooled$statistic, rows$statistic)
  expect_lt(abs(pooled$p.value - rows$p.value), 3 * sqrt(0.5 / 999))
})

test_that("replicates with no finite fit are counted", {
  withr::local_seed(1)
  fit <- el_fit(transform(applicants(effect = 0), x2 = x2 + 2 * sin(1:1500)^3 * 3), y ~ x1 + x2)
  expect_condition(test <- hausman(fit, replicates = 199), "of 199 replicates failed")
  expect_equal(test$replicates + test$failures, 199)
})

test_that("what cannot be tested is refused", {
  data <- transform(applicants(), w = 1.5)
  expect_refusal(
    hausman(el_fit(data, weights = w, weights_type = "sampling")),
    "unavailable",
    "sampling weights"
  )
  expect_refusal(hausman(el_fit(data, weights = w)), "unavailable", "whole numbers")
  expect_refusal(
    hausman(el_fit(data, control = list(max_iterations = 1))),
    "unavailable",
    "ignorability_test()"
  )
  expect_refusal(hausman(lm(y ~ x1, data)), "unavailable", "lm")
  expect_refusal(hausman(el_fit(data), reps = 9), "argument", "`reps`")
  expect_warning(
    hausman(el_fit(data, outcome_effect = -1), "sandwich"),
    class = "risklogit_warning_fixed_effect"
  )
})
