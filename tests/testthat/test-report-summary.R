report_text <- function(...) {
  file <- withr::local_tempfile(fileext = ".html")
  quietly(validation_report(..., file = file))
  paste(readLines(file), collapse = " ")
}

monitored_card <- function() {
  skip_if_not(requireNamespace("rmarkdown", quietly = TRUE) && rmarkdown::pandoc_available())
  withr::local_seed(1)
  data <- data.frame(x = rnorm(6000), branch = c("<i>north</i>", "south"))
  late <- seq_len(6000) > 3000
  data$x <- data$x + late
  data$y <- rbinom(6000, 1, plogis(data$x - 2 + late))
  fit <- additive_logit(y ~ x, data[!late, ])
  card <- update(points_card(fit), reasons = c(x = "<script>low</script>"))
  list(fit = fit, card = card, later = data[late, ])
}

test_that("the summary gives the back-test's figures, and what to check", {
  case <- monitored_card()
  measures <- summary(back_test(case$card, case$later))
  texts <- c(
    report_text(case$fit, card = case$card, newdata = case$later, by = branch),
    report_text(case$card, newdata = case$later, by = branch)
  )
  for (text in texts) {
    expect_match(
      text,
      sprintf("the AUC is %.3f (%.3f", measures$auc, measures$auc_lower),
      fixed = TRUE
    )
    expect_match(text, "off overall.*shifted on.*1 override.*Overrides.*Cutoffs")
    expect_match(text, "north")
    expect_no_match(text, "<i>north|<script>low")
  }
  expect_match(texts[1], "Development. Accepts.*Holdout. Accepts")
  expect_match(report_text(case$fit), "There is no holdout")
})

test_that("a card alone needs loans, and a fit reads its own weights", {
  case <- monitored_card()
  file <- withr::local_tempfile(fileext = ".html")
  expect_error(validation_report(case$card, file), "`newdata`", class = "risklogit_error")
  expect_error(
    validation_report(case$fit, file, newdata = case$later, weights = x),
    "card alone",
    class = "risklogit_error"
  )
})
