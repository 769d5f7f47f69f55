test_that("the fire data give the published and the reference values", {
  fits <- function(...) lapply(list(fire, spoilt_fire()), \(data) qd_logit(fire_formula, data, ...))
  both <- function(fits, ...) sapply(fits, coef, ...) * c(1, 1e6)
  default <- fits()
  expect_lt(max(abs(both(default, "ml") - c(1.650744, 9.106339, 1.770983, -2.960833))), 5.1e-7)
  expect_digits(both(fits(h = "huber")), c(1.6142095, 8.102733, 1.6285043, 5.714914), 6)
  expect_digits(both(fits(h = "bisquare")), c(1.6146808, 8.048521, 1.6146808, 8.048521), 6)
  expect_true(all(abs(both(default) - c(1.640, 7.40, 1.648, 6.28)) < c(0.03, 1)))
  expect_equal(sapply(default, `[[`, "scale"), c(1, 1))
})

test_that("the identity is weighted least squares on the empirical logits", {
  data <- transform(fire, small = replace(small, 1:2, c(0, 75)), shift = seq_len(13) / 20)
  p <- with(data, pmin(pmax(small, 0.5), claims - 0.5) / claims)
  twin <- lm(qlogis(p) ~ floor_space + offset(shift), data, weights = claims * p * (1 - p))
  formula <- update(fire_formula, ~ . + offset(shift))
  fit <- qd_logit(formula, data, h = "identity", scale = 1)
  expect_equal(coef(fit), coef(twin))
  expect_equal(vcov(fit), summary(twin)$cov.unscaled, tolerance = 1e-6)
  ml <- exact_glm(formula, data)
  expect_equal(coef(fit, "ml"), coef(ml))
  expect_equal(vcov(fit, "ml"), vcov(ml), tolerance = 1e-6)
})

test_that("covariance, influence and distance follow the paper's formulas", {
  fit <- qd_logit(fire_formula, fire, h = "huber")
  p <- fire$small / fire$claims
  v <- sqrt(fire$claims * p * (1 - p))
  x <- v * model.matrix(fit)
  r <- drop(v * qlogis(p) - x %*% coef(fit))
  expect_digits(vcov(fit), chol2inv(chol(crossprod(x))) / 0.95, 4)
  unit <- x %*% chol2inv(chol(crossprod(x))) / (2 * pnorm(1.345) - 1)
  expect_digits(influence(fit), unit * pmin(pmax(r, -1.345), 1.345), 4)
  expect_digits(influence(fit, residual = 50), unit * 1.345, 4)
  expect_equal(weights(fit, "robustness"), pmin(1.345 / abs(r), 1))

  fit <- qd_logit(fire_formula, fire)
  h <- function(r) cbind(tanh(r / 0.2), pmin(pmax(r, -1.345), 1.345))
  z <- qnorm(ppoints(1e5))
  q <- solve(crossprod(h(z)) / 1e5)
  moments <- crossprod(qr.Q(qr(x)), h(drop(v * qlogis(p) - x %*% coef(fit))))
  expect_equal(fit$distance, sum(moments %*% q * moments), tolerance = 1e-4)
  expect_lt(max(abs(moments %*% q %*% colMeans(z * h(z)))), 1e-4)
})

test_that("row order and units do not matter", {
  for (seed in 1:5) {
    for (h in list(c("sign", "huber"), "bisquare", "sign", c("huber", "bisquare"))) {
      data <- risk_classes(seed = seed, noise = seed %% 2 / 3)
      fit <- function(data) qd_logit(cbind(n1, n0) ~ x + f, data, h = h)
      expect_equal(coef(fit(data[40:1, ])), coef(fit(data)), tolerance = 1e-7)
      expect_equal(
        fitted(fit(transform(data, x = 1e9 * x + 1e12))),
        fitted(fit(data)),
        tolerance = 1e-7
      )
    }
  }
})

test_that("counts, proportions and single cases agree", {
  data <- risk_classes()
  expected <- qd_logit(cbind(n1, n0) ~ poly(x, 2) + f, data)
  cases <- single_cases(data, c("n0", "n1"))
  fits <- list(
    qd_logit(n1 / (n0 + n1) ~ poly(x, 2) + f, data, weights = n0 + n1),
    qd_logit(y ~ poly(x, 2) + f, cases),
    qd_logit(cbind(y == "n1", y == "n0") ~ poly(x, 2) + f, cases)
  )
  for (fit in fits) {
    expect_equal(nobs(fit), 40)
    expect_equal(predict(fit, data, se.fit = TRUE), predict(expected, data, se.fit = TRUE))
  }
  expect_equal(coef(qd_logit(y ~ x, cases, event = "n0")), -coef(qd_logit(y ~ x, cases)))
})

test_that("the bisquare survives a fifth of the classes at high leverage, beside dummies", {
  withr::local_seed(1)
  data <- data.frame(x = c(rnorm(48), rnorm(12, 6, 0.3)), f = factor(1:6))
  data$y <- rbinom(60, 300, plogis(rep(c(0.5, -0.5), c(48, 12)) * data$x))
  fit <- qd_logit(cbind(y, 300 - y) ~ x + f, data, h = "bisquare")
  expect_lt(abs(coef(fit)[["x"]] - 0.5), 3 * errors(fit)[["x"]])
  expect_equal(unname(weights(fit, "robustness") == 0), 1:60 > 48)
})

test_that("the scale is estimated only on evidence, or on request", {
  scale <- function(data, ...) qd_logit(cbind(n1, n0) ~ x + f, data, ...)$scale
  expect_equal(scale(risk_classes(400)), 1)
  expect_equal(scale(risk_classes(400), scale = "estimate"), 1, tolerance = 0.1)
  noisy <- risk_classes(400, noise = 0.3)
  expect_equal(
    scale(noisy),
    with(noisy, sqrt(1 + 2 * 0.3^2 * mean(n0 * n1 / (n0 + n1)))),
    tolerance = 0.1
  )
  expect_equal(scale(risk_classes(), scale = 3), 3)
})

test_that("resampling classes agrees with refits and with the formula", {
  jackknife <- t(sapply(1:13, \(i) coef(qd_logit(fire_formula, fire[-i, ], scale = 1))))
  fit <- qd_logit(fire_formula, fire, scale = 1)
  expect_digits(
    vcov(fit, type = "jackknife"),
    crossprod(sweep(jackknife, 2, coef(fit))) * 11 / 13,
    6
  )
  withr::local_seed(1)
  large <- qd_logit(cbind(n1, n0) ~ x + f, risk_classes(400))
  expect_digits(errors(large, type = "bootstrap"), errors(large), -log10(0.2))
})

test_that("Palm Beach is the least-weighted county", {
  florida <- real_data("florida_2000.csv", row.names = 1)
  least <- function(fit) names(sort(weights(fit, "robustness")))
  expect_equal(
    least(qd_logit(cbind(Buchanan2000, Total2000 - Buchanan2000) ~ 1, florida))[1],
    "Palm Beach"
  )
  four <- cbind(Bush2000, Gore2000, Nader2000, Buchanan2000) ~ log(Clinton96 / Dole96) +
    log(Perot96 / Dole96)
  expect_equal(least(qd_multinom(four, florida))[1], "Palm Beach")
  # Volusia reports 3,211 votes for Browne, about seven times its usual share.
  expect_equal(
    least(qd_multinom(update(four, cbind(., Browne2000) ~ .), florida))[1:2],
    c("Volusia", "Palm Beach")
  )
})

test_that("the summary compares the fits and lists the outlier", {
  fit <- qd_logit(fire_formula, spoilt_fire())
  summary <- summary(fit)
  expect_equal(summary$change, 100 * (coef(fit) - coef(fit, "ml")) / abs(coef(fit, "ml")))
  expect_equal(rownames(summary$outliers), "14")
  expect_output(print(summary), "ML.*Robust.*Change.*Down-weighted")
  expect_output(print(fit), "829 cases in 14 classes")
  expect_equal(count_panels(plot(fit)), 2)
  twin <- glm(
    update(fire_formula, ~ 0 + offset(eta)),
    binomial,
    transform(spoilt_fire(), eta = predict(fit))
  )
  for (type in c("deviance", "pearson", "response")) {
    expect_equal(residuals(fit, type), residuals(twin, type))
  }
  expect_equal(weights(fit), weights(twin))
})

test_that("bad settings and small classes are named", {
  expect_refusal(qd_logit(fire_formula, fire, h = "hampel"), "argument", "`h`")
  expect_refusal(qd_logit(fire_formula, fire, tuning = c(bisquare = 3)), "argument", "`tuning`")
  expect_refusal(
    qd_logit(fire_formula, fire, h = c("huber", "identity"), tuning = 40),
    "argument",
    "mix"
  )
  expect_refusal(qd_logit(fire_formula, fire, scale = -1), "argument", "`scale`")
  expect_refusal(qd_logit(fire_formula, fire[1:2, ], scale = "estimate"), "too_few")
  expect_refusal(qd_logit(cbind(small, 50 - small) ~ 1, fire), "outcome", "row 1")
  logits <- \(...) qd_logit(..., residuals = "logit")
  expect_refusal(logits(y ~ x1, applicants()), "small_classes", "\"binomial\"")
  expect_report(logits(cbind(n1, n0) ~ x, risk_classes(size = 15)), "small_classes")
})

test_that("no mix of functions pulls the wrong way", {
  fit <- function(...) quietly(qd_logit(cbind(small, claims - small) ~ 1, fire, ...))
  for (h in list(c("sign", "bisquare"), c("huber", "bisquare"), c("sign", "huber", "bisquare"))) {
    for (constant in c(0.3, 1, 4.685)) {
      mix <- fit(h = h, tuning = c(bisquare = constant))
      pulls <- sapply(c(0.02, 0.1, 0.3, 1, 3, 10), \(r) influence(mix, residual = r))
      expect_gte(min(pulls), 0)
    }
  }
  spoilt <- function(h) qd_logit(fire_formula, spoilt_fire(), h = h)
  mix <- expect_report(spoilt(c("sign", "bisquare")), "ignored", "leaves out \"sign\"")
  expect_equal(coef(mix), coef(spoilt("bisquare")))
  expect_equal(coef(fit(h = "bisquare", tuning = 1e12)), coef(fit(h = "identity")))
})

test_that("a resample that newly separates a level fails, though another was separated", {
  data <- data.frame(f = gl(3, 6, labels = c("usual", "rare", "pure")), x = 1:6 / 6)
  data$y <- c(30, 35, 33, 41, 44, 47, 4, rep(0, 11))
  for (rows in list(1:12, 1:18)) {
    fit <- quietly(qd_logit(cbind(y, 100 - y) ~ x + f, data[rows, ]))
    run <- run_replicates(fit, "resample", length(rows), seed = 0, scheme = "jackknife")
    expect_equal(which(is.na(run$draws[, 1])), 7)
    expect_equal(run$causes, "separation")
  }
  # A bootstrap misses the one class with a probability of (17 / 18)^18.
  run <- run_replicates(fit, "resample", 1000, seed = 1, scheme = "bootstrap")
  expect_lt(abs(mean(is.na(run$draws[, 1])) - (17 / 18)^18), 0.05)
})

test_that("a resample that keeps only the ignored classes of a level fails", {
  data <- data.frame(f = rep(c("a", "b"), c(10, 3)), y = c(95:104, 100, 104, 190))
  fit <- qd_logit(cbind(y, 200 - y) ~ f, data, h = "bisquare", scale = 1)
  run <- run_replicates(fit, "resample", 2000, seed = 1, scheme = "bootstrap")
  expect_lt(abs(mean(is.na(run$draws[, 1])) - (11 / 13)^13), 0.025)
})

test_that("the methods name the arguments that they ignore", {
  withr::local_pdf(NULL)
  fits <- list(qd_logit(fire_formula, fire), qd_multinom(fire_formula, fire))
  methods <- c(coef, nobs, weights, predict, fitted, residuals, influence, summary, print, plot)
  for (fit in fits) {
    for (method in methods) {
      expect_warning(capture.output(method(fit, cluster = id)), "`cluster`")
    }
    expect_warning(capture.output(print(summary(fit), stars = TRUE)), "`stars`")
    expect_silent(predict(fit, fire, se.fit = FALSE, na.action = na.pass))
    expect_warning(predict(fit, fire, na.action = na.omit), "`na.action`")
  }
  expect_refusal(predict(fits[[2]], se.fit = TRUE), "unavailable", "se.fit")
  aliased <- quietly(qd_multinom(update(fire_formula, ~ . + I(2 * floor_space)), fire))
  expect_equal(coef(aliased, complete = FALSE), coef(fits[[2]]))
})

test_that("a log link, a total among the counts and an unlogged exposure are named", {
  expect_warning(qd_logit(fire_formula, fire, link = "log"), class = "risklogit_warning_link")
  classes <- transform(fire, policies = claims, years = seq(0.4, 1, length.out = 13))
  expect_report(qd_logit(cbind(small, policies) ~ floor_space, classes), "shares", "`policies`")
  model <- cbind(small, claims - small) ~ floor_space + offset(years)
  expect_report(qd_logit(model, classes, link = "cloglog"), "exposure", "logarithm")
})
