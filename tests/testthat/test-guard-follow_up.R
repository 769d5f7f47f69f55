test_that("a plan draws its size, by the chances that it states", {
  withr::local_seed(1)
  data <- followed_applicants(10, 300)
  fit <- guarded_logit(y ~ x1 + x2, data, followed_up = followed)
  plan <- plan_follow_up(fit, 30)
  expect_equal(plan$.row, rownames(data)[is.na(data$y)])
  expect_equal(c(sum(plan$probability), sum(plan$chosen)), c(30, 30))
  expect_gte(min(plan$probability), mean(plan$probability) / 4)
  q <- predict(fit, type = "rejected")[plan$.row]
  expect_gt(cor(plan$probability, sqrt(q * (1 - q))), 0.99)
  shares <- rowMeans(replicate(2000, systematic_sample(plan$probability, sample(nrow(plan)))))
  expect_lt(max(abs(shares - plan$probability)), 0.045)
  nearly_all <- plan_follow_up(fit, nrow(plan) - 1)
  expect_equal(c(max(nearly_all$probability), sum(nearly_all$chosen)), c(1, nrow(plan) - 1))
  expect_true(all(plan_follow_up(fit, nrow(plan))$chosen))
  expect_equal(count_panels(plot(plan)), 2)
  expect_refusal(plan_follow_up(fit, 1000), "argument", "`size`")
  expect_refusal(plan_follow_up(el_fit(applicants()), 10), "argument", "`guarded_logit()`")
})

test_that("a plan's summary foretells the interval and the events", {
  withr::local_seed(1)
  data <- followed_applicants(0, 4000, effect = -0.3)
  fit <- guarded_logit(y ~ x1 + x2, data)
  results <- replicate(10, {
    plan <- plan_follow_up(fit, 150)
    data$followed <- rownames(data) %in% plan$.row[plan$chosen]
    data$y[data$followed] <- data$truth[data$followed]
    later <- guarded_logit(y ~ x1 + x2, data, followed_up = followed)
    c(diff(confint(later, "rejects", part = "event_rates")[1, ]), sum(data$y[data$followed]))
  })
  foretold <- summary(plan_follow_up(fit, 150), c(0, 150))
  expect_digits(unlist(foretold[2, c("width", "events")]), rowMeans(results), -log10(0.12))
  expect_equal(
    unlist(foretold[1, 2:3]),
    confint(fit, "rejects", part = "event_rates")[1, ],
    ignore_attr = TRUE
  )
})

test_that("a table of counts gets the plan of its rows", {
  rows <- coarse_applicants()
  plan <- function(...) plan_follow_up(guarded_logit(y ~ x1 + x2 + f, ...), 200)
  table <- plan(count_table(rows), weights = n)
  expect_equal(summary(table), summary(plan(rows)), tolerance = 1e-6)
  expect_equal(sum(table$chosen), 200)
})

test_that("the expected interval narrows from the very first reject", {
  plan <- plan_follow_up(guarded_logit(y ~ x1 + x2, applicants()), 50)
  table <- summary(plan, c(0, 1e-6, 1:10))
  expect_true(all(diff(table$width) < 0))
  expect_equal(table$upper[2], table$upper[1], tolerance = 1e-5)
})

test_that("with two files, a plan says where its rejects stand in the second", {
  files <- split(applicants(), is.na(applicants()$y))
  files[[2]]$x1[2] <- NA
  fit <- quietly(guarded_logit(y ~ x1 + x2, files[[1]], rejects = files[[2]]))
  expect_equal(plan_follow_up(fit, 50)$.reject, seq_len(nrow(files[[2]]))[-2])
})
