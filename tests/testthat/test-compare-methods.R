known <- function() {
  withr::local_seed(1)
  simulate_applications(2000, "two_covariates", intercept = 2)
}

compare <- function(..., data = known(), splits = 4) {
  withr::local_seed(2)
  compare_methods(y ~ x1 + x2, data, ..., splits = splits)
}

test_that("each split is scored on the rows that its methods did not see", {
  data <- known()
  seen <- list()
  spy <- function(formula, data) {
    seen[[length(seen) + 1]] <<- data
    glm(formula, binomial, data)
  }
  result <- compare(list("accepts", spy = spy), truth = true_y)
  expect_false("true_y" %in% names(seen[[1]]))
  expect_equal(nrow(seen[[1]]), 1400, tolerance = 1e-3)
  by_hand <- sapply(seen, function(train) {
    test <- data[!rownames(data) %in% rownames(train) & !data$accepted, ]
    score_metrics(test$true_y, predict(glm(y ~ x1 + x2, binomial, train), test, "response"))$brier
  })
  row <- subset(as.data.frame(result), group == "rejects" & metric == "brier")
  expect_equal(row$estimate, rep(mean(by_hand), 2), tolerance = 1e-6)
  expect_equal(row$se[2], sd(by_hand) * sqrt(1 / 4 + 0.3 / 0.7))
  expect_equal(row$difference, c(0, 0), tolerance = 1e-7)
})

test_that("without the truth, reweighted accepts stand in under a stated assumption", {
  data <- withr::with_seed(1, simulate_applications(20000, "two_covariates", intercept = 3))
  figure <- function(result) subset(result$summary, group == "rejects" & metric == "brier")$estimate
  blind <- compare("accepts", data = data, selection = ~x1)
  expect_match(blind$assumption, "logit in the outcome")
  expect_equal(
    figure(blind),
    figure(compare("accepts", data = data, truth = true_y)),
    tolerance = 0.15
  )
  expect_match(compare("accepts")$assumption, "missing at random")
  expect_warning(
    expect_warning(
      cut <- compare("accepts", data = transform(data, y = replace(true_y, x1 > 1, NA))),
      "Only the accepts"
    ),
    "`x1` above"
  )
  expect_equal(unique(cut$summary$group), "accepts")
})

test_that("a method that fails on one split does not end the run", {
  calls <- 0
  flaky <- function(formula, data) {
    calls <<- calls + 1
    if (calls == 2) stop("100% broken") else \(newdata) plogis(newdata$x2)
  }
  expect_warning(
    result <- compare(list("em", flaky = flaky), truth = true_y),
    "100% broken",
    fixed = TRUE
  )
  expect_equal(unique(result$summary$splits), c(4, 3))
  expect_output(print(result), "flaky failed on 1 split")
  expect_equal(count_panels(plot(result, c("auc", "accuracy"))), 12)
  expect_refusal(
    compare(list(bad = \(formula, data) \(newdata) NA)),
    "unavailable",
    "one finite score"
  )
})

test_that("every built-in method runs, with weights and from two files", {
  data <- transform(
    known(),
    n = 1:2,
    y = c("good", "bad")[y + 1],
    true_y = c("good", "bad")[true_y + 1]
  )
  data <- data[order(!data$accepted), ]
  methods <- c(
    "accepts",
    "hard_cutoff",
    "fuzzy",
    "parcelling",
    "reweighting",
    "em",
    "em_classify",
    "el_logit",
    "joint_logit"
  )
  run <- function(...) {
    compare(methods, truth = true_y, selection = ~x1, weights = n, event = "bad", splits = 2, ...)
  }
  one <- run(data = data)
  expect_equal(unique(one$summary$splits), 2)
  expect_equal(
    run(data = data[data$accepted, ], rejects = data[!data$accepted, -3])$summary,
    one$summary
  )
})

test_that("a hidden outcome is kept out of a dot, and bad arguments are named", {
  data <- transform(known(), y = true_y)[1:4]
  result <- compare_methods(y ~ ., data, "accepts", truth = y, accepted = accepted, splits = 2)
  expect_lt(max(result$splits$auc), 1)
  expect_refusal(compare("magic"), "argument", "\"parcelling\"")
  expect_refusal(compare(truth = 1 - true_y), "outcome", "`truth`")
})

test_that("the truth cannot reach a method under another name", {
  data <- transform(known()[-4], .weights = 1)
  hidden <- data$true_y
  result <- quietly(compare_methods(y ~ . - .weights, data, "accepts", truth = hidden, splits = 2))
  expect_lt(max(result$splits$auc), 1)
  expect_refusal(compare_methods(y ~ true_y, data, truth = hidden), "formula", "`true_y`")
})

test_that("nor can a recoding of it, a copy with gaps, or what it was cut from", {
  data <- known()
  hidden <- data$true_y
  leaks <- list(
    c("good", "bad")[hidden + 1],
    replace(hidden, 1:5, NA),
    ifelse(hidden == 1, c("late", "lost"), "paid"),
    90 * hidden + runif(2000, 0, 89)
  )
  run <- function(data) {
    withr::with_seed(1, compare_methods(y ~ ., data, "accepts", truth = hidden, splits = 2)$summary)
  }
  for (leak in leaks) {
    expect_message(result <- run(cbind(data[1:3], status = leak)), "`status`")
    expect_equal(result, run(data[1:3]))
  }
})

test_that("a table of counts is split applicant by applicant", {
  withr::local_seed(1)
  counts <- c(5, 0, 30, 1, 14)
  draws <- replicate(4000, draw_from_counts(counts, 20))
  expect_equal(unique(colSums(draws)), 20)
  expect_equal(rowMeans(draws), 0.4 * counts, tolerance = 0.01)
  expect_equal(var(draws[3, ]), 20 * 0.6 * 0.4 * 30 / 49, tolerance = 0.06)
  rows <- transform(known(), x1 = round(x1 / 2), x2 = round(x2 / 2))[-4]
  run <- function(...) subset(compare(truth = true_y, splits = 30, ...)$summary, metric == "auc")
  expanded <- run("accepts", data = rows)
  table <- run("accepts", data = count_table(rows), weights = n)
  expect_equal(table$estimate, expanded$estimate, tolerance = 0.02)
  expect_equal(table$se, expanded$se, tolerance = 0.4)
})

test_that("a time limit ends a comparison, and is not put down to a method", {
  withr::defer(setTimeLimit())
  slow <- function(formula, data) {
    setTimeLimit(elapsed = 0.1, transient = TRUE)
    repeat {
      sum(sqrt(1:1e4))
    }
  }
  methods <- list("accepts", slow = slow)
  expect_error(compare_methods(y ~ x1 + x2, applicants(), methods, splits = 2), "time limit")
})

test_that("followed-up rejects score the methods, and teach only the guarded fit", {
  data <- followed_applicants(600, 5000, effect = -2)
  seen <- NULL
  spy <- function(formula, data) {
    seen <<- data
    function(newdata) if (".followed_up" %in% names(newdata)) NA else plogis(newdata$x2)
  }
  run <- function(...) {
    compare(
      list("accepts", "guarded", spy = spy),
      data = data,
      followed_up = followed,
      instrument = ~x2,
      ...
    )
  }
  brier <- function(result) subset(result$summary, group == "rejects" & metric == "brier")
  result <- run()
  expect_match(result$assumption, "followed-up rejects stand")
  expect_equal(sum(!is.na(seen$.followed_up)), 420, tolerance = 0.01)
  expect_true(all(is.na(seen$y[!is.na(seen$.followed_up)])))
  expect_equal(brier(result)$estimate, brier(run(truth = truth))$estimate, tolerance = 0.12)
  expect_lt(brier(result)$difference[2], -0.02)
  expect_refusal(compare("guarded", instrument = ~x9), "formula", "`x9`")
})

test_that("a warning that a fit and its prediction both raise is listed once", {
  unfinished <- \(formula, data) el_logit(formula, data, ~x1, control = list(max_iterations = 1))
  comparison <- quietly(compare_methods(
    y ~ x1 + x2,
    applicants(),
    list(one = unfinished),
    splits = 2
  ))
  expect_equal(sum(grepl("did not converge", comparison$problems$message)), 2)
})
