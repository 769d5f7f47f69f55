test_that("times keep the unit that the fit saw", {
  data <- transform(
    applicants(),
    x1 = as.difftime(x1, units = "days"),
    x2 = as.Date("2020-01-01") + x2
  )
  fit <- reject_logit(y ~ x1 + x2, data)
  hours <- transform(data, x1 = `units<-`(x1, "hours"))
  expect_equal(predict(fit, hours), predict(fit, data))
  fuzzy <- function(...) fitted(reject_logit(y ~ x1 + x2, ..., method = "fuzzy", uplift = 2))
  rejects <- hours[is.na(data$y), ]
  expect_equal(sort(unname(fuzzy(na.omit(data), rejects = rejects))), sort(unname(fuzzy(data))))
  expect_refusal(
    fuzzy(na.omit(data), rejects = transform(rejects, x2 = format(x2))),
    "rejects",
    "`x2`"
  )
  expect_refusal(predict(fit, transform(data, x2 = as.POSIXct(x2))), "covariate", "`x2`")
})

test_that("a new level is refused only where its code or its order is used", {
  for (ordered in c(FALSE, TRUE)) {
    data <- transform(applications, level = factor(age, ordered = ordered))
    new <- data.frame(level = factor("80"), age = 80)
    fit <- reject_logit(default ~ as.numeric(as.character(level)), data)
    expect_equal(predict(fit, new), predict(exact_glm(default ~ age, data), new))
    expect_refusal(predict(reject_logit(default ~ as.numeric(level), data), new), "new_level")
  }
})
