report_of <- function(fit, ...) {
  testthat::skip_if_not_installed("rmarkdown")
  testthat::skip_if_not(rmarkdown::pandoc_available())
  file <- withr::local_tempfile(pattern = "a 100% report", fileext = ".html")
  quietly(validation_report(fit, file, ...))
  page <- paste(readLines(file, encoding = "UTF-8"), collapse = " ")
  gsub("data:image/png;base64,[^\"]*", "PICTURE", page)
}

# What a reader sees: the page without its tags, and with its character references resolved.
shown_text <- function(page) {
  text <- gsub("<[^>]*>", " ", page)
  references <- gregexpr("&#[0-9]+;", text)
  codes <- as.integer(gsub("\\D", "", regmatches(text, references)[[1]]))
  regmatches(text, references) <- list(intToUtf8(codes, TRUE))
  named <- c(lt = "<", gt = ">", quot = "\"", amp = "&")
  for (name in names(named)) {
    text <- gsub(paste0("&", name, ";"), named[[name]], text, fixed = TRUE)
  }
  gsub("\\s+", " ", text)
}

test_each("the report has the fit's figures", fitters = applicant_fitters, function(fit_with) {
  data <- applicants()
  fit <- quietly(fit_with(data))
  withr::local_seed(1)
  seed <- .Random.seed
  page <- report_of(fit, newdata = applicants(700, 2))
  expect_identical(.Random.seed, seed)
  text <- shown_text(page)
  accepts <- sprintf("Accepts 927 927 %.1f%%", 100 * mean(data$y, na.rm = TRUE))
  rejects <- sprintf("unknown 573 573 %.1f%%", 100 * fit$event_rates[["rejects"]])
  version <- paste("risklogit", packageVersion("risklogit"))
  for (piece in c(accepts, rejects, "All 700 700", "on the holdout", version, fit$warnings)) {
    expect_match(text, piece, fixed = TRUE)
  }
  expect_equal(
    regmatches(page, gregexpr("(src|href)=\"[^\"]*", page))[[1]],
    rep("src=\"PICTURE", 4)
  )
})

test_that("at an effect of zero, each sensitivity is that of the accepts' model", {
  data <- applicants()
  accepts <- glm(y ~ x1 + x2 + f, binomial, data)
  rate <- mean(predict(accepts, data[is.na(data$y), ], "response"))
  for (name in c("joint_logit", "guarded_logit", "em_logit")) {
    table <- effect_scenarios(quietly(applicant_fitters[[name]](y ~ x1 + x2 + f, data)), c(0, -1))
    expect_equal(table[[1, 1]], rate, tolerance = 0.01)
    expect_gt(table[1, 2], table[1, 1])
  }
})

test_that("names and levels stay text", {
  odd <- c("<b>x</b>", "a|b *c* $d$", "`r stop()`\n```{r}\nstop()\n``` &amp; \u00e9")
  data <- transform(applicants(), f = odd[f])
  names(data)[3] <- "<script>f</script>"
  bins <- bin_variables(y ~ ., data)
  fit <- quietly(guarded_logit(y ~ ., predict(bins, data, type = "bin")))
  fit$warnings <- c(note = "<i>careful</i>")
  page <- report_of(fit, quietly(points_card(fit, bins)))
  expect_no_match(page, "<b>|<i>|<script>f|<em>")
  for (piece in c(odd[1:2], "`r stop()`", "&amp; \u00e9", names(data)[3], fit$warnings)) {
    expect_match(shown_text(page), piece, fixed = TRUE)
  }
})

test_that("a failed report leaves the old file alone", {
  fit <- guarded_logit(y ~ x1, applicants())
  file <- withr::local_tempfile(lines = "old")
  expect_error(validation_report(fit, file, newdata = data.frame(y = 1)), class = "risklogit_error")
  expect_equal(readLines(file), "old")
  expect_refusal(validation_report(fit, file.path(file, "no", "x.html")), "argument", "folder")
  expect_refusal(validation_report(fit, file, card = 1), "argument", "`card`")
})

test_that("a coarse card's cutoffs are listed once, and a holdout shows its stability", {
  data <- raw_applicants()
  holdout <- transform(raw_applicants(2000, 2), x1 = x1 + 0.5)
  fit <- additive_logit(y ~ x1, data)
  card <- points_card(fit, breaks = list(x1 = 0))
  text <- shown_text(report_of(fit, card, holdout))
  expect_length(gregexpr(paste0("100.0% ", min(card$points$x1), " "), text, fixed = TRUE)[[1]], 1)
  shares <- sapply(list(data, holdout), \(x) proportions(table(x$x1 < 0)))
  psi <- sum((shares[, 1] - shares[, 2]) * log(shares[, 1] / shares[, 2]))
  expect_match(text, sprintf("x1 %.3f watch .* [(]score[)] %.3f watch", psi, psi))
  expect_no_match(report_of(fit, card, holdout[!is.na(holdout$y), ]), "stability index")
})

test_that("a report without rejects infers nothing", {
  fit <- quietly(additive_logit(truth ~ x1, raw_applicants()))
  page <- sub(".*<body", "", report_of(fit, points_card(fit), raw_applicants(1000, 2)))
  expect_no_match(page, "inferred|lender|prior")
  expect_match(page, "stability index")
})
