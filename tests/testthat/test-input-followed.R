guarded <- function(...) guarded_logit(y ~ x1 + x2 + f, ...)

test_that("a follow-up is the same from one file or two, however it is marked", {
  data <- transform(followed_applicants(), y = c("good", "bad")[y + 1])
  results <- function(...) {
    guarded(..., event = "bad")[c("coefficients", "covariance", "event_rates")]
  }
  expected <- results(data, followed_up = followed)
  accepts <- data[data$accepted, 1:4]
  rejects <- data[!data$accepted, ]
  marks <- rejects$followed
  expect_equal(results(accepts, rejects = rejects, followed_up = followed), expected)
  expect_equal(results(accepts, rejects = rejects, followed_up = rejects$followed), expected)
  expect_equal(results(accepts, rejects = rejects[1:4], followed_up = marks), expected)
  expect_equal(
    results(data[!is.na(data$y), ], rejects = data[is.na(data$y), 1:3], followed_up = "followed"),
    expected
  )
  # Rejects that were not followed up may hold any outcome, which is ignored.
  rejects$y[!marks] <- "good"
  expect_equal(results(accepts, rejects = rejects, followed_up = as.integer(followed)), expected)
  expect_equal(
    results(rbind(data[data$accepted, ], rejects), accepted = accepted, followed_up = followed),
    expected
  )
  expect_equal(
    results(transform(data, followed = ifelse(followed, TRUE, NA)), followed_up = followed),
    expected
  )
  dotted <- guarded_logit(y ~ ., data[c(1:4, 7)], followed_up = followed, event = "bad")
  expect_equal(coef(dotted), expected$coefficients)
})

test_that("followed-up rejects count as rejects, with their own outcome in the inferred sample", {
  data <- followed_applicants()
  fit <- guarded(data, followed_up = followed)
  expect_equal(coef(fit, "accepts"), coef(exact_glm(y ~ x1 + x2 + f, data[data$accepted, ])))
  sample <- inferred_sample(fit)
  own <- sample[sample$.row %in% which(data$followed), ]
  expect_equal(own$y, data$y[data$followed])
  expect_false(any(own$.accepted))
  expect_equal(
    coef(glm(formula(fit), quasibinomial, sample, weights = .weight)),
    coef(fit),
    tolerance = 1e-6
  )
  holed <- transform(data, x1 = replace(x1, which(followed)[1:2], NA))
  expect_report(guarded(holed, followed_up = followed), "missing", "0 accepts and 2 rejects")
  expect_equal(
    add1(guarded_logit(y ~ x1 + x2, data, followed_up = followed), "f")$F,
    drop1(fit, "f")$F
  )
})

test_that("a follow-up without an outcome is an ordinary reject, and many draw a warning", {
  data <- followed_applicants()
  marked <- function(more) guarded(data, followed_up = !accepted & cumsum(!accepted) <= 60 + more)
  expect_message(fit <- marked(10), "10 of 70", class = "risklogit_message_follow_up")
  expect_equal(coef(fit), coef(marked(0)))
  expect_warning(marked(20), "credit elsewhere", class = "risklogit_warning_follow_up")
})

test_that("marks that cannot be right are refused", {
  data <- followed_applicants()
  expect_refusal(
    guarded(data, followed_up = followed, accepted = !is.na(y)),
    "argument",
    c("`followed_up`", "`accepted`", "60")
  )
  expect_refusal(guarded(data, followed_up = ifelse(followed, "yes", "no")), "argument", "\"no\"")
  expect_refusal(guarded(data, followed_up = 1:9 > 2), "argument", "1,500 rows")
  expect_refusal(guarded(data, followed_up = !is.na(y)), "no_accepts", "`followed_up`")
})
