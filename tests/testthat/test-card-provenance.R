model <- y ~ x1 + x2

test_that("the good outcome as the event draws a warning wherever the direction matters", {
  data <- transform(applicants(), y = c("Paid", "Charged Off")[1 + y])
  expect_warning(cutoff_table(guarded_logit(model, data)), class = "risklogit_warning_event")
  build <- function(data, event = NULL) {
    bins <- bin_variables(model, data, event = event)
    points_card(guarded_logit(model, predict(bins, data), event = event), bins)
  }
  expect_report(build(data), "event", "Paid")
  expect_silent(build(data, "Paid"))
  data <- transform(applicants(), y = ifelse(y == 1 & x2 > 0.5, "K1", "K2"))
  expect_report(build(data), "event", "K2")
})

sampled <- function() {
  all <- applicants(8000)
  data <- all[!is.na(all$y) | seq_len(8000) %% 5 == 0, ]
  on <- \(bins) guarded_logit(model, predict(bins, data), reject_rate = mean(is.na(all$y)))
  bins <- bin_variables(on(bin_variables(model, data)), data)
  list(all = all, data = data, bins = bins, fit = on(bins), card = points_card(on(bins), bins))
}

test_that("`reject_rate` reaches the score's stability, and a holdout has its own", {
  run <- sampled()
  expect_lt(max(stability_index(run$card, run$all)$psi), 0.01)
  today <- function(data, ...) {
    attr(cutoff_table(run$fit, run$card, 0.5, predict(run$bins, data), ...), "today")[["approval"]]
  }
  approval <- mean(!is.na(run$all$y))
  expect_message(expect_equal(today(run$all), approval), "complete")
  expect_message(expect_equal(today(run$data), approval), "sampled as the fit's")
  expect_equal(expect_silent(today(run$all, reject_rate = 0.9)), 0.1)
  metrics <- score_metrics(run$fit, newdata = predict(run$bins, run$all), reject_rate = 0.9)
  expect_equal(sum(metrics[2:5]), sum(!is.na(run$all$y)) / 0.1)
  expect_refusal(cutoff_table(run$fit, reject_rate = 0.5), "argument", "`newdata`")
})

test_that("weights of evidence are told from raw values, with or without their record", {
  data <- applicants()
  bins <- bin_variables(model, data)
  binned <- predict(bins, data)
  card <- points_card(guarded_logit(model, binned), bins)
  expect_refusal(predict(card, round(binned[1:2], 5)), "bins", "already holds")
  for (coded in list(binned, cbind(binned, id = 1))) {
    fit <- guarded_logit(model, coded)
    expect_warning(predict(update(fit, . ~ x1), data), class = "risklogit_warning_unlike_codes")
    expect_silent(predict(fit, coded[1, ]))
  }
  expect_warning(predict(guarded_logit(y ~ x1, data), binned), "weights of evidence in `newdata`")
})

test_that("a bin that stands out, or that only rejects have, draws no false warning", {
  withr::local_seed(1)
  data <- data.frame(x1 = runif(3000), x2 = rnorm(3000))
  data$y <- rbinom(3000, 1, plogis(-1.5 + data$x2 + 2.5 * (data$x1 > 0.95)))
  data$y[runif(3000) < 0.2] <- NA
  bins <- bin_variables(model, data, breaks = list(x1 = c(0.3, 0.6, 0.95)))
  for (form in c(identity, \(x) cbind(x, id = 1))) {
    binned <- form(predict(bins, data))
    expect_silent(guarded_logit(model, binned))
    top <- data$x1 > 0.95
    stack <- \() stack_rejects(binned[!top, ], binned[c(which(top), 1:20), ], "x1")
    expect_silent(stack())
  }
})

test_that("bins on a fit refuse rejects in another order", {
  data <- applicants()
  accepts <- data[!is.na(data$y), ]
  rejects <- data[is.na(data$y), ]
  bins <- bin_variables(model, accepts)
  for (code in c(identity, \(x) predict(bins, x))) {
    fit <- guarded_logit(model, code(accepts), rejects = code(rejects))
    expect_s3_class(bin_variables(fit, accepts, rejects = rejects), "risklogit_bins")
    sorted <- rejects[order(rejects$x2), ]
    expect_refusal(bin_variables(fit, accepts, rejects = sorted), "argument", "other values")
  }
})

test_that("edited points move the reasons and the probabilities", {
  data <- applicants()
  bins <- bin_variables(model, data)
  card <- edited <- points_card(guarded_logit(model, predict(bins, data)), bins)
  edited$points$x1 <- edited$points$x1 - 20
  expect_equal(
    qlogis(predict(edited, data, "response")),
    qlogis(predict(card, data, "response")) + log(2)
  )
  expect_equal(predict(edited, data, "reasons"), predict(card, data, "reasons"))
  edited$points$x1[1] <- 0.5
  expect_refusal(predict(edited, data), "argument", "whole number")
})

test_that("no applicant's name is printed, reported or saved, and a card is measured itself", {
  data <- cbind(applicants(), name = paste0("Person_", 1:1500), age = c(9999, rep_len(20:60, 1499)))
  rownames(data) <- data$name
  bins <- do.call(bin_variables, list(y ~ x1 + x2 + f, data))
  binned <- predict(bins, data)
  fit <- quietly(eval(bquote(guarded_logit(y ~ x1 + x2 + f + age, subset(.(binned), TRUE)))))
  card <- points_card(do.call(guarded_logit, list(y ~ f, binned)), bins)
  for (object in list(card, summary(fit), capture.output(fit))) {
    expect_length(grepRaw("Person_", serialize(object, NULL), fixed = TRUE), 0)
  }
  skip_if_not(requireNamespace("rmarkdown", quietly = TRUE) && rmarkdown::pandoc_available())
  file <- withr::local_tempfile(fileext = ".html")
  expect_warning(validation_report(fit, file, card), class = "risklogit_warning_other_fit")
  page <- paste(grep("^<img", readLines(file), value = TRUE, invert = TRUE), collapse = "")
  expect_false(grepl("Person_|&#96;|`", page))
  auc <- quietly(score_metrics(data$y, -predict(card, data)))$auc
  expect_match(page, sprintf("AUC</td><td class=\"number\">%.3f", auc), fixed = TRUE)
})
