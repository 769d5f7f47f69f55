back_test_case <- function(seed = 1, n = 3000) {
  withr::local_seed(seed)
  data <- data.frame(x = rnorm(2 * n), g = sample(c("a", "b", "c"), 2 * n, TRUE))
  data$y <- rbinom(2 * n, 1, plogis(data$x - 2 + (data$g == "b")))
  data$month <- sample(3, 2 * n, TRUE)
  data$w <- sample(3, 2 * n, TRUE)
  fit <- additive_logit(y ~ x + g, data[seq_len(n), ])
  list(fit = fit, card = points_card(fit), later = data[-seq_len(n), ])
}

case <- back_test_case()

test_that("each grade agrees with a plain loop", {
  p <- predict(case$card, case$later, "response")
  ends <- c(0, 0.05, sort(p)[2000], 1)
  table <- as.data.frame(back_test(case$card, case$later, ends[2:3]))
  for (i in 1:3) {
    rows <- p >= ends[i] & p < ends[i + 1]
    y <- case$later$y[rows]
    shape <- c(sum(y), sum(1 - y)) + 0.5
    expected <- c(
      c(length(y), sum(y), mean(y), qbeta(c(0.025, 0.975), shape[1], shape[2])),
      c(mean(p[rows]), pbeta(mean(p[rows]), shape[1], shape[2]))
    )
    expect_equal(unlist(table[i, -1], use.names = FALSE), expected)
  }
})

test_that("the measures agree with DeLong's pairs and with glm()", {
  later <- case$later[1:600, ]
  for (model in case[c("card", "fit")]) {
    p <- predict(model, later, "response")
    found <- summary(back_test(model, later))
    pairs <- (sign(outer(p[later$y == 1], p[later$y == 0], "-")) + 1) / 2
    error <- sqrt(var(rowMeans(pairs)) / nrow(pairs) + var(colMeans(pairs)) / ncol(pairs))
    expect_equal(c(found$auc, found$auc_upper), mean(pairs) + c(0, qnorm(0.975) * error))
    expect_equal(found$ks, max(abs(ecdf(p[later$y == 1])(p) - ecdf(p[later$y == 0])(p))))
    expect_equal(found$brier, mean((later$y - p)^2))
    level <- glm(later$y ~ 1, binomial, offset = qlogis(p), epsilon = 1e-14)
    slope <- glm(later$y ~ qlogis(p), binomial, epsilon = 1e-14)
    expect_equal(found$intercept, coef(level)[[1]])
    limits <- c(found$slope_lower, found$slope_upper)
    expect_equal(limits, unname(confint.default(slope)[2, ]), tolerance = 1e-6)
  }
})

test_that("weights count as repeated rows, or by their effective size", {
  later <- case$later
  repeated <- later[rev(rep(seq_len(nrow(later)), later$w)), ]
  expect_equal(
    back_test(case$card, later, by = month, weights = w),
    back_test(case$card, repeated, by = month)
  )
  sampled <- summary(back_test(case$card, later, weights = rep(7.5, nrow(later))))
  expect_equal(sampled[-(1:2)], summary(back_test(case$card, later))[-(1:2)])
})

test_that("groups are tested apart, with or without events", {
  later <- transform(case$later, y = y * (month != 2), month = replace(month, 1:3, NA))
  test <- back_test(case$card, later, c(0.1, 0.999), by = month)
  table <- summary(test)
  expect_equal(table$month, c(1:3, NA))
  alone <- summary(back_test(case$card, subset(later, month == 3)))
  expect_equal(unlist(table[3, -1]), unlist(alone))
  expect_equal(c(table$events[2], table$auc[2], table$slope[2]), c(0, NA, NA))
  expect_equal(as.data.frame(test)$applicants[c(3, 6, 9, 12)], numeric(4))
  expect_output(print(test), "too high")
  dated <- summary(back_test(case$card, later, by = as.Date("2024-01-01") + month))
  expect_equal(dated[[1]], as.Date("2024-01-01") + c(1:3, NA))
  withr::local_pdf(NULL)
  expect_silent(plot(test))
  expect_silent(plot(back_test(case$card, later)))
})

test_that("a lazy table gives what its rows do", {
  skip_if_not_installed("RSQLite")
  skip_if_not_installed("dbplyr")
  con <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite()))
  table <- dplyr::copy_to(con, case$later, "loans")
  for (model in case[c("card", "fit")]) {
    expect_equal(
      back_test(model, table, by = month, weights = w),
      back_test(model, case$later, by = month, weights = w)
    )
  }
})

test_that("booked loans get the accepts' own prediction, and rejects are left out", {
  withr::local_seed(2)
  data <- data.frame(x = rnorm(40000))
  data$taken <- data$x + rnorm(40000) < 0.5
  data$y <- rbinom(40000, 1, plogis(data$x - 2)) * data$taken
  first <- data[1:20000, ]
  later <- data[-(1:20000), ]
  fit <- additive_logit(y ~ x, first, accepted = taken, prior = c(-1.5, 0.1))
  bins <- bin_variables(y ~ x, first, accepted = taken)
  guarded <- guarded_logit(y ~ x, predict(bins, first), accepted = taken, prior = c(-1.5, 0.1))
  for (model in list(fit, quietly(points_card(fit)), quietly(points_card(guarded, bins)))) {
    table <- summary(back_test(model, later))
    expect_equal(table$applicants, sum(later$taken))
    expect_equal(table$predicted, mean(first$y[first$taken]), tolerance = 0.03)
    expect_gt(summary(back_test(model, later, booked = FALSE))$predicted, 1.3 * table$predicted)
  }
  fuzzy <- reject_logit(y ~ x, first, "fuzzy", accepted = taken)
  expect_message(back_test(fuzzy, later), "at the door")
})

test_that("bad input is refused by name", {
  refused <- \(call, text) expect_error(call, text, class = "risklogit_error")
  refused(back_test(case$card, case$later, c(0.2, 0.1)), "rising order")
  refused(back_test(case$card, case$later, c(5, 10)), "between 0 and 1")
  refused(back_test(case$card), "`newdata`")
  refused(back_test(case$card, case$later[c("x", "g")]), "`y`")
  refused(back_test(case$card, transform(case$later, y = month)), "one other value")
  refused(back_test(case$card, case$later, by = 1:2), "`by`")
  refused(back_test(lm(y ~ x, case$later), case$later), "points_card")
})

test_that("the outcome, the decisions and the weights are read as the fit read them", {
  later <- transform(case$later, days = 45 + 75 * y, decision = "yes")
  make <- \(limit) {
    points_card(additive_logit(I(days > limit) ~ x, later, accepted = decision == "yes"))
  }
  card <- make(90)
  limit <- 30
  expect_equal(summary(back_test(card, later))$events, sum(later$y))
  expect_message(back_test(card, later[c("x", "days")]), "counts as a booked loan")
  for (model in case[c("card", "fit")]) {
    expect_error(back_test(model, transform(later, y = y + 1)), class = "risklogit_error_outcome")
  }
  sampled <- points_card(additive_logit(y ~ x, later, weights = 100 * w, weights_type = "sampling"))
  expect_equal(
    summary(back_test(sampled, later, weights = 100 * w))$lower,
    summary(back_test(sampled, later, weights = w / 7))$lower
  )
  chance <- \(by) stability_index(sampled, later, weights = by * w)$chance
  expect_equal(chance(100), chance(1 / 7))
})

test_that("`by` is no misspelt name, and no comparison of weights of evidence", {
  expect_error(
    back_test(case$card, case$later, by = "mont"),
    "no column",
    class = "risklogit_error"
  )
  binned <- predict(bin_variables(default ~ age + bureau, applications), applications)
  fit <- guarded_logit(default ~ age + bureau, binned)
  expect_error(back_test(fit, binned, by = age > 40), class = "risklogit_error_bins")
  expect_error(cutoff_table(fit, by = age > 40), class = "risklogit_error_bins")
})

test_that("a card that is recalibrated to its back-test predicts the observed rate", {
  first <- applications[1:5000, ]
  later <- applications[-(1:5000), ]
  card <- points_card(additive_logit(default ~ age + bureau, first, prior = c(-1, 0.5)))
  table <- summary(back_test(update(card, event_rate = back_test(card, later)), later))
  expect_equal(table$predicted, table$observed)
  expect_message(update(card, event_rate = 0.1), "at the door")
  expect_message(stability_index(card, subset(later, accepted)), "booked loans alone")
})

test_that("loans that have the model's column of weights are weighted by it", {
  data <- transform(card_borrowers(), w = 1 + 9 * (truth == 0))
  fit <- quietly(additive_logit(y ~ x1 + x2, data, weights = w, weights_type = "sampling"))
  for (model in list(fit, quietly(points_card(fit)))) {
    expect_equal(summary(back_test(model, data)), summary(back_test(model, data, weights = w)))
    expect_message(back_test(model, data[names(data) != "w"]), "give `weights`")
  }
})
