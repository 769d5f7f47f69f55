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
  expect_match(against$left_out[["x1"]], "price")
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
