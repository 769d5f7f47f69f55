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
