test_that("a wrong class is named by its levels or its row name, with its policies", {
  data <- rated_classes()
  data$y[5] <- 700
  summary <- summary(qd_logit(rated_formula, data))
  expect_equal(
    summary$set_aside[1, c("class", "policies", "actual", "reason")],
    data.frame(
      class = "area = b, age = 2, bonus = 0",
      policies = 850,
      actual = 700,
      reason = "rate",
      row.names = "5"
    )
  )
  expect_output(print(summary), "set aside, with 850 of the 50,160 policies.*area = b, age = 2")
  rownames(data) <- paste("cell", seq_len(nrow(data)))
  expect_equal(summary(qd_logit(rated_formula, data))$set_aside$class[1], "cell 5")
  expect_output(print(summary(qd_logit(rated_formula, rated_classes()))), "none was set aside")
})

test_that("pooled classes, curves and several categories are named by their covariates", {
  data <- transform(risk_classes(), x = round(x, 2))
  aside <- summary(quietly(qd_multinom(y ~ poly(x, 2) + f, single_cases(data))))$set_aside
  expect_setequal(aside$class[1:2], paste0("f = ", data$f[1:2], ", x = ", data$x[1:2]))
  expect_equal(aside$policies[1:2], c(200, 200))
})

test_that("a far class is set aside for its leverage, even at the fitted rate", {
  far <- rbind(fire, data.frame(floor_space = 1e6, small = 30, claims = 30))
  aside <- summary(quietly(qd_logit(fire_formula, far, leverage = "bounded")))$set_aside
  expect_equal(
    aside["14", c("class", "policies")],
    list("floor_space = 1000000", 30),
    ignore_attr = TRUE
  )
  expect_true(aside["14", "reason"] %in% c("leverage", "both"))
})

test_that("an ordinary claim in a small class is not set aside", {
  withr::local_seed(1)
  data <- data.frame(f = gl(4, 500), n = 1 + rpois(2000, 2))
  data$y <- rbinom(2000, data$n, 0.02)
  data[1, c("n", "y")] <- c(20, 12)
  fit <- quietly(qd_logit(cbind(y, n - y) ~ f, data))
  tails <- pbinom(data$y - 1, data$n, fitted(fit), lower.tail = FALSE)
  expect_gt(sum(residuals(fit, "pearson") > 3), 50)
  expect_setequal(rownames(summary(fit)$set_aside), as.character(which(tails < pnorm(-3))))
  expect_equal(rownames(summary(fit)$set_aside)[1], "1")
})
