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
  sampled <- stability_index(card, data, outside)
  expect_equal(sampled[c("variable", "psi", "shift")], repeated[c("variable", "psi", "shift")])
  expect_equal(attr(sampled, "shares"), attr(repeated, "shares"))
  sizes <- c(sum(outside)^2 / sum(outside^2), sum(data$w[!is.na(data$y)]))
  expect_equal(sampled$chance[1], (nrow(bins$variables$x1$table) - 1) * sum(1 / sizes))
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

test_that("every figure of a period is that of a loop over its rows", {
  case <- card_case()
  new <- transform(card_borrowers(seed = 2), month = as.Date("2020-01-01") + c(31, 0, NA))
  new$x1 <- new$x1 + is.na(new$month)
  index <- stability_index(case$card, new, by = month)
  expect_equal(index$month, rep(as.Date("2020-01-01") + c(0, 31, NA), each = 4))
  expect_equal(stability_index(case$card, new, by = "month"), index)
  shares <- attr(index, "shares")
  means <- \(data) colMeans(cbind(predict(case$card, data, "terms"), predict(case$card, data)))
  bins <- \(data) predict(case$bins, data, type = "bin")$x1
  for (month in as.list(unique(new$month))) {
    rows <- new[new$month %in% month, ]
    own <- index[index$month %in% month, ]
    expect_equal(own$psi, stability_index(case$card, rows)$psi)
    expect_equal(own$psi[1], psi_by_hand(bins(case$data), bins(rows)))
    expect_equal(own$shift, unname(means(rows) - means(case$data)))
    expect_equal(own$chance[1], (nlevels(bins(rows)) - 1) * (1 / 1000 + 1 / 3000))
    own <- shares[shares$month %in% month & shares$variable == "x1", ]
    expect_equal(setNames(own$actual, own$bin), c(prop.table(table(bins(rows)))))
    expect_equal(setNames(own$expected, own$bin), c(prop.table(table(bins(case$data)))))
  }
  expect_equal(index$reading[index$variable == "x1"], c("stable", "stable", "shifted"))
  expect_output(print(index), "2020-02-01 +x1")
  expect_equal(dim(format_stability(index)), c(12, 7))
  expect_equal(count_panels(plot(index)), 4)
  expect_named(
    stability_index(case$bins, new),
    c("variable", "psi", "reading", "chance", "applicants")
  )
  expect_refusal(stability_index(case$card, new, by = 1:2), "argument", "`by`")
})

test_that("small samples of one population are seldom called shifted", {
  case <- card_case()
  new <- card_borrowers(20000, seed = 3)
  for (rows in c(4, 50, 200)) {
    index <- stability_index(case$card, new[1:(100 * rows), ], by = rep(1:100, rows))
    called <- tapply(index$reading %in% c("watch", "shifted"), index[[1]], any)
    expect_lte(mean(called), 0.05)
  }
})

test_engines("periods in a database are those of its rows, and weights repeat rows", \(con) {
  case <- card_case()
  data <- transform(case$data[c("x1", "x2")], f = as.character(case$data$f), w = 0:2)
  data$psi <- ifelse(data$w == 0, "none", c("a", "It's", NA, "A"))
  table <- lazy_table(con, data)
  index <- stability_index(case$card, data, w, psi)
  expect_equal(names(index)[1], "by_psi")
  expect_equal(stability_index(case$card, data[rep(1:3000, data$w), ], by = psi), index)
  expect_equal(stability_index(case$card, table, w, psi), index)
  sampled <- \(data) stability_index(case$card, data, w / 3, is.na(psi))
  expect_equal(sampled(table), sampled(data))
})
