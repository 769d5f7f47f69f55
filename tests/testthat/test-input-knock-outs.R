# Nobody with `x2` over 0.5 is accepted, and the other decisions are noisy.
floored <- function(n = 3000) {
  data <- applicants(n)
  data$y[data$x2 > 0.5] <- NA
  data
}

test_each(
  "a knock-out is named, with its limit and share",
  fitters = applicant_fitters,
  \(fit_with) {
    data <- floored()
    limit <- max(data$x2[!is.na(data$y)])
    share <- mean(data$x2[is.na(data$y)] > limit)
    said <- character()
    try(
      quietly(withCallingHandlers(fit_with(data), warning = \(w) said <<- c(said, w$message))),
      TRUE
    )
    expect_match(
      said[1],
      paste0("`x2` above ", signif(limit, 7), ", as ", percent(share)),
      fixed = TRUE
    )
  }
)

test_that("it is found once behind a term, in a date, and in a table of counts", {
  data <- transform(floored(), day = as.Date("2020-01-01") + round(100 * x2), x1 = round(x1))
  expect_named(quietly(em_logit(y ~ x1 + exp(x2), data))$knock_outs, "x2")
  fit <- expect_report(em_logit(y ~ x1 + day, data), "poor_overlap", "`day` above 2020-02-20")
  table <- count_table(data[c("y", "x1", "day")])
  expect_equal(quietly(em_logit(y ~ x1 + day, table, weights = n))$knock_outs, fit$knock_outs)
})

test_that("a small share needs a sharp edge, and chance is no knock-out", {
  withr::local_seed(1)
  data <- data.frame(x = rnorm(6000), y = rbinom(6000, 1, 0.3))
  sharp <- transform(data, y = replace(y, x > 1.6 | runif(6000) < 0.5, NA))
  expect_report(em_logit(y ~ x, sharp), "poor_overlap", "`x` above 1.5")
  fading <- transform(data, y = replace(y, runif(6000) < plogis(4 * x), NA))
  expect_gt(mean(with(fading, x[is.na(y)] > max(x[!is.na(y)]))), 0.05)
  expect_null(em_logit(y ~ x, fading)$knock_outs)
  expect_null(
    em_logit(y ~ x, data.frame(x = c(1:8, 3, 9), y = c(0:1, 1:0, 0:1, 0:1, NA, NA)))$knock_outs
  )
})

test_that("the guarded fit sets its instrument aside", {
  fit <- expect_report(
    guarded_logit(y ~ x1 + x2, floored(), ~x1),
    "poor_overlap",
    "instrument aside"
  )
  expect_equal(coef(fit), coef(quietly(guarded_logit(y ~ x1 + x2, floored()))))
  expect_output(print(summary(fit)), "`x1` is set aside")
})

test_that("the warning survives binning, in one file or two, and codes do not hide it", {
  data <- floored()
  data$x2[1:50] <- 99
  model <- y ~ x1 + x2
  bins <- expect_report(bin_variables(model, data, special = 99), "poor_overlap", "`x2` above 0.49")
  plain <- glm(model, binomial, predict(bins, data))
  expect_report(points_card(plain, bins), "poor_overlap", "`x2` above 0.49")
  accepts <- data[!is.na(data$y), ]
  rejects <- data[is.na(data$y), c("x1", "x2")]
  bins <- expect_silent(bin_variables(model, accepts, special = 99))
  on <- \(rejects) guarded_logit(model, predict(bins, accepts), rejects = rejects)
  fit <- expect_report(on(predict(bins, rejects)), "poor_overlap", "`x2` above 0.49")
  expect_report(points_card(fit, bins), "poor_overlap", "`x2`")
  expect_report(
    bin_variables(fit, accepts, rejects = rejects, special = 99),
    "poor_overlap",
    "`x2`"
  )
  expect_silent(on(predict(bins, rejects)[rejects$x2 < 0.4, ]))
})
