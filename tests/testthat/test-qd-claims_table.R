sums <- function(x, by) as.vector(tapply(x, by, sum))

test_that("the table adds up glm()'s predictions, with the offset, under either link", {
  data <- rated_classes()
  for (link in c("logit", "cloglog")) {
    twin <- exact_glm(rated_formula, data, link)
    fit <- with_glm_estimates(quietly(qd_logit(rated_formula, data, link = link)), twin)
    table <- claims_table(fit, "area")
    expect_named(
      table,
      c(
        "level",
        "policies",
        "actual",
        "predicted",
        "ratio",
        "ml",
        "deviance",
        "ml_deviance",
        "stands_out"
      )
    )
    expect_equal(table$level, c("a", "b", "c"))
    expect_equal(table$policies, sums(data$n, data$area))
    expect_equal(table$actual, sums(data$y, data$area))
    expect_equal(table$predicted, sums(data$n * fitted(twin), data$area))
    expect_equal(table$ratio, table$actual / table$predicted)
    expect_equal(claims_table(fit, ~area), table)
    expect_equal(claims_table(fit)$predicted, sum(data$n * fitted(twin)))
  }
})

test_that("`by` crosses variables, computes them, and finds those outside the model", {
  data <- rated_classes()
  data$times <- rep_len(1:2, nrow(data))
  fit <- qd_logit(cbind(y, n - y) ~ area + age, data, subset = bonus > 0, weights = times)
  kept <- transform(data[data$bonus > 0, ], y = y * times)
  crossed <- claims_table(fit, c("area", "age"))
  expect_equal(crossed$level[1:2], c("a:1", "a:2"))
  expect_equal(crossed$actual, sums(kept$y, kept[c("age", "area")]))
  expect_equal(claims_table(fit, ~ bonus > 1)$actual, sums(kept$y, kept$bonus > 1))
  brokers <- claims_table(fit, "broker")
  expect_equal(brokers$level, c("p", "q", "r", "(missing)"))
  expect_equal(brokers$actual, sums(kept$y, addNA(kept$broker)))
  expect_refusal(claims_table(fit, "aera"), "argument", "`aera`")
  expect_refusal(claims_table(fit, y ~ area), "argument", "`by`")
  expect_refusal(claims_table(fit, ~ mean(bonus)), "argument", "one value")
  expect_refusal(claims_table(lm(y ~ 1, data)), "argument", "`qd_logit()`")
})

test_that("pooled policies are split again by a variable that varies within a class", {
  cases <- single_cases(risk_classes(12))
  cases$band <- rep_len(1:5, nrow(cases))
  cases$claim <- cases$y != "n0"
  fit <- quietly(qd_logit(claim ~ f + I(band > 2), cases))
  table <- claims_table(fit, "band")
  expect_equal(table$actual, sums(cases$claim, cases$band))
  expect_equal(table$predicted, sums(predict(fit, cases, "response"), cases$band))
  several <- quietly(qd_multinom(y ~ f + I(band > 2), cases, baseline = "n1"))
  table <- claims_table(several, "band")
  expect_equal(table$category, rep(levels(cases$y), each = 5))
  expect_equal(table$actual, as.vector(table(cases$band, cases$y)))
  expect_equal(table$predicted, as.vector(rowsum(predict(several, cases, "probs"), cases$band)))
  expect_equal(count_panels(plot(table)), 3)
  by_f <- sums(cases$claim, cases$f)
  cases$claim <- !cases$claim
  expect_refusal(claims_table(fit, "band"), "unavailable", "`band`")
  expect_equal(claims_table(fit, "f")$actual, by_f)
})

test_that("a claims table prints and plots, and a part of it is a data frame", {
  table <- claims_table(qd_logit(rated_formula, rated_classes()), "age")
  expect_output(print(table), "by age.*actual over predicted")
  expect_output(print(table[c("level", "ratio")]), "ratio")
  expect_equal(count_panels(plot(table)), 1)
  expect_refusal(plot(table["ratio"]), "argument")
})
