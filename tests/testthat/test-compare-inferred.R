metrics <- c(
  "accuracy",
  "sensitivity",
  "specificity",
  "goods_refused",
  "ks",
  "auc",
  "gini",
  "brier",
  "log_loss"
)

test_that("a fit's metrics are those of its inferred sample, beside those of known outcomes", {
  data <- followed_applicants()
  fit <- guarded_logit(y ~ x1 + x2, data, ~x2, followed, reject_rate = 0.6)
  result <- score_metrics(fit, cutoff = c(0.3, 0.6))
  sample <- inferred_sample(fit)
  expected <- function(rows) {
    with(rows, score_metrics(y, predict(fit, rows, "response"), c(0.3, 0.6), .weight))
  }
  expect_equal(as.data.frame(result)[names(expected(sample))], expected(sample))
  known <- expected(sample[sample$.row %in% which(!is.na(data$y)), ])
  expect_equal(
    as.list(result)[paste0(metrics, "_known")],
    as.list(known)[metrics],
    ignore_attr = TRUE
  )
  expect_output(print(result), "Known outcomes")
  expect_equal(score_metrics(fit, predict(fit))$auc_upper, result$auc_upper[1])
  expect_refusal(score_metrics(fit, 1:3), "argument", "`score`")
  expect_refusal(score_metrics(fit, event = 1), "argument", "`event`")
})

test_that("the slopes of the metrics are their finite differences", {
  withr::local_seed(1)
  y <- runif(40)
  score <- round(plogis(qlogis(y) + rnorm(40)), 1)
  weights <- rexp(40)
  at <- function(y) measure(y, score, weights, c(0.3, 0.5))
  slopes <- metric_slopes(y, score, weights, at(y))
  band <- findInterval(score, c(0.3, 0.5)) + 1
  values <- \(x) c(unlist(x[cutoff_metrics]), x$ks[1], x$auc[1], x$brier[1])
  for (row in 1:6) {
    own <- lapply(slopes, \(x) x$rows[row] * ifelse(band[row] <= x$upto, x$inside, x$outside))
    moved <- values(at(replace(y, row, y[row] + 1e-7))) - values(at(y))
    expect_equal(unlist(own), moved / 1e-7, tolerance = 1e-4, ignore_attr = TRUE)
  }
})

test_that("the intervals are those of drawing the effect, the model and the outcomes", {
  withr::local_seed(1)
  data <- followed_applicants()
  fit <- guarded_logit(y ~ x1 + x2, data, followed_up = followed)
  x <- model.matrix(fit)
  first <- fit$first_stage
  score <- fitted(fit)
  draws <- replicate(4000, {
    effect <- sample(fit$posterior$outcome_effect, 1, prob = fit$posterior$posterior)
    alpha <- first$alpha +
      first$slope * (effect - fit$outcome_effect) +
      c(rnorm(3) %*% chol(first$covariance))
    y <- ifelse(is.na(data$y), rbinom(1500, 1, plogis(x %*% alpha - effect)), data$y) + 0
    unlist(measure(y, score, rep(1, 1500), 0.5)[metrics])
  })
  result <- score_metrics(fit)
  for (name in setdiff(metrics, "ks")) {
    ends <- unlist(result[paste0(name, c("_lower", "_upper"))])
    expect_lt(max(abs(ends - quantile(draws[name, ], c(0.025, 0.975)))), 0.08 * diff(ends))
  }
})

test_that("every fit to applicants can be measured", {
  data <- coarse_applicants()
  for (fit in c(one_of_each(data)[names(applicant_fitters)], list(reject_logit(y ~ x2, data)))) {
    result <- score_metrics(fit)
    expect_true(result$auc_lower < result$auc && result$auc < result$auc_upper)
    expect_equal(result$auc_known, quietly(score_metrics(data$y, fitted(fit)))$auc)
  }
})
