test_each("two files are matched by name", fitters = applicant_fitters, function(fit_with) {
  data <- transform(
    applicants(),
    x1 = as.Date("2020-01-01") + round(30 * x1),
    n = ifelse(is.na(y), 1, 2)
  )
  expected <- fit_with(data, weights = n)
  rejects <- transform(data[is.na(data$y), 3:1], f = factor(f, c("c", "a", "b", "z")), extra = 1)
  fit <- expect_report(fit_with(na.omit(data), rejects = rejects, weights = n), "reject_weights")
  expect_equal(vcov(fit), vcov(expected))
  expect_equal(
    coef(fit_with(
      transform(na.omit(data), f = as.character(f)),
      rejects = cbind(rejects, n = 1),
      weights = n
    )),
    coef(expected)
  )
  expect_refusal(
    fit_with(na.omit(data), rejects = cbind(rejects, n = factor(9)), weights = n),
    "rejects",
    "`weights`"
  )
  expect_refusal(fit_with(na.omit(data), rejects = rejects[-1]), "rejects", "`f`")
  expect_refusal(
    fit_with(na.omit(data), rejects = transform(rejects, x2 = "1,5")),
    "rejects",
    c("`x2`", "\"1,5\"")
  )
})

test_that("the auto loans fit from their two files", {
  accepts <- real_data("as-saved/auto_accepts.csv")
  rejects <- real_data("as-saved/auto_rejects.csv")
  formula <- bad ~ bureau_score + ltv + tot_derog + purpose
  stacked <- rbind(accepts, transform(rejects, bad = NA, weight = 1)[names(accepts)])
  fit <- expect_report(
    reject_logit(formula, accepts, "fuzzy", uplift = 2, rejects = rejects, weights = weight),
    "missing",
    "rejects"
  )
  expect_equal(
    coef(fit),
    coef(quietly(reject_logit(formula, stacked, "fuzzy", uplift = 2, weights = weight)))
  )
})

test_that("an expression for the weights sees both files at once", {
  data <- transform(applicants(), w = ifelse(is.na(y), 3, 1))
  sampled <- \(...) el_fit(..., weights = w / mean(w), weights_type = "sampling")
  fit <- sampled(na.omit(data), rejects = data[is.na(data$y), ])
  expect_equal(unname(weights(fit)), sort(data$w) / mean(data$w))
  expect_equal(coef(fit), coef(sampled(data)))
})

test_that("update() does not add the rejects to data that hold them", {
  accepts <- subset(applications, accepted)
  apart <- subset(applications, !accepted)
  fit <- guarded_logit(default ~ age, accepts, rejects = apart)
  expect_refusal(update(fit, data = applications), "rejects", "rejects = NULL")
  expect_equal(coef(update(fit, data = applications, rejects = NULL)), coef(fit))
  expect_equal(nobs(update(fit, data = accepts[-1, ])), nobs(fit) - 1)
  mixed <- rbind(accepts, apart[1:200, ])
  fit <- guarded_logit(default ~ age, mixed, rejects = apart[-(1:200), ])
  expect_refusal(update(fit, data = applications), "rejects", "rejects = NULL")
  expect_equal(nobs(update(fit, data = mixed[-1, ])), nobs(fit) - 1)
})
