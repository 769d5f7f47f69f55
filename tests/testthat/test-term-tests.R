test_that("terms are tested as car tests them", {
  skip_if_not_installed("car")
  data <- applicants()
  tests <- drop1(reject_logit(y ~ x1 * f + x2, data))
  expected <- car::Anova(exact_glm(y ~ x1 * f + x2, data), test.statistic = "Wald")
  expect_equal(rownames(tests), c("x2", "x1:f"))
  expect_equal(tests$`Pr(>F)`, expected[rownames(tests), 3], tolerance = 1e-5)
  fit <- el_fit(data)
  expect_equal(drop1(fit, ~x1)$`Pr(>F)`, coef(summary(fit))["x1", 4])
  robust <- qd_multinom(cbind(n0, n1, n2) ~ x + f, risk_classes())
  expect_equal(
    2 * car::Anova(robust)["x", "F"],
    car::linearHypothesis(robust, diag(8)[c(2, 6), ])$Chisq[2]
  )
  expect_refusal(drop1(fit, "x9"), "argument", "`scope`")
})
