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

test_that("a code that `special` does not name is pointed out, at either binning", {
  data <- transform(applicants(), x1 = replace(x1, seq(1, 1500, 20), 999))
  bins <- expect_silent(bin_variables(model, data, special = list(x1 = 999)))
  expect_report(bin_variables(model, data), "wild_values", c("`x1`", "999"))
  fit <- guarded_logit(model, predict(bins, data))
  expect_report(bin_variables(fit, data), "wild_values", "`special`")
})

test_that("a bin whose outcomes are nearly all inferred is named", {
  data <- applicants()
  data$x1[c(which(is.na(data$y))[1:25], match(0:1, data$y))] <- NA
  bins <- bin_variables(model, data)
  fit <- guarded_logit(model, predict(bins, data))
  expect_report(points_card(fit, bins), "thin_bin", "\"Missing\" of `x1`")
})

test_that("a holdout is measured as its predictions are, and one without rejects draws a warning", {
  fit <- guarded_logit(model, applicants())
  later <- applicants(seed = 2)
  known <- score_metrics(later$y, predict(fit, later, type = "response")) |> quietly()
  expect_equal(score_metrics(fit, newdata = later)$brier_known, known$brier)
  expect_warning(
    cutoff_table(fit, newdata = na.omit(later)),
    class = "risklogit_warning_no_rejects"
  )
  expect_refusal(score_metrics(later$y, later$x1, newdata = later), "argument", "`newdata`")
})

test_that("cards and stability indices plot, and missing weights count as 1", {
  case <- card_case()
  expect_equal(count_panels(plot(case$card)), 3)
  data <- transform(card_borrowers(seed = 2), w = c(3, NA))
  index <- quietly(stability_index(case$card, data, w))
  expect_equal(index, stability_index(case$card, data[rep(seq_len(3000), rep(c(3, 1), 1500)), ]))
  expect_equal(count_panels(plot(index)), 1)
})
