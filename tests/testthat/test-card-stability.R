psi_by_hand <- function(old, new) {
  expected <- prop.table(table(old))
  actual <- prop.table(table(new))
  sum((actual - expected) * log(actual / expected))
}

test_that("the index is that of a hand calculation", {
  case <- card_case()
  new <- transform(card_borrowers(seed = 2), x1 = x1 + 0.8)
  labels <- lapply(list(case$data, new), \(data) predict(case$bins, data, type = "bin"))
  psi <- sapply(c("x1", "x2", "f"), \(x) psi_by_hand(labels[[1]][[x]], labels[[2]][[x]]))
  expect_equal(stability_index(case$bins, new)$psi, unname(psi))
  scores <- lapply(list(case$data, new), predict, object = case$card)
  deciles <- unique(quantile(scores[[1]], 1:9 / 10, type = 1))
  bands <- lapply(scores, cut, c(-Inf, deciles, Inf))
  index <- stability_index(case$card, new)
  expect_identical(index$variable, c("x1", "x2", "f", "(score)"))
  expect_equal(index$psi, unname(c(psi, psi_by_hand(bands[[1]], bands[[2]]))))
  expect_output(print(index), "x1 +[0-9.]+ shifted")
  expect_output(print(index), "f +[0-9.]+ stable")
  expect_output(print(index["psi"]), "psi")
})

test_that("the sample that was binned is stable, and weights equal repeated rows", {
  data <- transform(card_borrowers(), w = rep(0:2, 1000))
  bins <- quietly(bin_variables(y ~ x1 + f, data, weights = w))
  card <- points_card(quietly(guarded_logit(y ~ x1 + f, predict(bins, data), weights = w)), bins)
  expect_equal(stability_index(card, data[!is.na(data$y), ], w)$psi, c(0, 0, 0))
  repeated <- stability_index(card, data[rep(1:3000, data$w), ])
  outside <- data$w / 7
  expect_equal(stability_index(card, data, w), repeated)
  expect_equal(stability_index(card, data, "w"), repeated)
  expect_equal(stability_index(card, data, outside), repeated)
})

test_that("unseen values and empty bins count as a shift", {
  data <- data.frame(f = rep(c("a", "b"), each = 100), y = rep(c(0, 1, 0, 1), c(80, 20, 50, 50)))
  bins <- bin_variables(y ~ f, data)
  new <- data.frame(f = c("a", "new"))
  expect_warning(index <- stability_index(bins, new), class = "risklogit_warning_unseen")
  expect_equal(index$psi, 2 * (0.5 - 1e-4) * log(0.5 / 1e-4))
})

test_that("stability_index() checks its arguments", {
  case <- card_case()
  expect_refusal(stability_index(case$fit, case$data), "argument", "`x`")
  expect_refusal(stability_index(case$card), "argument", "`newdata`")
  expect_refusal(stability_index(case$card, case$data[0, ]), "no_rows")
  expect_refusal(stability_index(case$card, case$data, 1:2), "argument", "`weights`")
  expect_refusal(stability_index(case$card, case$data, -truth), "weights", "negative")
  expect_refusal(stability_index(case$card, case$data, y * NA), "weights", "missing")
})
