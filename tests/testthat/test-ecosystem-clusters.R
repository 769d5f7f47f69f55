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
