# Each row's deviation of all coefficients, by a plain loop of refits.
deleted <- function(fit, refit, rows) {
  all_of <- function(fit) c(coef(fit), coef(fit, "accepts"), coef(fit, "selection"))
  t(sapply(rows, \(row) all_of(quietly(refit(row))) - all_of(fit)))
}

# To 1e-6 of each pair's standard errors, as a covariance may be near zero.
expect_covariance <- function(actual, root) {
  expect_lt(max(abs(actual - crossprod(root)) / tcrossprod(sqrt(colSums(root^2)))), 1e-6)
}

test_that("the jackknife is a plain loop of refits", {
  data <- applicants(250, seed = 2)
  fitters <- list(
    \(data) el_fit(data, y ~ x1 + x2),
    \(data) el_fit(data, y ~ x1 + x2, ~1),
    \(data) joint_logit(y ~ x1 + x2, data, ~x1)
  )
  for (fitter in fitters) {
    fit <- quietly(fitter(data))
    root <- deleted(fit, \(row) fitter(data[-row, ]), 1:250) * sqrt(247 / 250)
    expect_covariance(vcov(fit, type = "jackknife"), root[, 1:3])
    expect_covariance(vcov(fit, "accepts", "jackknife"), root[, 4:6])
    expect_covariance(vcov(fit, "selection", "jackknife"), root[, -(1:6)])
    expect_covariance(hausman(fit, "jackknife")$covariance, root[, 1:3] - root[, 4:6])
  }
})

test_that("the jackknife deletes one applicant, or one sampled row", {
  data <- transform(applicants(250, seed = 2), n = 1:2)
  fitter <- function(data, ...) el_fit(data, y ~ x1 + x2, ...)
  expect_equal(
    vcov(fitter(data, weights = n), type = "jackknife"),
    vcov(fitter(data[rep(1:250, data$n), ]), type = "jackknife"),
    tolerance = 1e-6
  )
  sampled <- function(data) fitter(data, weights = n / 3, weights_type = "sampling")
  root <- deleted(sampled(data), \(row) sampled(data[-row, ]), 1:250)
  expect_digits(vcov(sampled(data), type = "jackknife"), crossprod(root[, 1:3]) * 247 / 250, 6)
})

test_that("resampling agrees with the sandwich under every kind of weight", {
  withr::local_seed(1)
  data <- transform(applicants(3000), n = 1:4)
  known <- list(size = 3000, means = colMeans(model.matrix(~ x1 + x2 + f, data)))
  fits <- list(
    el_fit(data),
    el_fit(data, weights = n),
    el_fit(data, weights = n * 1.37),
    el_fit(data, weights = n, weights_type = "sampling"),
    el_fit(na.omit(data), population = known),
    el_fit(
      transform(na.omit(data), n = 2),
      population = replace(known, "size", 6000),
      weights = n,
      weights_type = "sampling"
    )
  )
  for (fit in fits) {
    expect_digits(errors(fit, type = "bootstrap"), errors(fit), -log10(0.15))
  }
  expect_digits(errors(fits[[5]], type = "jackknife"), errors(fits[[5]]), -log10(0.02))
})

test_that("summary() and confint() take the resampled covariance", {
  fit <- el_fit(applicants())
  seeded <- function(f) withr::with_seed(1, f(fit, type = "bootstrap", replicates = 50))
  expect_equal(coef(seeded(summary))[, "Std. Error"], seeded(errors))
  expect_equal(seeded(confint)[, 2], coef(fit) + qnorm(0.975) * seeded(errors))
})

test_that("a resample that loses a rare level is counted, and the run goes on", {
  withr::local_seed(1)
  data <- transform(applicants(), f = as.character(f))
  data$f[c(which(data$y == 1)[1:2], which(data$y == 0)[1:2], which(is.na(data$y))[1:2])] <- "rare"
  expect_warning(
    covariance <- vcov(el_fit(data), type = "bootstrap", replicates = 99),
    "lost or separated level"
  )
  expect_lt(sqrt(covariance["frare", "frare"]), 5)
})

test_that("a level that is separated already does not hide the loss of another", {
  data <- transform(applicants(), rare = 0, pure = 0, kept = 0)
  data$rare[with(data, c(which(y == 1)[1], which(y == 0)[1:8], which(is.na(y))[1:8]))] <- 1
  data$pure[with(data, c(which(y == 0)[11:40], which(is.na(y))[11:30]))] <- 1
  data$kept[with(data, c(which(!is.na(y))[101:140], which(is.na(y))[40]))] <- 1
  probit <- \(formula, data, selection) reject_logit(formula, data, link = "probit")
  for (fit_with in c(applicant_fitters, probit)) {
    fit <- quietly(fit_with(y ~ x1 + x2 + rare + pure, data, selection = ~x1))
    withr::local_seed(1)
    # The one event is missing from a share of 1 / e of all resamples.
    expect_warning(
      spread <- errors(fit, type = "bootstrap", replicates = 200),
      "^([5-8][0-9]|9[0-4]) of 200 replicates failed"
    )
    expect_lt(spread[["rare"]], 3)
  }
  fit <- el_fit(data, y ~ x1 + x2 + kept)
  expect_warning(spread <- errors(fit, "selection", "bootstrap", 200), "separated level")
  expect_lt(spread[["kept"]], 2)
})

test_that("too few replicates, and weights that cannot be drawn, are named", {
  data <- applicants()
  fit <- el_fit(data)
  few <- function(expr) {
    expect_warning(expr, "`replicates`", class = "risklogit_warning_few_replicates")
  }
  few(confint(fit, level = 0.999, type = "bootstrap", replicates = 5))
  few(ignorability_test(fit, replicates = 9))
  few(hausman(fit, replicates = 19))
  few(selection_sensitivity(fit, 0, level = 0.99, method = "simulation", replicates = 25))
  for (weight in c(1e20, 1 / 1500)) {
    weighted <- quietly(el_fit(data, weights = rep(weight, 1500)))
    expect_refusal(vcov(weighted, type = "bootstrap"), "unavailable")
  }
  known <- list(size = 2e9, means = c(x2 = 0))
  expect_refusal(
    el_logit(y ~ x2, na.omit(data), population = known, weights_type = "sampling"),
    "argument",
    "`population`"
  )
})

test_that("the jackknife of a multinomial fit is the same once it is flattened", {
  fit <- qd_multinom(cbind(n0, n1, n2) ~ x + f, risk_classes())
  expect_equal(vcov(flattened(fit), type = "jackknife"), vcov(fit, type = "jackknife"))
})

test_that("replicates that share their passes equal separate fits, under every link", {
  data <- transform(applicants(300), o = seq(-0.5, 0.5, length = 300), w = 1:2)
  model <- y ~ x1 + x2 + f + offset(o)
  for (link in c("logit", "probit", "cloglog")) {
    for (effect in list(NULL, -1)) {
      selection <- if (is.null(effect)) ~ . - x2 else ~.
      fit_to <- \(rows) {
        quietly(el_logit(model, data[rows, ], selection, NULL, effect, NULL, link, weights = w))
      }
      fit <- fit_to(1:300)
      run <- run_replicates(fit, "resample", 11, 0, scheme = "jackknife")
      moves <- tcrossprod(run$draws, run$to_user)[, 1:5]
      # The accepts come first. A row of weight 1 leaves whole.
      rows <- which(!is.na(data$y))[1:11]
      for (i in which(data$w[rows] == 1)) {
        expect_equal(moves[i, ], unname(coef(fit_to(-rows[i])) - coef(fit)), tolerance = 1e-6)
      }
    }
  }
})
