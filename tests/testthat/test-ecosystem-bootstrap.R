test_that("vcovBS() resamples the fit's own observations, or whole clusters", {
  skip_if_not_installed("sandwich")
  for (fit in one_of_each()[names(applicant_fitters)]) {
    expect_equal(
      withr::with_seed(1, sandwich::vcovBS(fit, R = 50)),
      withr::with_seed(1, vcov(fit, type = "bootstrap", replicates = 50))
    )
  }
  data <- transform(applicants(), id = rep(1:10, 150))
  accepts <- data[!is.na(data$y), ]
  rejects <- data[is.na(data$y), ]
  classes <- transform(risk_classes(), id = rep(1:10, 4))
  fitters <- list(
    \(i) el_logit(y ~ x1 + x2, accepts, ~x1, rejects = rejects, subset = id != i),
    \(i) reject_logit(y ~ x1, data, "fuzzy", uplift = 2, subset = id != i),
    \(i) qd_multinom(cbind(n0, n1, n2) ~ x, classes, subset = id != i)
  )
  for (without in fitters) {
    refits <- t(sapply(1:10, \(i) quietly(without(i))$coefficients))
    expect_equal(
      sandwich::vcovBS(without(0), ~id, type = "jackknife"),
      cov(refits) * 81 / 10,
      tolerance = 1e-5
    )
  }
  withr::local_seed(1)
  pooled <- qd_logit(y ~ x + f, unequal_cases(), scale = 1)
  expect_digits(sqrt(diag(sandwich::vcovBS(pooled))), errors(pooled), 0.6)
  doubled <- transform(rbind(data, data), id = 1:1500)
  for (type in c("xy", "fractional")) {
    drawn <- sandwich::vcovBS(reject_logit(y ~ x1, doubled), ~id, R = 200, type = type)
    expect_equal(sqrt(diag(drawn)), errors(exact_glm(y ~ x1, data)), tolerance = 0.15)
  }
})
