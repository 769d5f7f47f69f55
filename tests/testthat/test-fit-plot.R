test_that("each fit draws the panels that it has", {
  data <- applicants()
  expect_equal(count_panels(plot(el_fit(data))), 4)
  expect_equal(count_panels(plot(el_fit(data), c("overlap", "bal"))), 2)
  expect_equal(count_panels(quietly(plot(el_fit(data, control = list(max_iterations = 1))))), 4)
  expect_equal(count_panels(plot(reject_logit(y ~ x1, data, "reweighting"), replicates = 50)), 3)
  expect_equal(count_panels(plot(em_logit(y ~ 1, data))), 1)
  expect_refusal(plot(em_logit(y ~ x1, data), "overlap"), "argument", "`which`")
})

test_that("balance is measured against all applicants, or their known means", {
  data <- applicants()
  columns <- column_summary(el_fit(data))
  expect_equal(columns[, "after"], columns[, "mean"])
  expect_equal(columns["x1", "before"], mean(na.omit(data)$x1))
  fit <- el_fit(na.omit(data), population = list(size = 1500, means = columns[, "mean"]))
  expect_equal(column_summary(fit)[, 1:3], columns[, 1:3])
  expect_equal(count_panels(plot(fit)), 4)
})
