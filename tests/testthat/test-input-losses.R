test_each(
  "rejects that weigh zero, or whose `subset` is NA, are counted",
  fitters = applicant_fitters,
  function(fit_with) {
    data <- applicants()
    some <- seq_len(1500) %in% which(is.na(data$y))[1:7]
    expected <- coef(fit_with(data[!some, ]))
    fit <- expect_report(
      fit_with(data, weights = 1 - some),
      "missing",
      "7 rejects because their weight"
    )
    expect_equal(coef(fit), expected)
    fit <- expect_report(
      fit_with(data, subset = ifelse(some, NA, TRUE)),
      "missing",
      "7 rejects because `subset`"
    )
    expect_equal(coef(fit), expected)
  }
)

test_that("the loss of every reject is put down to its cause", {
  data <- applicants()
  expect_refusal(el_fit(data, weights = as.double(!is.na(y))), "no_rejects", "weight is zero")
  expect_refusal(el_fit(data, subset = y %in% 0:1), "no_rejects", "`subset` leaves out all")
  expect_refusal(
    el_fit(na.omit(data), rejects = data[is.na(data$y), ], subset = 1:500),
    "no_rejects",
    "`subset`"
  )
  expect_refusal(el_fit(data, subset = as.integer(x1 > 0)), "argument", "== 1")
})

test_each(
  "fractional weights draw a word on their type",
  fitters = applicant_fitters,
  function(fit_with) {
    data <- transform(applicants(), w = 4.75)
    expect_report(fit_with(data, weights = w), "weights_type", "`weights_type = \"sampling\"`")
    expect_silent(fit_with(data, weights = w, weights_type = "frequency"))
  }
)
