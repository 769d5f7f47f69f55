quietly_at_door <- function(code) suppressMessages(code, classes = "risklogit_message_door")

risk_of <- function(card, data) quietly(predict(card, data, "response"))

reasons_by_loop <- function(card, development, data, texts, baseline) {
  means <- colMeans(predict(card, development, "terms"))
  targets <- if (baseline == "best") sapply(card$points, max) else means
  t(apply(predict(card, data, "terms"), 1, function(points) {
    short <- sapply(unique(texts), \(text) sum((targets - points)[texts == text]))
    ifelse(short > 0, names(short), NA_character_)[order(-short)] |> unname()
  }))
}

test_that("edited, neutral and merged bins move points, probabilities and SQL alike", {
  case <- card_case()
  card <- case$card
  labels <- case$bins$variables$x2$table$bin
  fives <- 5 * round(card$points$f / 5)
  x2 <- setNames(list(labels[1], 150), c("Special: -9", labels[1]))
  edited <- update(card, list(x1 = c(Missing = "neutral"), x2 = x2, f = fives))
  terms <- predict(card, case$data, "terms")
  bins <- predict(case$bins, case$data, type = "bin")
  terms[is.na(case$data$x1), "x1"] <- card$neutral[["x1"]]
  terms[bins$x2 %in% names(x2), "x2"] <- 150
  terms[, "f"] <- 5 * round(terms[, "f"] / 5)
  expect_equal(predict(edited, case$data, "terms"), terms)
  exact <- 600 + 20 * log2((1 / risk_of(edited, case$data) - 1) / 30)
  expect_lte(max(abs(rowSums(terms) - exact)), 1.5)
  twins <- transform(case$data[c(1, 1), ], x2 = c(-9, -8))
  expect_equal(diff(risk_of(edited, twins)), 0)
  expect_same_in_sql(edited, case$data)
  expect_match(edited$overrides[1], "\"Missing\" of `x1` was made neutral")
  expect_output(print(edited), "Override: The points of `x2` were edited")
  same <- update(card, card$points)
  expect_length(same$overrides, 0)
  expect_equal(risk_of(same, case$data), risk_of(card, case$data))
  expect_warning(update(card, list(f = fives + 200)), "(unseen)", fixed = TRUE)
})

test_that("recalibration meets the rate, and keeps ranks, reasons and stability", {
  case <- card_case()
  data <- case$data
  for (card in list(case$card, quietly(points_card(additive_logit(y ~ x1 + f, data))))) {
    new <- card
    for (rate in c(0.02, 0.6, 0.15)) {
      new <- expect_no_message(quietly_at_door(update(new, event_rate = rate)))
      expect_lt(abs(mean(risk_of(new, data)) - rate), 1e-4)
      expect_lt(sd(qlogis(risk_of(new, data)) - qlogis(risk_of(card, data))), 1e-10)
      expect_length(unique(predict(new, data) - predict(card, data)), 1)
      exact <- 600 + 20 * log2((1 / risk_of(new, data) - 1) / 30)
      expect_lte(max(abs(predict(new, data) - exact)), (length(card$points) + 1) / 2)
    }
    expect_length(new$overrides, 3)
    expect_equal(predict(new, data, "reasons"), predict(card, data, "reasons"))
    expect_lt(max(expect_silent(stability_index(new, data))$psi), 1e-10)
    expect_same_in_sql(new, data)
  }
})

test_that("after uneven edits the card says what it cannot know", {
  case <- card_case()
  edits <- list(x1 = c(Missing = case$card$neutral[["x1"]] - 40), x2 = c(`Special: -9` = 150))
  expect_message(new <- update(case$card, edits, 0.1), class = "risklogit_message_edited")
  expect_lt(abs(mean(risk_of(new, case$data)) - 0.1), 1e-3)
  doubled <- quietly(update(case$card, lapply(case$card$points, `*`, 2), 0.1))
  expect_lt(abs(mean(risk_of(doubled, case$data)) - 0.1), 1e-3)
  expect_message(index <- stability_index(new, case$data), "as they were developed")
  expect_equal(index$psi, numeric(4))
  expect_equal(index$shift, numeric(4))
})

test_that("weights recalibrate as repeated rows do", {
  data <- transform(card_borrowers(), w = rep(0:2, 1000))
  bins <- quietly(bin_variables(truth ~ x1 + f, data, weights = w))
  card <- points_card(glm(truth ~ x1 + f, binomial, predict(bins, data), weights = w), bins)
  expect_lt(abs(weighted.mean(risk_of(update(card, event_rate = 0.1), data), data$w) - 0.1), 1e-4)
})

test_that("a released card takes every edit but recalibration", {
  card <- readRDS(test_path("fixtures", "format-2.rds"))$scorecard$card
  expect_refusal(update(card, event_rate = 0.1), "unavailable", "deciles")
  new <- update(card, lapply(card$points[1], rev), reasons = lapply(card$points[1], \(x) "Text"))
  index <- \(card) quietly(stability_index(card, applications))$psi
  expect_equal(index(new), index(card))
})

test_that("bad edits are refused", {
  card <- card_case()$card
  refused <- \(edit, text) expect_refusal(update(card, list(x1 = edit)), "argument", text)
  refused(1, "labels")
  refused(NULL, "labels")
  refused(c(Absent = 1), "\"Absent\"")
  refused(c(Missing = 1, Missing = 2), "once")
  for (value in list(1.5, NA, Inf, 1e10, TRUE, 1:2, NA_character_, factor("a"))) {
    refused(list(Missing = value), "whole number")
  }
  refused(c(Missing = "30"), "`list()`")
  refused(c(Missing = "Missing"), "both give and take")
  expect_refusal(update(card, list(z = 1)), "argument", "`z`")
  expect_refusal(update(card, event_rate = 1), "argument", "`event_rate`")
  expect_refusal(update(card, rate = 0.1), "argument", "`rate`")
  for (reasons in list("a", c(z = "a"), c(f = ""), c(f = NA), c(f = 1))) {
    expect_refusal(update(card, reasons = reasons), "argument", "`reasons`")
  }
  expect_refusal(predict(card, card_borrowers(), baseline = "worst"), "argument", "`baseline`")
})

test_engines("reasons in the lender's words are those of a loop, also in a database", \(con) {
  case <- card_case()
  data <- cbind(case$data[1:300, c("x1", "x2", "f")], id = 1:300)
  data$f <- as.character(data$f)
  table <- lazy_table(con, data)
  odd <- "It's \"low\" \\ 5% é -- {x} ?\\"
  for (texts in list(c(x1 = "A", x2 = odd, f = "f"), c(x1 = odd, x2 = "B", f = odd))) {
    card <- update(case$card, event_rate = 0.1, reasons = texts)
    for (baseline in c("best", "average")) {
      reasons <- predict(card, data, "reasons", baseline = baseline)
      expect_equal(
        unname(as.matrix(reasons)),
        unname(reasons_by_loop(card, case$data, data, texts, baseline))
      )
      expect_equal(rows_of(predict(card, table, "reasons", baseline = baseline))[-(1:4)], reasons)
    }
  }
  expect_equal(rows_of(predict(card, table, "response"))$probability, risk_of(card, data))
})
