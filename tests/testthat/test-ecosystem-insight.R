test_that("get_data() gives every row that was fitted", {
  skip_if_not_installed("insight")
  data <- transform(applicants(), id = 1:1500, late = x2 > 0)
  accepts <- data[!is.na(data$y), ]
  rejects <- data[is.na(data$y), ]
  fit <- reject_logit(y ~ exp(x1) + late, accepts, rejects = rejects, subset = id > 10)
  expected <- subset(rbind(accepts, rejects), id > 10, c(y, x1, late, id))
  expect_equal(insight::get_data(fit, additional_variables = "id"), expected, ignore_attr = TRUE)
  rm(accepts)
  expect_equal(insight::get_data(fit), expected[1:3], ignore_attr = TRUE)
  cases <- unequal_cases()
  pooled <- qd_logit(y ~ x + f, cases, subset = x > 1)
  expect_equal(insight::get_data(pooled), cases[cases$x > 1, c("y", "x", "f")])
})

test_that("insight's accessors give the fit's own figures", {
  skip_if_not_installed("insight")
  for (fit in one_of_each()) {
    table <- unname(coef(summary(fit)))
    expect_equal(insight::get_parameters(fit)$Estimate, table[, 1])
    expect_equal(insight::get_statistic(fit)$Statistic, table[, 3])
    expect_equal(insight::get_df(fit), df.residual(fit))
    expect_equal(insight::model_info(fit)$is_multinomial, inherits(fit, "qd_multinom"))
  }
  data <- na.omit(applicants())
  shown <- \(fit) as.data.frame(insight::get_predicted(fit, ci = 0.9))
  expect_equal(shown(reject_logit(y ~ x1, data)), shown(exact_glm(y ~ x1, data)), tolerance = 1e-5)
})
