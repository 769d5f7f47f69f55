test_each("the score's panels are drawn on request", fitters = applicant_fitters, \(fit_with) {
  fit <- quietly(fit_with(applicants()))
  expect_equal(count_panels(plot(fit, c("roc", "ks", "cal"))), 3)
  expect_equal(count_panels(plot(fit, c("c", "roc"), newdata = applicants(seed = 2))), 2)
})

test_that("the curves are those of counting", {
  data <- transform(applicants(400), w = 1:2)
  fit <- guarded_logit(y ~ x1 + x2, data, weights = w)
  rows <- rep(which(!is.na(data$y)), data$w[!is.na(data$y)])
  score <- fitted(fit)[rows]
  y <- data$y[rows]
  groups <- judged_groups(fit, fit$model)
  flagged <- \(cutoff) c(mean(score >= cutoff), tapply(score >= cutoff, -y, mean))
  cutoffs <- c(Inf, sort(unique(score), decreasing = TRUE))
  expect_equal(flagged_shares(groups$observed), t(sapply(cutoffs, flagged)), ignore_attr = TRUE)
  tenths <- calibration_points(groups$inferred)
  expect_equal(nrow(tenths), 10)
  expect_equal(mean(tenths[, "rate"]), fit$event_rates[["all"]], tolerance = 0.01)
})
