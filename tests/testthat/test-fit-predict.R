test_that("selection predictions follow Bayes' rule", {
  data <- applicants()
  fit <- el_fit(data)
  p <- fitted(fit)
  w <- sapply(0:1, \(y) plogis(cbind(model.matrix(~ x1 + f, data), y) %*% coef(fit, "selection")))
  acceptance <- (1 - p) * w[, 1] + p * w[, 2]
  expect_equal(predict(fit, data, "acceptance"), acceptance)
  expect_equal(predict(fit, type = "rejected"), p * (1 - w[, 2]) / (1 - acceptance))
})

test_that("standard errors are the delta method's", {
  new <- applicants()[7, ]
  fit <- el_fit(applicants(), link = "probit")
  shifted <- function(h, type) {
    fit$coefficients <- fit$coefficients + h[1:5]
    fit$acceptance <- fit$acceptance + h[6:10]
    predict(fit, new, type)
  }
  for (type in c("link", "response", "rejected", "acceptance")) {
    gradient <- apply(diag(10) * 1e-6, 2, \(h) (shifted(h, type) - shifted(-h, type)) / 2e-6)
    expected <- sqrt(drop(gradient %*% fit$covariance$corrected %*% gradient))
    expect_equal(unname(predict(fit, new, type, se.fit = TRUE)$se.fit), expected, tolerance = 1e-6)
  }
})

test_that("the remote rejects are those with under a 1% chance", {
  withr::local_seed(1)
  data <- simulate_applications(10000, "two_covariates", intercept = -2)
  fit <- expect_report(el_logit(y ~ x1 + x2, data, ~x1), "poor_overlap")
  expect_equal(
    fit$overlap$remote_rejects,
    sum(predict(fit, type = "acceptance")[!data$accepted] < 0.01)
  )
})

test_that("new data may be empty or incomplete, but not of another kind", {
  data <- applicants()
  fit <- el_fit(data)
  expect_length(predict(fit, data[0, ], "response"), 0)
  expect_equal(predict(fit, data.frame(x1 = NA, x2 = 1, f = "a")), c("1" = NA_real_))
  expect_refusal(predict(fit, transform(data, x1 = "3")), "covariate", "`x1`")
  expect_refusal(predict(fit, data["x1"]), "formula", "`x2`")
})
