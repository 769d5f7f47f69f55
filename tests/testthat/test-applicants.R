test_that("every coding of the outcome gives the same fit", {
  data <- applicants()
  expected <- coef(el_fit(data))
  text <- c("good", "bad")[data$y + 1]
  with_outcome <- function(y, ...) coef(el_fit(replace(data, "y", list(y)), ...))
  expect_equal(with_outcome(data$y == 1), expected)
  expect_equal(with_outcome(factor(text, c("unused", "good", "bad"))), expected)
  expect_equal(
    with_outcome(
      replace(text, is.na(text), c("", "  ")[1 + seq_len(sum(is.na(text))) %% 2]),
      event = "bad"
    ),
    expected
  )
  expect_equal(with_outcome(data$y + 1, event = 2), expected)
  expect_equal(with_outcome(data$y, event = 0), -expected)
})

test_that("rejects may be flagged, or kept in a second file", {
  data <- applicants()
  expected <- el_fit(data)
  flagged <- transform(data, ok = !is.na(y), y = replace(y, is.na(y), 0))
  expect_equal(vcov(el_logit(y ~ ., flagged, ~ . - x2, accepted = ok)), vcov(expected))
  rejects <- transform(data[is.na(data$y), 3:1], f = factor(f, c("c", "a", "b")), extra = 1)
  expect_equal(vcov(el_fit(na.omit(data), rejects = rejects)), vcov(expected))
})

test_that("frequency weights are repeated rows, and their type spares the estimates", {
  data <- transform(applicants(), n = 0:2)
  for (selection in c(~ . - x2, ~x1)) {
    weighted <- el_fit(data, selection = selection, weights = n)
    repeated <- el_fit(data[rep(1:1500, data$n), ], selection = selection)
    compared <- c(
      "coefficients",
      "covariance",
      "accepts",
      "overlap",
      "event_rates",
      "overidentification"
    )
    expect_equal(weighted[compared], repeated[compared], tolerance = 1e-7)
    expect_equal(nobs(weighted), nobs(repeated))
    sampled <- el_fit(data, selection = selection, weights = n, weights_type = "sampling")
    expect_equal(coef(sampled), coef(weighted))
    expect_true(all(errors(sampled) > errors(weighted)))
    expect_equal(
      vcov(el_fit(data, selection = selection, weights = 30 * n, weights_type = "sampling")),
      vcov(sampled),
      tolerance = 1e-7
    )
  }
})

test_that("row order and units do not matter", {
  data <- applicants()
  formula <- y ~ x1 * f + I(x1^2) + x2
  fit <- el_fit(data, formula)
  expect_equal(vcov(el_fit(data[1500:1, ], formula)), vcov(fit), tolerance = 1e-7)
  moved <- el_fit(transform(data, x1 = 100 * x1 + 1e6, x2 = x2 * 1e9), formula)
  expect_equal(fitted(moved), fitted(fit), tolerance = 1e-6)
  expect_equal(errors(moved)[["x2"]] * 1e9, errors(fit)[["x2"]], tolerance = 1e-6)
})
