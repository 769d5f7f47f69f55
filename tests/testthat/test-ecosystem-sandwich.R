test_that("estfun() is each row's influence, rejects included", {
  skip_if_not_installed("sandwich")
  data <- transform(applicants(), w = 1)
  fitters <- c(applicant_fitters, reweighting = \(...) {
    reject_logit(..., method = "reweighting", selection = ~.)
  })
  # The guarded fit has no other link, and its influence is that at a given effect.
  fitters$guarded_logit <- \(..., link) guarded_logit(..., prior = c(-1, 0))
  rows <- c(which(is.na(data$y))[1], which(!is.na(data$y))[1:2])
  for (fitter in fitters) {
    at <- function(row, h) {
      fitter(y ~ x1 + x2 + f, `[<-`(data, row, "w", 1 + h), weights = w, link = "probit")
    }
    slopes <- sapply(rows, \(row) (coef(at(row, 0.01)) - coef(at(row, -0.01))) / 0.02)
    expect_equal(
      sandwich::estfun(at(1, 0))[rows, ] %*% sandwich::bread(at(1, 0)) / 1500,
      t(slopes),
      tolerance = 1e-4,
      ignore_attr = TRUE
    )
  }
})

test_that("clustering undoes duplicated applicants", {
  skip_if_not_installed("sandwich")
  data <- transform(applicants(), id = 1:1500)
  expected <- vcov(el_fit(data), type = "asymptotic")
  expect_equal(sandwich::vcovHC(el_fit(data)), expected)
  tripled <- rbind(data, data, data, transform(data[1, ], x1 = NA))
  fit <- quietly(el_logit(y ~ x1 + x2 + f, tripled, ~ . - x2))
  expect_equal(sandwich::vcovCL(fit, ~id, cadjust = FALSE), expected, tolerance = 1e-7)
  expect_equal(
    sandwich::sandwich(em_logit(y ~ x1, data)),
    sandwich::sandwich(exact_glm(y ~ x1, data)),
    tolerance = 1e-6
  )
  expect_refusal(sandwich::estfun(reject_logit(y ~ x1, data, "hard_cutoff")), "unavailable")
  robust <- qd_multinom(cbind(n0, n1, n2) ~ x, risk_classes())
  expect_equal(sandwich::sandwich(robust), crossprod(influence(robust)))
})

test_that("a table of counts has the sandwich of its rows", {
  skip_if_not_installed("sandwich")
  data <- coarse_applicants()
  table <- coarse_table(data)
  rows <- reject_logit(y ~ x1 + x2 + f, data, "fuzzy", uplift = 2)
  counts <- reject_logit(y ~ x1 + x2 + f, table, "fuzzy", uplift = 2, weights = n)
  kinds <- list(
    sandwich::vcovHC,
    sandwich::vcovCL,
    \(fit) sandwich::sandwich(fit, adjust = TRUE),
    \(fit) sandwich::vcovCL(fit, type = "HC1"),
    \(fit) sandwich::vcovCL(fit, ~ x1 + f, type = "HC1")
  )
  for (kind in kinds) {
    expect_equal(kind(counts), kind(rows), tolerance = 1e-6)
  }
  expect_equal(sandwich::vcovHC(counts, sandwich = FALSE), sandwich::meat(counts))
  classes <- transform(risk_classes(), n = rep(1:2, 20))
  expect_equal(
    sandwich::vcovHC(qd_logit(cbind(n1, n0) ~ x, classes, weights = n)),
    sandwich::vcovHC(qd_logit(cbind(n1, n0) ~ x, classes[rep(1:40, classes$n), ])),
    tolerance = 1e-6
  )
})
