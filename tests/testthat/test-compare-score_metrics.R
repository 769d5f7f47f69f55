scored <- function(seed = 1) {
  withr::local_seed(seed)
  score <- round(runif(500, 0.05, 0.95), 1)
  data.frame(score, y = rbinom(500, 1, score), n = rpois(500, 2))
}

test_that("tied scores give the figures of pROC, ks.test() and table()", {
  skip_if_not_installed("pROC")
  with(scored(), {
    metrics <- score_metrics(y, score, c(0.3, 0.5))
    roc <- pROC::roc(y, score, direction = "<", levels = 0:1)
    expect_equal(metrics$auc, rep(c(pROC::auc(roc)), 2))
    expect_equal(metrics$gini, 2 * metrics$auc - 1)
    expect_equal(
      metrics$ks[1],
      unname(suppressWarnings(ks.test(score[y == 1], score[y == 0]))$statistic)
    )
    rates <- c("accuracy", "sensitivity", "specificity")
    expect_equal(metrics[rates], pROC::coords(roc, c(0.3, 0.5), ret = rates), ignore_attr = TRUE)
    expect_equal(unlist(metrics[1, 5:2], use.names = FALSE), c(table(y, score >= 0.3)))
    expect_equal(metrics$goods_refused[1], mean(score[y == 0] >= 0.3))
    expect_equal(metrics$brier[1], mean((y - score)^2))
    expect_equal(metrics$log_loss[1], -mean(dbinom(y, 1, score, log = TRUE)))
  })
})

test_that("weights are repeated rows, in any order and coding", {
  data <- scored()
  repeated <- data[rev(rep(1:500, data$n)), ]
  expect_equal(
    score_metrics(c("good", "bad")[data$y + 1], data$score, 0.3, data$n, "bad"),
    score_metrics(repeated$y, repeated$score, 0.3)
  )
})

test_that("what cannot be measured is NA, and what is left out is said", {
  expect_equal(
    unlist(score_metrics(c(0, 0), c(0.2, 0.7))[c("accuracy", "auc", "ks")], use.names = FALSE),
    c(0.5, NA, NA)
  )
  expect_equal(
    unlist(score_metrics(0:1, c(300, 700), 500)[c("auc", "brier")], use.names = FALSE),
    c(1, NA)
  )
  expect_message(score_metrics(c(0, 1, NA), 1:3 / 4), "1 row")
  expect_refusal(score_metrics(0:1, 1:3), "argument", "`score`")
  expect_refusal(score_metrics(0:1, c(0, Inf)), "covariate", "row 2")
  expect_refusal(score_metrics(0:1, 0:1, weights = c(1, -1)), "weights")
})

test_that("a score that runs the wrong way, or holds a code, is named", {
  data <- na.omit(applicants())
  expect_warning(score_metrics(data$y, 600 - 50 * data$x2), class = "risklogit_warning_direction")
  expect_no_warning(score_metrics(data$y, sin(seq_along(data$y))))
  expect_warning(score_metrics(data$y, replace(data$x2, 3, 9999)), "`score` is 9999")
})
