far_fire <- function(floor_space, small, ...) {
  qd_logit(fire_formula, rbind(fire, data.frame(floor_space, small, claims = 30)), ...)
}

test_that("a far class gives the reference values", {
  fit <- expect_report(far_fire(1e6, 5), "leverage", c("row 14", "over two standard errors. Check"))
  expect_digits(c(coef(fit), fit$leverage_weights[14]), c(1.622758, 7.811538e-6, 0.00833688), 5)
  expect_output(print(summary(fit)), "Leverage: bounded.*floor_space = 1000000")
  expect_digits(coef(quietly(far_fire(1e6, 30))), c(1.636388, 8.732034e-6), 5)
  expect_lt(coef(quietly(far_fire(1e6, 5, leverage = "none")))[2], 0)
})

test_that("no far class moves the fire slope by more than a quarter", {
  clean <- coef(qd_logit(fire_formula, fire))[[2]]
  cases <- expand.grid(floor_space = c(3e5, 5e5, 1e6, 3e6, 1e7), small = c(5, 15, 30))
  slope <- \(...) coef(quietly(far_fire(...)))[[2]]
  expect_lt(max(abs(mapply(slope, cases$floor_space, cases$small) / clean - 1)), 0.25)
})

test_that("the weights come from the numeric columns with five values or more", {
  data <- transform(risk_classes(), x = exp(1.5 * x), few = c(1000, rep_len(1:3, 39)))
  fit <- quietly(qd_multinom(cbind(n0, n1, n2) ~ poly(x, 2) + f + few, data, leverage = "bounded"))
  by_hand <- apply(poly(data$x, 2), 2, function(x) {
    ends <- quantile(x, c(0.25, 0.75))
    pmin(1, (1.5 * diff(ends) / pmax(ends[1] - x, x - ends[2], 0))^2)
  })
  expect_equal(fit$leverage_weights, apply(by_hand, 1, min))
  expect_true(all(weights(fit, "robustness") <= fit$leverage_weights))
})

test_that("a fit of format 1 keeps its residuals and its leverage, in refits too", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))$fits$qd_logit
  classes <- transform(fire, large = claims - small)
  refit <- quietly(update(saved$fit, data = classes))
  expect_equal(coef(refit), saved$coef)
  expect_equal(
    refit$settings[c("residuals", "leverage")],
    list(residuals = "logit", leverage = "none")
  )
  expect_equal(claims_table(saved$fit)$policies, sum(fire$claims))
})
