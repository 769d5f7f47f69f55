three <- cbind(n0, n1, n2) ~ x + f

test_that("probabilities depend on neither baseline, order nor units", {
  for (seed in 1:4) {
    for (h in list(c("sign", "huber"), "bisquare")) {
      data <- risk_classes(seed = seed, noise = seed %% 2 / 3)
      fit <- qd_multinom(three, data, h = h)
      expect_equal(
        fitted(qd_multinom(three, data, h = h, baseline = "n2")),
        fitted(fit),
        tolerance = 1e-7
      )
      moved <- qd_multinom(three, transform(data, x = x / 1e9)[40:1, ], h = h)
      expect_equal(fitted(moved)[40:1, ], fitted(fit), tolerance = 1e-7)
    }
  }
})

test_that("two categories give the binary fit", {
  data <- risk_classes(noise = 0.3)
  binary <- qd_logit(cbind(n1, n0) ~ x + f, data)
  fit <- qd_multinom(cbind(n0, n1) ~ x + f, data)
  expect_equal(coef(fit)["n1", ], coef(binary))
  expect_equal(vcov(fit), vcov(binary), ignore_attr = TRUE)
})

test_that("the likelihood part and the layout are those of nnet", {
  skip_if_not_installed("nnet")
  data <- risk_classes()
  twin <- nnet::multinom(three, data, trace = FALSE, reltol = 1e-14, Hess = TRUE)
  fit <- qd_multinom(y ~ x + f, single_cases(data))
  expect_equal(coef(fit, "ml"), coef(twin), tolerance = 1e-5)
  expect_equal(vcov(fit, "ml"), vcov(twin), tolerance = 1e-5)
  expect_equal(coef(fit), coef(qd_multinom(three, data)))
  fit$coefficients <- fit$ml$coefficients
  expect_equal(predict(fit, data, "probs"), predict(twin, data, "probs"), tolerance = 1e-5)
  expect_equal(predict(fit, data), predict(twin, data))
})

test_that("each transform solves its own equations", {
  data <- risk_classes(size = 25)
  counts <- as.matrix(data[3:5])
  p <- pmax(counts, 0.5) / 25
  huber <- function(r) pmin(pmax(r, -1.345), 1.345)
  fit <- function(transform) {
    quietly(qd_multinom(three, data, h = "huber", scale = 1, transform = transform))
  }
  x <- model.matrix(~ x + f, data)

  v <- sqrt(25 * p * (1 - p))[, -1]
  r <- v * (log(p[, -1] / p[, 1]) - predict(fit("baseline"), type = "link"))
  expect_lt(max(abs(crossprod(x, v * huber(r)))), 1e-6)

  p <- p / rowSums(p)
  delta <- log(p) - log(fitted(fit("symmetric")))
  v <- sqrt(25 * p / (1 - p))
  pull <- (1 - p) * v * huber(v * (delta - rowSums(p * delta)))
  expect_lt(max(abs(crossprod(x, pull - p * rowSums(pull)))), 1e-6)
})

test_that("a saturated fit has the multinomial covariance under either transform", {
  data <- aggregate(cbind(n0, n1, n2) ~ f, risk_classes(), sum)
  for (transform in c("symmetric", "baseline")) {
    fit <- qd_multinom(cbind(n0, n1, n2) ~ f, data, h = "identity", transform = transform)
    expect_equal(coef(fit), coef(fit, "ml"))
    expect_equal(vcov(fit), vcov(fit, "ml"), tolerance = 1e-6)
  }
})

test_that("motor policies with many empty cells fit with all four factors", {
  formula <- cbind(n0, n1, n2plus) ~ factor(agecat) + area + gender + factor(veh_age)
  cars <- real_data("datacar_grouped.csv")
  fit <- expect_report(qd_multinom(formula, cars, residuals = "logit"), "small_classes")
  expect_true(fit$converged && all(is.finite(confint(fit))))
  expect_lt(max(abs(coef(fit) - coef(fit, "ml"))["n1", ] / errors(fit)[1:15]), 1.5)
})

test_that("its methods have a column for each category", {
  fit <- qd_multinom(three, risk_classes(noise = 0.3))
  expect_named(fit$scale, c("n0", "n1", "n2"))
  expect_equal(dim(residuals(fit)), c(40, 3))
  expect_equal(colSums(influence(fit)), 0 * errors(fit), tolerance = 1e-8)
  expect_output(print(summary(fit)), "against n0")
  expect_equal(count_panels(plot(fit)), 4)
  expect_refusal(qd_multinom(three, risk_classes(), baseline = "n9"), "argument", "\"n2\"")
  expect_refusal(qd_multinom(update(three, ~ . + offset(x)), risk_classes()), "formula", "offset")
})

test_that("weights on rows of counts are repeated classes", {
  data <- transform(risk_classes(noise = 0.3), times = 1:4)
  repeated <- data[rep(1:40, data$times), ]
  weighted <- qd_multinom(three, data, weights = times)
  expected <- qd_multinom(three, repeated)
  compared <- c("coefficients", "covariance", "ml", "scale", "df")
  # The scale is estimated at the start, which is only iterated so far.
  expect_equal(weighted[compared], expected[compared], tolerance = 1e-4)
  expect_equal(nobs(weighted), 100)
  fixed <- function(...) vcov(qd_multinom(three, ..., scale = 2), type = "jackknife")
  expect_equal(fixed(data, weights = times), fixed(repeated), tolerance = 1e-6)
})

test_that("the bisquare sets a wrong class aside whole", {
  data <- risk_classes()[-(1:2), ]
  wrong <- data.frame(x = 5, f = "a", n0 = 190, n1 = 7, n2 = 3)[rep(1, 8), ]
  fit <- function(data) coef(quietly(qd_multinom(three, data, h = "bisquare", scale = 1)))
  expect_equal(fit(rbind(data, wrong)), fit(data), tolerance = 1e-4)
})

# A fit to clean classes whose baseline is rare, so that the paper's residuals are wide.
rare_baseline <- function(..., x = seq(-1, 1, length.out = 60)) {
  counts <- t(sapply(x, \(x) rmultinom(1, 2000, exp(c(0, 2.5 + 0.3 * x, 2.5 - 0.3 * x)))))
  qd_multinom(counts ~ x, list(counts = counts), transform = "baseline", scale = 1, ...)
}

test_that("the baseline transform judges each residual by its own standard deviation", {
  withr::local_seed(1)
  fit <- rare_baseline(h = "huber")
  counts <- fit$model[[1]]
  z <- (log(counts[, -1] / counts[, 1]) - predict(fit, type = "link")) /
    sqrt(1 / counts[, -1] + 1 / counts[, 1])
  worst <- apply(abs(z), 1, max)
  expect_equal(weights(fit, "robustness"), pmin(1.345 / worst, 1), ignore_attr = TRUE)
  expect_equal(nrow(summary(fit)$outliers), sum(worst > 3))
})

test_that("the baseline transform has the efficiency and the influence that it states", {
  withr::local_seed(1)
  fits <- replicate(400, rare_baseline(), simplify = FALSE)
  variances <- function(part) apply(sapply(fits, coef, part), 1, var)
  simulated <- mean(variances("ml") / variances("outcome"))
  expect_lt(abs(summary(fits[[1]])$efficiency - simulated), 0.06)
  # The classes are independent, so their squared influences add up to the variance.
  squares <- rowMeans(sapply(fits[1:40], \(fit) colSums(influence(fit)^2)))
  expect_digits(squares, diag(vcov(fits[[1]])), 1)
})

test_that("a resample that newly empties a category of a level fails", {
  data <- risk_classes(18)
  data$n1[data$f == "b"] <- 0
  data$n2[data$f == "c"] <- c(0, 9, 0, 0, 0, 0)
  fit <- expect_report(qd_multinom(three, data), "separation")
  run <- run_replicates(fit, "resample", 18, seed = 0, scheme = "jackknife")
  expect_equal(which(is.na(run$draws[, 1])), 6)
})
