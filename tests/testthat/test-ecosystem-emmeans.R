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

test_that("marginal means weigh applicants and cases, not rows", {
  skip_if_not_installed("emmeans")
  data <- coarse_applicants()
  table <- coarse_table(data)
  means <- \(fit, ...) summary(emmeans::emmeans(fit, "f", ...))$emmean
  for (weights in c("equal", "proportional", "cells")) {
    expected <- means(reject_logit(y ~ x1 + factor(x2) + f, data), weights = weights)
    counts <- reject_logit(y ~ x1 + factor(x2) + f, table, weights = n)
    expect_equal(means(counts, weights = weights), expected, tolerance = 1e-6)
  }
  shares <- quietly(reject_logit(y ~ x1 + f, table, weights = n / 7))
  expect_equal(summary(emmeans::ref_grid(shares))$x1[1], mean(data$x1), tolerance = 1e-5)
  cases <- unequal_cases()
  for (fit in list(qd_logit(y ~ x + f, cases), qd_multinom(kind ~ log(x) + f, cases))) {
    expect_equal(summary(emmeans::ref_grid(fit))$x[1], mean(cases$x))
    errors <- \(...) summary(emmeans::emmeans(fit, "f", ...))$SE
    expect_equal(errors(vcov. = \(x) 4 * vcov(x)), 2 * errors())
  }
})
