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

test_that("tidy() uses the covariance that it is given", {
  skip_if_not_installed("broom")
  for (fit in one_of_each()) {
    tidied <- broom::tidy(fit, conf.int = TRUE, vcov = 4 * vcov(fit))
    expect_equal(tidied$std.error, 2 * unname(errors(fit)))
    expect_equal(tidied$conf.high - tidied$conf.low, 2 * c(diff(t(unname(confint(fit))))))
    expect_equal(broom::tidy(fit, vcov. = \(x) 4 * vcov(x))$std.error, tidied$std.error)
    expect_refusal(broom::tidy(fit, vcov = diag(2)), "argument", "`vcov.`")
    expect_warning(broom::tidy(fit, cluster = 1), "cluster", class = "risklogit_warning_ignored")
  }
})

test_that("augment() gives residuals to the rows of `data` that were fitted", {
  skip_if_not_installed("broom")
  data <- applicants()
  data$x1[2] <- NA
  fit <- quietly(reject_logit(y ~ x1, data))
  expected <- residuals(glm(y ~ x1, binomial, data, na.action = na.exclude), "pearson")
  augmented <- broom::augment(fit, data = data, type.residuals = "pearson")
  expect_equal(augmented$.resid, expected, tolerance = 1e-6, ignore_attr = TRUE)
  data$x1 <- rev(data$x1)
  expect_message(other <- broom::augment(fit, data = data), class = "risklogit_message_ignored")
  expect_false(".resid" %in% names(other))
  classes <- risk_classes()
  robust <- qd_multinom(cbind(n0, n1, n2) ~ x, classes)
  expect_equal(broom::augment(robust, classes)$.resid, residuals(robust), ignore_attr = TRUE)
})

test_that("mice pools by Rubin's rules", {
  skip_if_not_installed("mice")
  samples <- lapply(1:3, \(seed) one_of_each(coarse_applicants(seed = seed)))
  for (name in names(all_fitters)) {
    fits <- lapply(samples, `[[`, name)
    # mice warns of infinite degrees of freedom.
    pooled <- suppressWarnings(mice::pool(fits)$pooled, "simpleWarning")
    estimates <- unname(sapply(fits, coef))
    expect_equal(pooled$estimate, rowMeans(estimates))
    within <- rowMeans(unname(sapply(fits, errors))^2)
    expect_equal(pooled$t, within + 4 / 3 * apply(estimates, 1, var))
  }
})

test_that("`type` still abbreviates augment()'s `type.predict`", {
  skip_if_not_installed("broom")
  fit <- reject_logit(y ~ x1, applicants())
  expect_equal(broom::augment(fit, type = "response")$.fitted, fitted(fit), ignore_attr = TRUE)
})
