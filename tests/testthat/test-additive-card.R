data <- raw_applicants(8000)
fit <- additive_fit(data)

test_that("the card's steps are the logit of the fitted risks on its bins", {
  card <- points_card(fit, monotone = FALSE)
  bins <- predict(card$bins, data, "bin")[names(card$points)]
  plain <- glm(fit$risks ~ ., quasibinomial, bins)
  expect_equal(predict(card, data, "response"), unname(fitted(plain)), tolerance = 2e-3)
  loss <- \(p) -mean(fit$risks * log(p) + (1 - fit$risks) * log(1 - p))
  expect_equal(
    card$loss,
    c(smooth = loss(fitted(fit)), card = loss(predict(card, data, "response")))
  )
  table <- as.data.frame(card)
  inferred <- ifelse(is.na(data$y), fit$risks, data$y)
  events <- unlist(lapply(bins, \(bin) tapply(inferred, bin, sum)), use.names = FALSE)
  expect_equal(table$events, events)
})

test_that("shapes, breaks, the price and the caps are obeyed", {
  regular <- \(card, name) card$points[[name]][card$bins$variables[[name]]$table$kind == "regular"]
  card <- points_card(fit)
  expect_equal(card$left_out, c(noise = "too little evidence"))
  expect_output(print(card), "Left out for too little evidence: noise")
  expect_false(is.unsorted(-regular(card, "x1")))
  expect_equal(rle(sign(diff(regular(card, "age"))))$values, c(1, -1))
  expect_equal(card$bins$variables$months$table$bin[length(card$points$months)], "Special: 9999")
  expect_false(is.unsorted(-regular(points_card(fit, monotone = c(age = "increasing")), "age")))
  against <- points_card(fit, monotone = list(x1 = "decreasing"))
  expect_match(against$left_out[["x1"]], "gain")
  expect_lt(sum(lengths(points_card(fit, price = 1e-3)$points)), sum(lengths(card$points)) / 2)
  expect_length(regular(points_card(fit, max_bins = 3), "x1"), 3)
  expect_named(points_card(fit, max_characteristics = 2)$points, c("x1", "age"))
  breaks <- list(noise = 0.5, age = c(30, 60), f = list(c("a", "c"), "b"))
  given <- points_card(fit, breaks = breaks, max_characteristics = 4)
  expect_named(given$points, c("x1", "age", "f", "noise"))
  expect_equal(
    given$bins$variables$age$table$bin,
    c("(-Inf, 30)", "[30, 60)", "[60, Inf)", "Missing")
  )
  expect_equal(given$bins$variables$f$table$bin, c("a, c", "b", "d"))
  expect_refusal(points_card(fit, breaks = list(f = 1)), "argument", "`f`")
  expect_refusal(points_card(fit, card$bins), "argument", "`breaks`")
  classical <- guarded_logit(y ~ x1, predict(card$bins, data))
  expect_refusal(points_card(classical, card$bins, price = 0), "argument", "`price`")
})

test_that("noise stays out, and a copy gets no opposite sign", {
  noise <- withr::with_seed(1, matrix(rnorm(4000 * 50), 4000))
  wide <- cbind(transform(raw_applicants()[c("y", "x1", "f")], copy = x1), noise = noise)
  card <- points_card(additive_logit(y ~ ., wide))
  expect_lte(sum(startsWith(names(card$points), "noise")), 3)
  expect_false(is.unsorted(-card$points$x1) || is.unsorted(-card$points$copy))
})

test_that("every kind of column gets the points of its fitted cells, in R and in SQL", {
  kinds <- transform(
    data,
    day = as.Date("2020-01-01") + round(200 * x1),
    band = cut(age, c(0, 25, 35, 55, 65, 99), ordered_result = TRUE),
    flag = f == "b",
    code = ifelse(months == 9999, 1e5, findInterval(months, c(30, 100)))
  )
  fit <- additive_logit(y ~ day + band + flag + factor(code), kinds)
  card <- points_card(fit, price = 0)
  expect_named(card$points, c("day", "band", "flag", "code"))
  expect_gt(cor(qlogis(predict(card, kinds, "response")), predict(fit)), 0.99)
  expect_equal(count_panels(plot(fit, card)), 4)
  skip_if_not_installed("RSQLite")
  con <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite(), ":memory:"))
  DBI::dbWriteTable(con, "t", kinds)
  expect_equal(
    DBI::dbGetQuery(con, paste("SELECT", as_sql(card, con), "FROM t"))[[1]],
    predict(card, kinds)
  )
})

test_that("cutoffs, stability and the report take raw data", {
  card <- points_card(fit)
  holdout <- raw_applicants(seed = 2)
  own <- cutoff_table(fit, card, newdata = holdout)
  expect_equal(
    own$event_rate,
    cutoff_table(fit, -predict(card, holdout), newdata = holdout)$event_rate
  )
  expect_lt(max(stability_index(card, data)$psi), 1e-10)
  expect_length(grepRaw("truth", serialize(card, NULL)), 0)
  skip_if_not(requireNamespace("rmarkdown", quietly = TRUE) && rmarkdown::pandoc_available())
  file <- expect_silent(validation_report(
    fit,
    withr::local_tempfile(fileext = ".html"),
    card,
    holdout
  ))
  expect_match(readLines(file), "Left out for too little evidence", all = FALSE)
})

# Simulated applicants whose rejects lack `z`, which a share of the accepts miss too.
lacking_applicants <- function(z_effect, missing = 0) {
  n <- 4000
  data <- data.frame(x = rnorm(n), u = rnorm(n))
  data$z <- 0.7 * data$x + 0.7 * rnorm(n)
  data$blank <- runif(n) < missing
  data$risk <- plogis(-1.5 + data$x + z_effect * data$z + 1.3 * data$u + 2.5 * data$blank)
  data$rejected <- data$x + rnorm(n) > 0.5
  data$y <- ifelse(data$rejected, NA, rbinom(n, 1, data$risk))
  data$true_z <- data$z
  data$z[data$rejected | data$blank] <- NA
  data
}

test_that("a card without the column that rejects lack still gives them their risk", {
  withr::local_seed(1)
  data <- lacking_applicants(0.6)
  fit <- quietly(additive_logit(y ~ x + z + u, data))
  card <- points_card(fit, max_characteristics = 2)
  expect_named(card$points, c("x", "u"))
  risks <- predict(card, data, "response")
  expect_equal(mean(risks[data$rejected]), mean(fitted(fit)[data$rejected]), tolerance = 0.03)
  expect_equal(card$loss[["card"]], -mean(log1p(-risks) + fit$risks * qlogis(risks)))
})

test_that("cutoffs give rejects the points that they would probably have had", {
  withr::local_seed(2)
  data <- lacking_applicants(1.5)
  fit <- quietly(additive_logit(y ~ x + z + u, data))
  card <- expect_report(points_card(fit), "missing", "`z` from the accepts alone")
  scores <- predict(card, transform(data, z = true_z))
  table <- cutoff_table(fit, card, 0.7)
  expect_equal(mean(scores >= table$cutoff), table$approval, tolerance = 0.05)
  terms <- predict(fit, type = "terms")
  expect_equal(rowSums(terms) + attr(terms, "constant"), predict(fit))
})

test_that("accepts who miss a column that rejects lack keep the effect of missing it", {
  withr::local_seed(3)
  data <- lacking_applicants(0.5, missing = 0.2)
  fit <- quietly(additive_logit(y ~ x + z + u, data))
  rows <- data$blank & !data$rejected
  expect_equal(mean(fitted(fit)[rows]), mean(data$y[rows]), tolerance = 0.03)
  expect_equal(predict(fit, data[rows, ]), predict(fit)[rows])
  expect_equal(predict(fit, data[data$rejected, c("x", "u")]), predict(fit)[data$rejected])
})

test_that("a characteristic of codes alone gets its points", {
  withr::local_seed(4)
  data <- data.frame(x = rnorm(3000), code = sample(c(-99, -98), 3000, TRUE))
  data$y <- rbinom(3000, 1, plogis(data$x - 1 + (data$code == -99)))
  data$text <- ifelse(data$code == -99, "u", NA)
  fits <- list(
    additive_logit(y ~ x + code, data, special = c(-99, -98)),
    additive_logit(y ~ x + text, data, special = list(text = "u"))
  )
  for (fit in fits) {
    risks <- predict(points_card(fit), data, "response")
    expect_equal(tapply(risks, data$code, mean), tapply(data$y, data$code, mean), tolerance = 0.03)
  }
})

test_that("points that favour the riskier are left out unless they are asked for", {
  withr::local_seed(5)
  data <- data.frame(x = rnorm(5000))
  data$twin <- data$x + rnorm(5000, sd = 0.5)
  data$y <- rbinom(5000, 1, plogis(1.5 * data$x - 0.7 * data$twin - 1))
  expect_gt(cor(data$twin, data$y), 0.1)
  fit <- additive_logit(y ~ x + twin, data)
  expect_match(points_card(fit)$left_out[["twin"]], "contradict")
  expect_named(points_card(fit, monotone = list(twin = "decreasing"))$points, c("x", "twin"))
})

test_that("a missing value that one applicant has is neutral, or is named", {
  withr::local_seed(6)
  data <- data.frame(x = c(NA, rnorm(4999)), u = rnorm(5000))
  data$y <- c(0, rbinom(4999, 1, plogis(data$x[-1] + data$u[-1] - 3)))
  card <- expect_report(points_card(additive_logit(y ~ x + u, data)), "thin_bin", "Missing")
  expect_equal(utils::tail(card$points$x, 1), card$neutral[["x"]])
})

test_that("a missing value that the lender refused for is riskier, unless records are cut short", {
  withr::local_seed(7)
  data <- data.frame(x = rnorm(4000), u = rnorm(4000), z = rnorm(4000))
  blank <- runif(4000) < 0.05
  rejected <- blank | data$x + data$u + rnorm(4000) > 1
  data$y <- ifelse(rejected, NA, rbinom(4000, 1, plogis(data$x + data$u - 1)))
  data$u[blank] <- NA
  terms <- \(data) {
    predict(quietly(additive_logit(y ~ ., data)), type = "terms")[which(blank)[1], "u"]
  }
  expect_gt(terms(data), 0.3)
  expect_equal(terms(transform(data, z = ifelse(rejected, NA, z))), 0)
})
