# The strings that a plot writes.
drawn_text <- function(expr) {
  file <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(file, expr, compress = FALSE, useKerning = FALSE)
  lines <- grep(") Tj", readLines(file, warn = FALSE), fixed = TRUE, value = TRUE, useBytes = TRUE)
  sub("^[^(]*[(](.*)[)] Tj$", "\\1", lines)
}

# The chance that an event has fewer points than a non-event.
points_auc <- function(card, data) {
  points <- split(predict(card, data), data$y)
  mean(sign(outer(points[["0"]], points[["1"]], "-")) + 1) / 2
}

test_that("the score's panels and metrics judge a card that is given", {
  data <- raw_applicants()
  holdout <- raw_applicants(1500, 2)
  fit <- additive_fit(data)
  card <- points_card(fit, max_characteristics = 1, max_bins = 3)
  expect_equal(score_metrics(fit, card)$auc_known, points_auc(card, data))
  auc <- points_auc(card, holdout)
  expect_equal(quietly(score_metrics(fit, card, newdata = holdout))$auc_known, auc)
  text <- drawn_text(quietly(plot(fit, c("roc", "calibration"), card, newdata = holdout)))
  expect_true(sprintf("Accepts, observed: AUC %.3f", auc) %in% text)
  expect_refusal(score_metrics(fit, card, cutoff = 550), "argument", "probability")
})

test_that("a card on bins is measured too", {
  data <- applicants()
  bins <- bin_variables(y ~ x1 + x2, data)
  fit <- quietly(guarded_logit(y ~ x1 + x2, predict(bins, data)))
  card <- points_card(fit, bins)
  expect_equal(score_metrics(fit, card)$auc_known, points_auc(card, data))
})

test_that("the curves have a key, their end values and whole level names", {
  data <- transform(raw_applicants(), f = paste("Self-employed in sector", f), flag = +(x1 > 0))
  fit <- additive_logit(y ~ age + f + flag, data)
  card <- points_card(fit)
  wanted <- c("Card", "Spaced by rank", range(data$age, na.rm = TRUE), "Missing", data$f)
  expect_length(setdiff(wanted, trimws(drawn_text(plot(fit, card = card)))), 0)
  expect_false(any(c("Spaced by rank", "Card") %in% trimws(drawn_text(plot(fit, "flag")))))
  axis <- withr::with_pdf(NULL, curve_axis(fit$characteristics$age))
  expect_true(all(diff(axis$edges) > 0))
  expect_length(axis$edges, length(axis$line) + 1)
})

test_that("an infinite value that accepts share is no knock-out", {
  data <- transform(raw_applicants(), up = ifelse(noise > 0.5, Inf, 0))
  data$down <- -data$up
  expect_null(expect_no_warning(additive_logit(y ~ x1 + up + down, data))$knock_outs)
  bins <- expect_no_warning(quietly(bin_variables(y ~ x1 + up + down, data)))
  expect_length(bins$warnings, 0)
  bins <- quietly(bin_variables(y ~ x1 + up + down, data[!is.na(data$y), ]))
  expect_length(new_knock_outs(bins, data), 0)
  data$y[data$up > 0] <- NA
  expect_report(additive_logit(y ~ x1 + up, data), "poor_overlap", "`up` above 0")
  expect_report(bin_variables(y ~ x1 + up, data), "poor_overlap", "`up` above 0")
})

test_engines("nor is it in a database", function(con) {
  skip_if(engine_of(con) == "mariadb", "MariaDB holds no infinite numbers")
  data <- transform(raw_applicants(), up = ifelse(noise > 0.5, Inf, 0))
  table <- lazy_table(con, data[c("y", "x1", "up")])
  expect_length(quietly(bin_variables(y ~ x1 + up, table))$warnings, 0)
})

test_that("odd calls work, or are refused with a remedy that does", {
  data <- raw_applicants()
  fit <- additive_logit(y ~ x1 + f, data)
  expect_equal(count_panels(termplot(fit, data)), 2)
  expect_equal(termplot(fit, data, plot = FALSE)$f$x, factor(c("a", "b", "c", "d")))
  expect_refusal(predict(fit, list()), "formula", "no column `x1`")
  expect_refusal(plot(fit, character()), "argument", "`which`")
  for (refused in c(logLik, AIC, step, hatvalues, profile, kappa)) {
    expect_refusal(refused(fit), "unavailable", "`summary()`")
  }
  expect_no_warning(additive_logit(y ~ I(x1 * 1e307), data))
  expect_refusal(plan_follow_up(quietly(additive_logit(truth ~ x1, data)), 10), "no_rejects")
})

test_that("without rejects, nothing speaks of them or has an interval", {
  data <- raw_applicants()
  fit <- quietly(additive_logit(truth ~ x1, data))
  expect_no_match(assumptions(fit), "lender|prior")
  expect_no_match(capture.output(cutoff_table(fit)), "interval|% to |[Ss]wap-in")
  printed <- paste(capture.output(cutoff_table(additive_logit(y ~ x1, data))), collapse = " ")
  expect_match(gsub(" +", " ", printed), "95% interval.*cover only the inferred outcomes")
})

test_that("codes in several columns draw one warning", {
  data <- transform(raw_applicants(), age = replace(age, is.na(age), -9))
  fit <- expect_report(
    additive_logit(y ~ age + months + again, transform(data, again = age)),
    "wild_values",
    c("-9 in `age` and `again`", "9999 in `months`")
  )
  expect_length(fit$warnings, 1)
})

test_that("a printed card is aligned, has shares, and gives unused codes no rows", {
  data <- raw_applicants()
  data$f <- paste(data$f, "is a level with a long name", rep_len(1:4, nrow(data)))
  fit <- additive_logit(y ~ months + f, data, special = list(months = c(-7, -8, 9999)))
  card <- points_card(fit, max_bins = 2)
  lines <- card_lines(card)
  expect_no_match(lines, "Special: -")
  unseen <- predict(card, transform(data[1, ], months = -7), "terms")[, "months"]
  expect_match(lines, paste0("^  [(]unseen[)], -., -. +", unseen, "$"), all = FALSE)
  share <- sprintf("Special: 9999 .* %.1f%%$", 100 * mean(data$months == 9999))
  expect_match(lines, share, all = FALSE)
  expect_equal(unique(nchar(grep("%$", lines, value = TRUE))), nchar(lines[1]))
  expect_lte(max(nchar(lines)), 80)
  expect_true(all(vapply(unique(data$f), \(x) any(grepl(x, lines, fixed = TRUE)), TRUE)))
  card$points$months[grep("-7", card$bins$variables$months$table$bin, fixed = TRUE)] <- 1L
  expect_output(print(card), "Special: -7 +1 ")
})
