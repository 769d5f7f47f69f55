test_each("`unseen = \"na\"` skips just the rows with a new level", function(fit_with) {
  data <- transform(coarse_applicants(), g = c("u", "v"))
  fit <- quietly(fit_with(data, y ~ x1 + x2 + f + g))
  new <- data[11:16, ]
  odd <- transform(new, f = factor(replace(as.character(f), 2, "z")), g = replace(g, c(2, 5), "w"))
  expect_refusal(predict(fit, odd), "new_level", "unseen = \"na\"")
  for (type in c("link", "response")) {
    expect_warning(
      values <- predict(fit, odd, type, unseen = "na"),
      "2 of 6 rows, for a level of `f` and `g`",
      class = "risklogit_warning_unseen"
    )
    expect_equal(values, predict(fit, new, type) * c(1, NA, 1, 1, NA, 1))
  }
  expect_true(is.na(quietly(predict(fit, odd[2, ], unseen = "na"))))
  expect_identical(predict(fit, new, unseen = "na"), predict(fit, new))
})

test_that("so it does inside a term, and for standard errors", {
  data <- transform(applicants(), f = as.ordered(f))
  fit <- guarded_logit(y ~ x1 + I(f > "a"), data)
  odd <- data.frame(x1 = 1, f = c("z", "b"))
  values <- quietly(predict(fit, odd, se.fit = TRUE, unseen = "na"))
  seen <- predict(fit, odd[2, ], se.fit = TRUE)
  expect_equal(values$fit, c(`1` = NA, seen$fit))
  expect_equal(values$se.fit, c(`1` = NA, seen$se.fit))
})
