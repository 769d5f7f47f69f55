test_that("estfun() is each row's influence, rejects included", {
  skip_if_not_installed("sandwich")
  data <- transform(applicants(), w = 1)
  fitters <- c(applicant_fitters, reweighting = \(...) {
    reject_logit(..., method = "reweighting", selection = ~.)
  })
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

test_that("coeftest() and linearHypothesis() agree with summary()", {
  skip_if_not_installed("lmtest")
  skip_if_not_installed("car")
  for (fit in one_of_each()) {
    table <- coef(summary(fit))
    expect_equal(lmtest::coeftest(fit)[1:5, ], table)
    hypothesis <- car::linearHypothesis(fit, diag(5)[2, ])
    expect_equal(hypothesis$Chisq[2], table[2, 3]^2)
  }
})

test_that("broom's verbs give the fit's own figures", {
  skip_if_not_installed("broom")
  data <- coarse_applicants()
  for (fit in one_of_each(data)) {
    tidied <- broom::tidy(fit, conf.int = TRUE, exponentiate = TRUE)
    expect_equal(tidied$term, c("(Intercept)", "x1", "x2", "fb", "fc"))
    expect_equal(tidied$p.value, unname(coef(summary(fit))[, 4]))
    expect_equal(log(tidied$conf.high), unname(confint(fit)[, 2]))
    expect_equal(broom::glance(fit)$nobs, nobs(fit))
    expect_equal(broom::augment(fit)$.resid, residuals(fit), ignore_attr = TRUE)
    expect_equal(
      broom::augment(fit, newdata = data[1:3, ])$.fitted,
      predict(fit, data[1:3, ]),
      ignore_attr = TRUE
    )
  }
  fit <- el_fit(data)
  expect_equal(broom::tidy(fit, part = "selection")$estimate, unname(coef(fit, "selection")))
  augmented <- broom::augment(fit, type.predict = "rejected", se_fit = TRUE)
  expect_equal(
    augmented$.se.fit,
    predict(fit, type = "rejected", se.fit = TRUE)$se.fit,
    ignore_attr = TRUE
  )
})

test_that("marginal means are predictions on the reference grid", {
  skip_if_not_installed("emmeans")
  data <- transform(coarse_applicants(), twin = x2)
  grid <- data.frame(x1 = 2, x2 = 1, twin = 1, f = c("a", "b", "c"))
  for (fit in one_of_each(data, y ~ log(x1) + x2 + f)) {
    means <- summary(emmeans::emmeans(fit, ~f, at = list(x1 = 2, x2 = 1)))
    expect_equal(means$emmean, c(predict(fit, grid, type = "link")), ignore_attr = TRUE)
  }
  fit <- quietly(em_logit(y ~ x2 + twin + f + offset(x1 / 9), data, link = "probit"))
  means <- function(twin) {
    summary(emmeans::emmeans(fit, ~f, at = list(x1 = 2, x2 = 1, twin = twin)), type = "response")
  }
  predicted <- predict(fit, grid, "response", se.fit = TRUE)
  expect_equal(means(1)[c("prob", "SE")], predicted[1:2], ignore_attr = TRUE)
  expect_true(all(is.na(means(0)$prob)))
})
