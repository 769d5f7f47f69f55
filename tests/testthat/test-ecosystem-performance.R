test_that("a fit that equals a glm() has its measures", {
  skip_if_not_installed("performance")
  data <- coarse_applicants()
  table <- coarse_table(data)
  fit <- reject_logit(y ~ x1 + x2 + f, table, weights = n)
  model <- exact_glm(y ~ x1 + x2 + f, data)
  for (name in c("r2", "r2_nagelkerke", "performance_logloss", "performance_rmse")) {
    measure <- getExportedValue("performance", name)
    expect_equal(unlist(measure(fit)), unlist(measure(model)), tolerance = 1e-6)
  }
  expect_equal(
    performance::check_collinearity(fit)$VIF,
    performance::check_collinearity(model)$VIF,
    tolerance = 1e-6
  )
})

test_that("other fits are refused a measure", {
  skip_if_not_installed("performance")
  for (fit in one_of_each()[c("el_logit", "reject_logit", "qd_logit", "qd_multinom")]) {
    for (name in c("r2", "r2_tjur", "model_performance", "performance_score", "binned_residuals")) {
      expect_refusal(getExportedValue("performance", name)(fit), "unavailable", "score_metrics")
    }
  }
})

test_that("functions that cannot read any fit are refused", {
  skip_if_not_installed("performance")
  fit <- guarded_logit(default ~ age, applications)
  expect_refusal(performance::performance_rse(fit), "unavailable", "score_metrics")
  expect_refusal(performance::performance_roc(fit), "unavailable", "score_metrics")
  expect_refusal(performance::compare_performance(fit, fit), "unavailable", "score_metrics")
  expect_refusal(performance::test_wald(fit, fit), "unavailable", "score_metrics")
  expect_false(is.numeric(fit))
})
