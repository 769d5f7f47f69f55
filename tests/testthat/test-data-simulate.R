test_that("the paper's designs give its shares of rejects", {
  withr::local_seed(1)
  rejected <- function(intercept, ...) {
    mean(!simulate_applications(1e5, ..., intercept = intercept)$accepted)
  }
  expect_equal(
    sapply(-2:2, rejected, "one_covariate"),
    c(76.5, 55.2, 32.1, 15.3, 6.4) / 100,
    tolerance = 0.01
  )
  expect_equal(
    sapply(c(-2, 0, 1.5, 3), rejected, "two_covariates"),
    c(85.8, 61.5, 38.1, 18.4) / 100,
    tolerance = 0.01
  )
})

test_that("the bank's outcomes follow the stated coefficients", {
  withr::local_seed(1)
  data <- simulate_applications(20000)
  fit <- glm(true_default ~ ., binomial, data[-(14:15)])
  gap <- coef(fit) - attr(data, "coefficients")[names(coef(fit))]
  expect_lt(mahalanobis(gap, 0, vcov(fit)), qchisq(0.999, 41))
  expect_equal(data$default, ifelse(data$accepted, data$true_default, NA))
})
