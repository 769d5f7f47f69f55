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

test_that("likelihood ratios of the accepts alone are those of glm()", {
  data <- transform(applicants(), z = sin(1:1500))
  fit <- reject_logit(y ~ x1 * f + (x2 > 0), data)
  plain <- glm(y ~ x1 * f + I(x2 > 0), binomial, data, control = list(epsilon = 1e-12))
  same <- function(ours, theirs) expect_equal(ours, theirs, tolerance = 1e-6, ignore_attr = TRUE)
  same(drop1(fit, test = "LRT"), drop1(plain, test = "LRT")[-2])
  same(add1(fit, ~ . + z + z:f + x2), add1(plain, ~ . + z + z:f + x2, test = "LRT")[-2])
  same(anova(update(fit, . ~ . - x1:f), fit)$Chisq[2], drop1(plain, "x1:f", test = "LRT")$LRT[2])
  same(deviance(fit), deviance(plain))
  skip_if_not_installed("car")
  same(anova(fit)$Chisq, car::Anova(plain)$`LR Chisq`)
  wald <- anova(fit, test = "Wald")
  same(wald$F * wald$Df, car::Anova(plain, test.statistic = "Wald")$Chisq)
})

test_that("every fit tests a term alike, whether it is added, dropped or compared", {
  data <- coarse_applicants()
  for (fit_with in all_fitters) {
    small <- quietly(fit_with(y ~ x1 + x2, data))
    large <- quietly(fit_with(y ~ x1 + x2 + f, data))
    small$call$data <- data
    own <- endsWith(rownames(vcov(large)), "fb") | endsWith(rownames(vcov(large)), "fc")
    by_hand <- mahalanobis(c(t(coef(large)))[own], FALSE, vcov(large)[own, own]) / 2
    expect_equal(anova(large, test = "Wald")["f", "F"], by_hand)
    expect_equal(anova(small, large, test = "Wald")$F, c(NA, by_hand))
    expect_equal(anova(large, small, test = "Wald")$Df, c(NA, 2))
  }
  fit <- el_logit(y ~ x1 + x2, data, ~ . - x2)
  expect_equal(add1(fit, ~ . + f), drop1(el_fit(data), "f"), ignore_attr = TRUE)
  robust <- qd_logit(y ~ x1 + x2, na.omit(data))
  expect_equal(add1(robust, "f"), drop1(update(robust, ~ . + f), "f"), ignore_attr = TRUE)
  expect_refusal(anova(fit, el_logit(y ~ f + x2, data, ~f)), "argument", "not nested")
  expect_refusal(anova(fit, update(fit, outcome_effect = 0)), "argument", "ignorability_test")
  expect_refusal(anova(fit, robust), "argument", "one function")
  expect_warning(drop1(fit, test = "LRT"), "no likelihood", class = "risklogit_warning_ignored")
})

test_that("step() finds the joint model of least AIC, and elsewhere says why not", {
  data <- transform(applicants(3000), noise = sin(1:3000))
  start <- quietly(joint_logit(y ~ x2 + f + noise, data, ~ . - x2))
  chosen <- quietly(step(start, ~ . + x1, trace = 0))
  candidates <- lapply(c(~., ~ . + x1, ~ . + x1 - noise, ~ . + x1 - noise - f), \(x) {
    quietly(update(start, x))
  })
  expect_equal(AIC(chosen), min(vapply(candidates, AIC, 1)))
  expect_equal(drop1(start, test = "LRT")["f", "AIC"], AIC(update(start, ~ . - f)))
  expect_refusal(step(el_fit(data), trace = 0), "unavailable", "drop1()")
})
