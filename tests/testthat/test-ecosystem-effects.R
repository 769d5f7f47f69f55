test_that("effects are those of glm(), on the scale of probabilities", {
  skip_if_not_installed("effects")
  data <- transform(na.omit(applicants()), late = x2 > 0)
  formula <- y ~ splines::ns(x1, 2) * f + late
  shown <- \(fit) lapply(effects::allEffects(fit), as.data.frame)
  expect_equal(
    shown(reject_logit(formula, data)),
    shown(exact_glm(formula, data)),
    tolerance = 1e-5
  )
})

test_that("effects hold the other covariates at their means over all applicants", {
  skip_if_not_installed("effects")
  data <- coarse_applicants()
  fit <- el_logit(y ~ x1 + x2 + f, data, ~ . - x2, link = "probit")
  grid <- data.frame(x1 = mean(data$x1), x2 = mean(data$x2), f = c("a", "b", "c"))
  expected <- predict(fit, grid, se.fit = TRUE)
  shown <- as.data.frame(effects::Effect("f", fit))
  expect_equal(shown$fit, unname(pnorm(expected$fit)))
  upper <- pnorm(expected$fit + qt(0.975, df.residual(fit)) * expected$se.fit)
  expect_equal(shown$upper, unname(upper))
  expect_refusal(effects::Effect("x1", fit, residuals = TRUE), "unavailable", "residuals")
  table <- coarse_table(data)
  counts <- reject_logit(y ~ x1 + x2 + f, table, weights = n)
  expect_equal(c(effects::Effect("f", counts)$fit), unname(predict(counts, grid)))
  cases <- unequal_cases()
  robust <- qd_logit(y ~ x + f, cases)
  expect_equal(
    c(effects::predictorEffect("f", robust)$fit),
    unname(predict(robust, data.frame(x = mean(cases$x), f = c("1", "2"))))
  )
  expect_refusal(effects::allEffects(qd_multinom(kind ~ x, cases)), "unavailable", "emmeans")
})
