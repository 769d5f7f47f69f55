test_that("clusters follow the rows that were fitted", {
  skip_if_not_installed("sandwich")
  data <- transform(applicants(), id = rep(1:50, 30), w = rep(0:1, c(100, 1400)))
  data$keep <- ifelse(data$w > 0, TRUE, NA)
  expected <- sandwich::vcovCL(reject_logit(y ~ x1, data[-(1:100), ], "fuzzy", uplift = 2), ~id)
  accepts <- data[data$w > 0 & !is.na(data$y), ]
  rejects <- data[data$w > 0 & is.na(data$y), ]
  fits <- list(
    quietly(reject_logit(y ~ x1, data, "fuzzy", uplift = 2, subset = keep)),
    quietly(reject_logit(y ~ x1, data, "fuzzy", uplift = 2, weights = w)),
    reject_logit(y ~ x1, accepts, "fuzzy", uplift = 2, rejects = rejects)
  )
  for (fit in fits) {
    expect_equal(sandwich::vcovCL(fit, ~id), expected, tolerance = 1e-6)
  }
  expect_equal(sandwich::vcovCL(fits[[2]], data$id), expected, tolerance = 1e-6)
  expect_refusal(sandwich::vcovCL(fits[[3]], accepts$id), "argument", "model.frame")
  expect_refusal(sandwich::vcovCL(fits[[3]], ~y), "argument", "rejects too")
  expect_refusal(sandwich::vcovCL(fits[[3]], ~id, type = "HC3"), "unavailable", "HC0")
  data <- data[1500:1, ]
  rownames(data) <- NULL
  expect_refusal(sandwich::vcovCL(fits[[2]], ~id), "argument", "could not be matched")
})

test_that("clusters are found for terms that depend on all rows, and without `data`", {
  skip_if_not_installed("sandwich")
  data <- transform(na.omit(applicants()), id = seq_along(y) %% 40)
  model <- glm(y ~ I(x1 - mean(x1)), binomial, data, subset = x2 > 0, epsilon = 1e-14)
  fits <- list(
    reject_logit(y ~ I(x1 - mean(x1)), data, subset = x2 > 0),
    with(data, reject_logit(y ~ I(x1 - mean(x1)), subset = x2 > 0))
  )
  for (fit in fits) {
    expect_equal(sandwich::vcovCL(fit, ~id), sandwich::vcovCL(model, ~id), tolerance = 1e-5)
  }
})

test_that("clusters of pooled cases must hold whole classes", {
  skip_if_not_installed("sandwich")
  data <- transform(unequal_cases(), region = (x + 1) %/% 2)
  fit <- qd_logit(y ~ x + f, data)
  sums <- rowsum(influence(fit), (model.frame(fit)$x + 1) %/% 2)
  expect_equal(sandwich::vcovCL(fit, ~region, cadjust = FALSE), crossprod(sums))
  expect_refusal(sandwich::vcovCL(fit, ~kind), "unavailable", "splits the classes")
  expect_refusal(sandwich::vcovBS(fit, data$kind), "unavailable", "splits the classes")
})

test_that("vcov() gives the clustered sandwich of glm(), for one way and two", {
  skip_if_not_installed("sandwich")
  data <- transform(applicants(), id = rep(1:50, 30), year = rep(1:6, each = 250), x3 = 2 * x1)
  data <- na.omit(data)
  fit <- quietly(reject_logit(y ~ x1 + x3 + f, data))
  model <- glm(y ~ x1 + f, binomial, data, epsilon = 1e-14)
  for (cluster in c(~id, ~ id + year)) {
    own <- vcov(fit, cluster = cluster, complete = FALSE)
    expect_equal(own, sandwich::vcovCL(model, cluster), tolerance = 1e-6)
  }
  expect_true(all(is.na(vcov(fit, cluster = data$id)["x3", ])))
  expect_refusal(vcov(fit, "accepts", cluster = ~id), "unavailable", "outcome model")
  expect_refusal(vcov(fit, cluster = rep(1, nrow(data))), "unavailable", "two clusters")
})

test_that("vcov() resamples clusters, and adds what a prior leaves unknown", {
  data <- transform(applicants(), id = 1:1500 %% 10)
  fit <- guarded_logit(y ~ x1, data)
  tripled <- guarded_logit(y ~ x1, data[rep(1:1500, 3), ], prior = c(0, 0))
  single <- guarded_logit(y ~ x1, data, prior = c(0, 0))
  expect_equal(vcov(tripled, cluster = ~id), vcov(single, cluster = ~id), tolerance = 1e-2)
  expect_equal(vcov(fit, cluster = 1:1500), vcov(fit), tolerance = 1e-2)
  fuzzy <- \(data) reject_logit(y ~ x1, data, "fuzzy", uplift = 2)
  refits <- t(sapply(0:9, \(i) coef(fuzzy(data[data$id != i, ]))))
  fit <- reject_logit(y ~ x1, data, "fuzzy", uplift = 2)
  expect_equal(
    vcov(fit, type = "jackknife", cluster = ~id),
    cov(refits) * 81 / 10,
    tolerance = 1e-6
  )
  el <- el_logit(y ~ x1 + x2, data, ~x1)
  half <- qnorm(0.975) * errors(el, cluster = ~id)
  expect_equal(confint(el, cluster = ~id)[, 2], coef(el) + half)
  hard <- reject_logit(y ~ x1, data, "hard_cutoff")
  expect_equal(
    vcov(hard, replicates = 20, cluster = ~id),
    vcov(hard, replicates = 20, cluster = ~id)
  )
})

test_that("pooled cases are found by their record, and without it by their covariates", {
  data <- transform(unequal_cases(), region = (x + 1) %/% 2)
  fit <- qd_logit(y ~ x + f, data, subset = kind != kind[1] | x > 1)
  expect_equal(pooled_cases(fit, data)[1:2], recorded_cases(fit$model))
  expect_equal(matched_cases(fit, data), recorded_cases(fit$model))
  fit <- qd_logit(y ~ x + f, data)
  expected <- vcov(fit, cluster = ~region)
  data <- data[order(-data$x), ]
  expect_equal(vcov(fit, cluster = ~region), expected)
})
