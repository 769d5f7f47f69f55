car_classes <- function() {
  data <- real_data("datacar_grouped.csv")
  data[1:4] <- lapply(data[1:4], factor)
  data
}

binomial_fit <- function(formula, data, ...) {
  quietly(qd_logit(formula, data, residuals = "binomial", ...))
}

test_that("binomial residuals give the reference values", {
  fit <- binomial_fit(fire_formula, fire, leverage = "none")
  expect_digits(c(coef(fit), errors(fit)), c(1.636389, 8.731963e-6, 0.128673, 3.386892e-6), 5)
  cars <- car_classes()
  model <- cbind(with_claim, policies - with_claim) ~ agecat + area + gender + veh_age
  fit <- expect_report(qd_logit(model, cars), "residuals", "binomial")
  expect_digits(c(coef(fit)[1], errors(fit)[1]), c(-2.429270, 0.065696), 5)
  expect_equal(claims_table(fit)$ratio, 1, tolerance = 0.002)
  fit <- qd_logit(update(model, ~ . + offset(log(exposure / policies))), cars, link = "cloglog")
  expect_digits(c(coef(fit)[1], errors(fit)[1]), c(-1.605403, 0.063068), 5)
  fit <- quietly(qd_multinom(update(model, cbind(n0, n1, n2plus) ~ .), cars))
  intercepts <- c("n1:(Intercept)", "n2plus:(Intercept)")
  expect_digits(coef(fit)[, 1], c(-2.505003, -4.968453), 5)
  expect_digits(errors(fit)[intercepts], c(0.067701, 0.250262), 5)
  expect_equal(claims_table(fit)$ratio, c(1, 1, 1), tolerance = 0.005)
})

test_that("Huber's function alone is glmrob()", {
  skip_if_not_installed("robustbase")
  for (data in list(sparse_classes(400), transform(risk_classes(), y = n1, n = n0 + n1))) {
    fit <- binomial_fit(sparse_formula, data, h = "huber", leverage = "none", scale = 1)
    control <- robustbase::glmrobMqle.control(acc = 1e-12, maxit = 500)
    peer <- robustbase::glmrob(sparse_formula, binomial, data, control = control)
    expect_equal(coef(fit), coef(peer), tolerance = 1e-7)
    expect_equal(errors(fit), errors(peer), tolerance = 0.02)
  }
})

test_that("the estimate solves the equations of a plain loop, which also gives its covariance", {
  data <- transform(sparse_classes(150), x = exp(x))
  x <- model.matrix(~ x + f, data)
  for (link in c("logit", "cloglog")) {
    fit <- binomial_fit(sparse_formula, data, h = "bisquare", scale = 1, link = link)
    expect_lt(min(fit$leverage_weights), 0.5)
    psi <- \(r) r * pmax(1 - (r / 4.685)^2, 0)^2
    u <- bread <- meat <- 0
    for (i in seq_len(nrow(data))) {
      eta <- sum(x[i, ] * coef(fit))
      n <- data$n[i]
      p <- binomial(link)$linkinv(eta)
      r <- (0:n - n * p) / sqrt(n * p * (1 - p))
      expected <- \(values) sum(dbinom(0:n, n, p) * values)
      centred <- psi(r) - expected(psi(r))
      d <- sqrt(n / (p * (1 - p))) * binomial(link)$mu.eta(eta) * x[i, ]
      factor <- fit$leverage_weights[i] * expected(r * centred) / expected(centred^2)
      u <- u + factor * centred[data$y[i] + 1] * d
      bread <- bread + factor * expected(r * centred) * outer(d, d)
      meat <- meat + factor^2 * expected(centred^2) * outer(d, d)
    }
    expect_lt(sum(u * solve(bread, u)), 1e-12)
    expect_equal(vcov(fit), solve(bread, t(solve(bread, meat))), tolerance = 1e-6)
  }
})

test_that("single policies give maximum likelihood under the leverage weights", {
  data <- transform(sparse_classes(3000), y = as.numeric(y > 0), e = seq(0.2, 1, length = 3000))
  model <- y ~ x + f + offset(log(e))
  fit <- expect_report(qd_logit(model, data, link = "cloglog"), "pooling", "Few rows pooled")
  twin <- exact_glm(model, data, "cloglog", fit$leverage_weights)
  expect_equal(coef(fit), coef(twin), tolerance = 1e-6)
  expect_equal(coef(fit, "ml"), coef(exact_glm(model, data, "cloglog")), tolerance = 1e-6)
  expect_equal(predict(fit, data, "response"), fitted(twin), tolerance = 1e-6)
  expect_equal(family(fit)$link, "cloglog")
})

test_that("a sparse tariff predicts its claims, and resists wrong classes", {
  data <- sparse_classes(3000)
  fit <- expect_report(qd_logit(sparse_formula, data), "residuals", "under 20 cases")
  expect_equal(claims_table(fit)$ratio, 1, tolerance = 0.02)
  expect_output(print(summary(fit)), "Residuals: centred binomial, because")
  spoilt <- data
  spoilt[1:10, c("n", "y")] <- list(60, 30)
  refit <- quietly(qd_logit(sparse_formula, spoilt))
  expect_equal(sum(data$n * fitted(refit)), sum(data$y), tolerance = 0.06)
  expect_setequal(rownames(summary(refit)$set_aside)[1:10], as.character(1:10))
})

test_that("row order, units, repeats, the baseline and the threads change nothing", {
  data <- sparse_classes(5000)
  fit <- binomial_fit(sparse_formula, data)
  other <- binomial_fit(sparse_formula, transform(data[5000:1, ], x = 1000 * x + 5))
  expect_equal(rev(fitted(other)), fitted(fit), tolerance = 1e-7)
  alone <- binomial_fit(sparse_formula, data, control = list(threads = 1))
  expect_identical(vcov(alone), vcov(fit))
  few <- transform(data[1:300, ], times = 1:3)
  counted <- quietly(qd_logit(sparse_formula, few, weights = times))
  repeated <- quietly(qd_logit(sparse_formula, few[rep(1:300, few$times), ]))
  expect_equal(cbind(coef(counted), vcov(counted)), cbind(coef(repeated), vcov(repeated)))
  two <- quietly(qd_multinom(cbind(none = n - y, y) ~ x + f, data))
  expect_equal(coef(two)[1, ], coef(fit), tolerance = 1e-7)
  expect_equal(vcov(two), vcov(fit), tolerance = 1e-6, ignore_attr = TRUE)
  small <- risk_classes(300, 4)
  three <- \(...) fitted(quietly(qd_multinom(cbind(n0, n1, n2) ~ x + f, small, ...)))
  expect_equal(three(baseline = "n2"), three(), tolerance = 1e-7)
})

test_that("resampled errors agree with the asymptotic ones, also under overdispersion", {
  withr::local_seed(1)
  fit <- binomial_fit(sparse_formula, sparse_classes(1000))
  expect_equal(errors(fit, type = "bootstrap", replicates = 300), errors(fit), tolerance = 0.12)
  expect_equal(sqrt(colSums(influence(fit)^2)), errors(fit), tolerance = 0.1)
  wide <- binomial_fit(cbind(n1, n0) ~ x + f, risk_classes(300, noise = 0.25))
  expect_gt(wide$scale, 1.5)
  expect_equal(errors(wide, type = "bootstrap", replicates = 300), errors(wide), tolerance = 0.15)
})

test_that("\"auto\" keeps logit residuals where they are sound, or cannot be replaced", {
  fit <- expect_silent(qd_logit(fire_formula, fire))
  expect_identical(coef(fit), coef(update(fit, residuals = "logit", leverage = "none")))
  expect_output(print(summary(fit)), "empirical logits, because the classes are large")
  withr::local_seed(1)
  rare <- data.frame(x = rnorm(200), n = 200, y = rbinom(200, 200, 0.03))
  expect_report(qd_logit(cbind(y, n - y) ~ x, rare), "residuals", "too few cases")
  kept <- list(
    expect_report(qd_logit(cbind(y, n - y) ~ x, rare, h = "bisquare"), "small_classes", "bisquare"),
    expect_report(qd_logit(cbind(y, n + 0.5) ~ x, rare), "small_classes", "whole"),
    expect_report(qd_multinom(cbind(n, y) ~ x, rare, transform = "baseline"), "small_classes")
  )
  expect_equal(vapply(kept, `[[`, "", "residuals_type"), rep("logit", 3))
  expect_refusal(binomial_fit(cbind(y, n + 0.5) ~ x, rare), "outcome", "whole numbers")
  expect_refusal(update(fit, residuals = "logit", link = "cloglog"), "argument", "cloglog")
})

test_that("a bad exposure, a total exposure and a level without claims are named", {
  data <- transform(sparse_classes(600), years = 0.8)
  model <- update(sparse_formula, ~ . + offset(log(years)))
  for (wrong in c(0, -1)) {
    data$years[7] <- wrong
    expect_refusal(
      suppressWarnings(qd_logit(model, data, link = "cloglog")),
      "covariate",
      c("log(years)", "zero or negative in row 7")
    )
  }
  data$years <- 0.8 * data$n
  expect_report(qd_logit(model, data, link = "cloglog"), "exposure", "mean exposure")
  two <- aggregate(cbind(y, n, years) ~ I(x > 0.5), data, sum)
  expect_report(qd_logit(update(model, ~ offset(log(years))), two, link = "cloglog"), "exposure")
  expect_report(qd_logit(sparse_formula, data, weights = years), "weights", "no weight")
  expect_refusal(qd_logit(sparse_formula, data, offset = log(years)), "argument", "in the formula")
  data$y[data$f == "c"] <- 0
  fit <- expect_report(qd_logit(sparse_formula, data), "separation", "\"c\"")
  expect_equal(is.na(quietly(relativities(fit))$estimate), c(FALSE, FALSE, FALSE, TRUE))
  expect_output(print(quietly(relativities(fit))), " 1.000 (base)", fixed = TRUE)
  rest <- quietly(qd_logit(sparse_formula, data, subset = f != "c"))
  expect_equal(coef(fit)[1:3], coef(rest), tolerance = 1e-3)
})
