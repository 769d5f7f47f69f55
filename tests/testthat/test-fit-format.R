test_that("fits saved in every format version open whole, and work", {
  for (version in seq_len(format_version)) {
    saved <- readRDS(test_path("fixtures", paste0("format-", version, ".rds")))
    expect_setequal(names(saved$fits), names(all_fitters))
    for (record in saved$fits) {
      fit <- record$fit
      expect_equal(coef(fit), record$coef)
      expect_equal(quietly(vcov(fit)), record$vcov, tolerance = 1e-6)
      expect_equal(predict(fit, saved$newdata, type = "link"), record$predict)
      expect_output(print(quietly(summary(fit, type = "bootstrap", replicates = 9))), "bootstrap")
      expect_equal(NROW(residuals(fit)), length(weights(fit)))
      expect_gt(count_panels(quietly(plot(fit, replicates = 9))), 0)
    }
    for (record in saved$fits[c("el_logit", "joint_logit")]) {
      refit <- selection_sensitivity(record$fit, record$fit$outcome_effect)
      expect_equal(unlist(refit[names(record$coef)]), record$coef, tolerance = 1e-6)
      expect_s3_class(hausman(record$fit, "sandwich"), "htest")
      expect_equal(sum(inferred_sample(record$fit)$.weight), nobs(record$fit))
    }
  }
})

test_that("a fit from a later version is refused by name", {
  fit <- el_fit(applicants())
  fit$format_version <- format_version + 1L
  expect_refusal(hausman(fit), "unavailable", "later version")
})
