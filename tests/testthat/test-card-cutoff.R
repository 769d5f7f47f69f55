model <- y ~ x1 + x2 + f

# The table's row for one cutoff, by going through the applicants one by one.
by_loop <- function(score, cutoff, y, accepted, w) {
  sums <- c(all = 0, events = 0, into = 0, into_events = 0, out = 0, out_events = 0)
  for (i in seq_along(score)) {
    approved <- score[i] <= cutoff
    sets <- c(approved, approved && !accepted[i], !approved && accepted[i])
    sums <- sums + w[i] * rep(sets, each = 2) * c(1, y[i])
  }
  rates <- replace(sums[c(2, 4, 6)] / sums[c(1, 3, 5)], sums[c(1, 3, 5)] == 0, NA)
  unname(c(sums[c(1, 3, 5)] / sum(w), rates))
}

expect_loop <- function(table, score, y, accepted, w = rep(1, length(y))) {
  shares <- c("approval", "swap_in", "swap_out")
  columns <- c(shares, "event_rate", "swap_in_event_rate", "swap_out_event_rate")
  expected <- t(sapply(table$cutoff, \(cutoff) by_loop(score, cutoff, y, accepted, w)))
  testthat::expect_equal(unname(as.matrix(table[columns])), expected, tolerance = 1e-6)
}

test_that("the table is that of a plain loop, with weights, ties and a follow-up", {
  data <- transform(followed_applicants(), w = 1:3)
  fit <- quietly(guarded_logit(model, data, followed_up = followed, weights = w))
  y <- ifelse(is.na(data$y), predict(fit, type = "rejected"), data$y)
  expect_loop(cutoff_table(fit), fitted(fit), y, data$accepted, data$w)
  tied <- round(data$x2)
  table <- cutoff_table(fit, tied, c(0.01, 0.5, 1))
  expect_loop(table, tied, y, data$accepted, data$w)
  expect_equal(table$cutoff, unname(quantile(rep(tied, data$w), c(0.01, 0.5, 1), type = 1)))
  today <- with(data, c(weighted.mean(accepted, w), weighted.mean(y[accepted], w[accepted])))
  expect_equal(unname(attr(table, "today")), today)
})

test_each("full approval is all applicants", fitters = applicant_fitters, function(fit_with) {
  fit <- quietly(fit_with(applicants()))
  table <- cutoff_table(fit, approval = c(0.5, 0.999, 1), level = 0.9)
  ends <- unname(confint(fit, "all", 0.9, part = "event_rates")[1, ])
  expect_equal(c(table$lower[3], table$upper[3]), ends)
  expect_equal(table$event_rate[3], fit$event_rates[["all"]], tolerance = 1e-6)
  expect_equal(c(table$lower[2], table$upper[2]), ends, tolerance = 0.01)
  expect_true(all(table$lower <= table$event_rate & table$event_rate <= table$upper))
})

test_each("its own data, as a holdout, give the same", fitters = applicant_fitters, \(fit_with) {
  data <- transform(applicants(), w = 1:2)
  fit <- quietly(fit_with(data, weights = w))
  fit$call$weights <- quote(w)
  shares <- c(0.2, 0.6, 0.9)
  expect_equal(
    cutoff_table(fit, approval = shares, newdata = data[1500:1, ]),
    cutoff_table(fit, approval = shares),
    tolerance = 1e-6
  )
})

test_that("a holdout is read as the fit's data were", {
  data <- followed_applicants()
  data$y <- ifelse(data$accepted | data$followed, c("good", "bad")[data$truth + 1], "good")
  fit <- guarded_logit(model, data[-(1:50), ], NULL, followed, accepted = accepted, event = "bad")
  new <- data[1:300, ]
  new$x1[7] <- NA
  expect_message(table <- cutoff_table(fit, new$x2, newdata = new), "`x1`")
  new <- new[-7, ]
  y <- ifelse(new$accepted | new$followed, new$truth, predict(fit, new, "rejected"))
  expect_loop(table, new$x2, y, new$accepted)
  expect_refusal(cutoff_table(fit, newdata = new[names(new) != "accepted"]), "formula", "accepted")
  expect_refusal(cutoff_table(fit, newdata = new[names(new) != "y"]), "formula", "`y`")
  expect_refusal(cutoff_table(fit, 1:3, newdata = new), "argument", "`newdata`")
  observed <- quietly(cutoff_table(fit, newdata = new[new$accepted, ]))
  expect_equal(observed$lower, observed$event_rate)
})

test_that("counts give the table of their rows", {
  data <- coarse_applicants()
  expect_equal(
    cutoff_table(guarded_logit(model, count_table(data), weights = n)),
    cutoff_table(guarded_logit(model, data)),
    tolerance = 1e-5
  )
})

test_that("the intervals cover the true rate, even for a handful of swap-ins", {
  covered <- sapply(1:60, function(seed) {
    data <- followed_applicants(100, seed = seed)
    fit <- quietly(guarded_logit(model, data, followed_up = followed))
    table <- cutoff_table(fit, approval = c(0.02, 0.5, 0.9))
    truth <- sapply(table$cutoff, \(cutoff) mean(data$truth[fitted(fit) <= cutoff]))
    table$lower <= truth + 1e-9 & truth <= table$upper + 1e-9
  })
  expect_gt(min(rowMeans(covered)), 0.88)
})

test_that("the readings keep today's approval rate, or today's event rate", {
  fit <- guarded_logit(model, applicants())
  table <- cutoff_table(fit, approval = 1:1500 / 1500)
  today <- attr(table, "today")
  readings <- attr(table, "readings")
  expect_equal(readings$approval[1], today[["approval"]])
  expect_equal(readings$swap_in[1], readings$swap_out[1])
  expect_equal(readings$approval[2], max(table$approval[table$event_rate <= today[[2]]]))
  expect_output(print(table[1:2, ]), "At today's event rate")
  expect_output(print(table[1:2, 1:3]), "event_rate")
  expect_equal(count_panels(plot(table)), 1)
})

test_that("a reversed score and bad shares are named", {
  data <- applicants()
  fit <- guarded_logit(model, data)
  expect_warning(cutoff_table(fit, -data$x2), class = "risklogit_warning_direction")
  expect_refusal(cutoff_table(fit, approval = 50), "argument", "`approval`")
  expect_refusal(cutoff_table(glm(model, binomial, data)), "argument", "`fit`")
})

test_that("a card's cutoffs are in its points", {
  data <- applicants()
  bins <- bin_variables(model, data)
  for (type in c("woe", "bin")) {
    fit <- guarded_logit(model, predict(bins, data, type))
    card <- points_card(fit, bins)
    expected <- cutoff_table(fit, -predict(card, data))
    table <- cutoff_table(fit, card)
    expect_equal(table$cutoff, -expected$cutoff)
    expect_equal(table$event_rate, expected$event_rate)
    expect_output(print(table), "at or above")
  }
  expect_refusal(cutoff_table(guarded_logit(model, data), card), "bins", "raw columns")
})

test_that("a holdout's intervals carry the bootstrap of the fit's own rows", {
  data <- applicants(600)
  fit <- reject_logit(y ~ x1 + x2, data, "parcelling", bands = 3)
  width <- \(times) {
    with(cutoff_table(fit, approval = 1, newdata = data[rep(1:600, times), ]), upper - lower)
  }
  # Only the binomial variation shrinks as the holdout grows.
  expect_gt(width(40) / width(10), 0.85)
})
