model <- y ~ x1 + x2

test_that("binned data are not taken for raw, nor raw for binned", {
  data <- applicants()
  bins <- bin_variables(model, data)
  binned <- predict(bins, data)
  fit <- guarded_logit(model, binned)
  card <- points_card(fit, bins)
  expect_refusal(predict(card, binned), "bins", "`x1`")
  expect_refusal(predict(bins, binned), "bins", "raw data")
  expect_refusal(cutoff_table(fit, card, newdata = data), "bins", "in `newdata`")
  expect_match(capture_warnings(cutoff_table(fit, newdata = data)), "`newdata`", all = FALSE)
  rejected <- is.na(data$y)
  expect_report(
    guarded_logit(model, binned[!rejected, ], rejects = data[rejected, ]),
    "unlike_codes"
  )
  expect_silent(guarded_logit(model, binned[!rejected, ], rejects = binned[rejected, ]))
})

test_that("forgotten weights are named", {
  data <- transform(applicants(), w = ifelse(y %in% 0, 5, 1))
  bins <- bin_variables(model, data, weights = w)
  fit <- guarded_logit(model, predict(bins, data))
  expect_warning(points_card(fit, bins), class = "risklogit_warning_weights")
  expect_message(stability_index(bins, data), "`weights`")
})

test_that("a sliver of an inferred event is corrected as no event is", {
  data <- applicants()
  safest <- order(data$x2 - data$x1)
  rows <- c(safest[data$y[safest] %in% 0][1:3], safest[is.na(data$y[safest])][1])
  data$z <- replace(data$x1, rows, NA)
  first <- guarded_logit(y ~ z + x2, transform(data, z = x1))
  table <- bin_variables(first, data)$variables$z$table
  missing <- table[table$bin == "Missing", ]
  expect_true(missing$events > 0 && missing$events < 0.1)
  half <- 0.5 / min(sum(table$events), sum(table$non_events))
  expect_equal(missing$woe, log((missing$non_events / sum(table$non_events) + half) / half))
})
