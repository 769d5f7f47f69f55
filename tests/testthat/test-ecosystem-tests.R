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

test_that("a multinomial fit has lmtest's intervals and tests", {
  skip_if_not_installed("lmtest")
  data <- unequal_cases()
  fit <- qd_multinom(kind ~ x + f, data)
  expect_equal(lmtest::coefci(fit), confint(fit))
  wald <- \(i) mahalanobis(c(t(coef(fit)))[i], FALSE, vcov(fit)[i, i])
  for (smaller in list("f", 2, . ~ . - f, qd_multinom(kind ~ x, data))) {
    expect_equal(lmtest::waldtest(fit, smaller)$Chisq[2], wald(c(3, 6)))
  }
  expect_equal(lmtest::waldtest(qd_multinom(kind ~ x, data), . ~ . + f)$Chisq[2], wald(c(3, 6)))
  expect_equal(lmtest::waldtest(fit, vcov = 4 * vcov(fit))$Chisq[2], wald(-c(1, 4)) / 4)
  binary <- qd_logit(y ~ x + f, data)
  expect_equal(lmtest::waldtest(binary, "f", test = "F")[2, 4], coef(summary(binary))[3, 4])
  expect_refusal(lmtest::waldtest(fit, qd_multinom(kind ~ x, data[-1, ])), "argument", "size")
})

test_that("Anova() of two categories is car's own of the binary fit", {
  skip_if_not_installed("car")
  data <- unequal_cases()
  binary <- qd_logit(y ~ x * f, data)
  fit <- qd_multinom(y ~ x * f, data)
  for (type in 2:3) {
    expected <- car::Anova(binary, type = type, test.statistic = "Wald")
    tests <- car::Anova(fit, type = type, test = "Chisq", vcov. = 4 * vcov(fit))
    expect_equal(rownames(tests), rownames(expected))
    expect_equal(4 * tests$Chisq, expected$Chisq, tolerance = 1e-6)
  }
  expect_refusal(car::Anova(binary, test.statistic = "LR"), "unavailable", "Wald")
  expect_warning(car::Anova(binary, cluster = 1), "cluster", class = "risklogit_warning_ignored")
})

test_that("multcomp compares levels as it does for glm()", {
  skip_if_not_installed("multcomp")
  data <- coarse_applicants()
  pairs <- \(fit) multcomp::glht(fit, multcomp::mcp(f = "Tukey"))
  expected <- pairs(exact_glm(y ~ x1 + f, data))
  expect_equal(vcov(pairs(reject_logit(y ~ x1 + f, data))), vcov(expected), tolerance = 1e-6)
  fits <- one_of_each(data)
  for (fit in fits[names(fits) != "qd_multinom"]) {
    expect_equal(coef(pairs(fit))[["c - b"]], coef(fit)[["fc"]] - coef(fit)[["fb"]])
  }
  fit <- qd_multinom(kind ~ x + f, unequal_cases())
  difference <- multcomp::glht(fit, rbind(c(0, 1, 0, 0, -1, 0)), vcov = 4 * vcov(fit))
  expect_equal(coef(difference), -diff(coef(fit)[, "x"]), ignore_attr = TRUE)
  expect_equal(c(vcov(difference)), 4 * sum(vcov(fit)[c(2, 5), c(2, 5)] * c(1, -1, -1, 1)))
  expect_refusal(pairs(fit), "unavailable", "emmeans")
})
