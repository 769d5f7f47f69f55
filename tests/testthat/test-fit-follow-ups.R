# `y0` is known for the accepts, and `y` also for the rejects marked `later`, who lean to the safe
# side by `lean`. The `flag` is a proxy for the accepts and two fifths of the rejects.
lender_book <- function(n = 2000, lean = 1.5, seed = 1) {
  withr::local_seed(seed)
  book <- data.frame(x = round(rnorm(n), 1), z = round(rnorm(n)), w = sample(3, n, TRUE))
  book$true <- rbinom(n, 1, plogis(-1 + book$x + 0.4 * book$z))
  book$taken <- runif(n) < plogis(0.8 - book$x - 0.7 * book$true)
  book$later <- !book$taken & runif(n) < plogis(-1.5 - lean * book$x)
  book$y0 <- replace(book$true, !book$taken, NA)
  book$y <- replace(book$true, !book$taken & !book$later, NA)
  book$flag <- replace(rbinom(n, 1, 0.03 + 0.72 * book$true), !book$taken & runif(n) > 0.4, NA)
  book
}

book <- lender_book()
fitters <- list(guarded = guarded_logit, additive = additive_logit)

answers <- function(fit) {
  unname(c(
    fit$event_rates,
    confint(fit, part = "event_rates")["rejects", ],
    fit$outcome_effect,
    predict(fit, book[1:5, ])
  ))
}

# A fit with both a gap and a proxy. The dots are evaluated in `data`.
revised_fit <- function(fitter, data = book, ...) {
  dots <- eval(substitute(alist(...)))
  roles <- list(followed_up = "later", proxy = "flag", follow_up_type = "selected")
  do.call(fitter, c(list(y ~ x + z, data), roles, dots), envir = parent.frame())
}

report_text <- function(fit, ...) {
  file <- withr::local_tempfile(fileext = ".html")
  validation_report(fit, file = file, ...)
  paste(readLines(file), collapse = " ")
}

test_that("a proxy gives the posterior that a grid gives", {
  cells <- data.frame(
    y = c(1, 1, 0, 0, NA, NA, NA),
    flag = c(1, 0, 1, 0, 1, 0, NA),
    n = c(450, 150, 72, 2328, 240, 360, 1400)
  )
  fit <- guarded_logit(y ~ 1, cells, weights = n, proxy = flag)
  grid <- expand.grid(
    rejects = seq(-1, 1, 0.02),
    a = seq(0.67, 0.83, 0.004),
    b = seq(0.014, 0.048, 0.001)
  )
  p <- plogis(grid$rejects)
  shown <- grid$b + (grid$a - grid$b) * p
  mass <- proportions(
    dnorm(grid$rejects, qlogis(0.2), sqrt(1 + 1 / 600 + 1 / 2400)) *
      dbeta(grid$a, 450.5, 150.5) *
      dbeta(grid$b, 72.5, 2328.5) *
      dbinom(240, 600, shown)
  )
  own <- cbind(p * grid$a / shown, p * (1 - grid$a) / (1 - shown), p)
  expect_equal(fit$imputed, unname(colSums(mass * own)), tolerance = 0.005)
  expect_equal(fit$outcome_effect, qlogis(0.2) - sum(mass * grid$rejects), tolerance = 0.01)
  rate <- drop(own %*% cells$n[5:7]) / 2000
  variance <- sum(mass * ((rate - sum(mass * rate))^2 + (own * (1 - own)) %*% cells$n[5:7] / 4e6))
  limits <- sum(mass * rate) + c(-1.96, 1.96) * sqrt(variance)
  expect_lt(max(abs(confint(fit, part = "event_rates")["rejects", ] - limits)), 0.004)
})

test_that("a proxy counts once however many blocks its rows fill", {
  cells <- data.frame(y = c(1, 1, 0, 0, NA, NA), flag = 1:0, n = c(90, 30, 9, 300, 5000, 6000))
  rows <- guarded_logit(y ~ 1, cells[rep(1:6, cells$n), ], proxy = flag)
  expect_equal(answers(rows), answers(guarded_logit(y ~ 1, cells, weights = n, proxy = flag)))
})

test_that("a gap moves the rejects who were passed over, and only them", {
  cells <- data.frame(
    y = c(1, 0, 1, 0, NA),
    later = c(FALSE, FALSE, TRUE, TRUE, FALSE),
    n = c(2000, 8000, 3000, 7000, 30000)
  )
  fit <- guarded_logit(y ~ 1, cells, weights = n, followed_up = later, follow_up_type = "selected")
  rate <- \(z) 0.25 * 0.3 + 0.75 * plogis(qlogis(0.3) + 0.5 + 0.7 * z)
  expected <- integrate(\(z) rate(z) * dnorm(z), -8, 8)$value
  expect_equal(fit$event_rates[["rejects"]], expected, tolerance = 0.002)
  limits <- confint(fit, part = "event_rates")["rejects", ]
  expect_equal(unname(limits), rate(c(-1.96, 1.96)), tolerance = 0.005)
  expect_equal(unname(coef(fit)), qlogis(0.2 * 0.2 + 0.8 * expected), tolerance = 0.01)
  # The report's scenarios leave the accepts' model as it is.
  scenarios <- effect_scenarios(fit, c(0, -2))
  expected <- 0.25 * 0.3 + 0.75 * plogis(qlogis(0.2) + c(0, 2))
  expect_equal(scenarios[1, ], expected, tolerance = 0.005)
  expect_equal(scenarios[3, ], qlogis(scenarios[2, ]), tolerance = 1e-6)
})

for (name in names(fitters)) {
  fitter <- fitters[[name]]
  about <- \(text) paste0(text, " [", name, "]")
  fit <- revised_fit(fitter)

  test_that(about("a perfect proxy is a follow-up, on a holdout too"), {
    data <- transform(lender_book(lean = 0), flag = y)
    proxied <- expect_report(fitter(y0 ~ x + z, data, proxy = flag), "proxy", "is a follow-up")
    followed <- fitter(y ~ x + z, data, followed_up = later)
    expect_equal(answers(proxied), answers(followed))
    holdout <- transform(lender_book(lean = 0, seed = 2), flag = y)
    expect_equal(
      score_metrics(proxied, newdata = holdout),
      score_metrics(followed, newdata = holdout)
    )
  })

  test_that(about("a useless proxy is none"), {
    data <- transform(book, flag = seq_along(x) %% 2)
    useless <- expect_report(fitter(y0 ~ x + z, data, proxy = flag), "proxy", "not clearly related")
    none <- fitter(y0 ~ x + z, data)
    expect_identical(answers(useless), answers(none))
    expect_equal(score_metrics(useless, newdata = book), score_metrics(none, newdata = book))
  })

  test_that(about("a gap of no mean and width is a random sample"), {
    random <- fitter(y ~ x + z, book, followed_up = later, follow_up_type = "random")
    none <- update(random, follow_up_type = "selected", gap = c(0, 0))
    expect_identical(answers(none), answers(random))
    expect_identical(score_metrics(none, newdata = book), score_metrics(random, newdata = book))
    tiny <- update(none, gap = c(1e-4, 0))
    expect_equal(answers(tiny), answers(random), tolerance = 0.005)
    expect_report(update(random, gap = c(1, 1)), "ignored", "`gap` is not used")
  })

  test_that(about("the flag fires on a selected sample, and spares random and planned ones"), {
    flagged <- expect_report(fitter(y ~ x + z, book, followed_up = later), "selected_follow_up")
    expect_identical(answers(flagged), answers(update(flagged, follow_up_type = "selected")))
    random <- lender_book(lean = 0)
    planned <- transform(random, y = y0, later = FALSE)
    plan <- withr::with_seed(1, plan_follow_up(fitter(y ~ x + z, planned), 300))
    rows <- as.integer(plan$.row[plan$chosen])
    planned[rows, c("y", "later")] <- list(planned$true[rows], TRUE)
    for (data in list(random, planned)) {
      spared <- expect_silent(fitter(y ~ x + z, data, followed_up = later))
      expect_null(spared$revision)
      expect_identical(answers(spared), answers(update(spared, follow_up_type = "random")))
    }
  })

  test_that(about("a proxy that cannot be used is refused with the reason"), {
    with_flag <- \(values) fitter(y0 ~ x + z, transform(book, flag = values), proxy = flag)
    expect_refusal(with_flag(replace(book$flag, book$taken, NA)), "outcome", "on the accepts")
    expect_refusal(with_flag(replace(book$flag, 1, 9)), "outcome", 'It also has "9"')
    expect_refusal(fitter(y0 ~ x, book, proxy = cbind(flag, flag)), "argument", "one column")
    expect_refusal(fitter(y0 ~ x + flag, book, proxy = flag), "formula", "`flag`")
    columns <- book[c("y0", "x", "flag")]
    expect_refusal(fitter(y0 ~ ., columns, proxy = flag > 0), "formula", "`flag`")
    expect_silent(fitter(y0 ~ x, book, proxy = replace(flag, x > 2, NA), follow_up_type = "random"))
  })

  test_that(about("weights, row order and the form of the input change nothing"), {
    repeated <- revised_fit(fitter, book[rep(seq_along(book$w), book$w), ])
    expect_equal(answers(revised_fit(fitter, weights = w)), answers(repeated), tolerance = 1e-6)
    sampled <- revised_fit(fitter, weights = w, weights_type = "sampling")
    scaled <- revised_fit(fitter, weights = 100 * w, weights_type = "sampling")
    expect_equal(answers(scaled), answers(sampled), tolerance = 1e-6)
    words <- \(y) c("good", "bad")[y + 1]
    alike <- list(
      revised_fit(fitter, book[rev(seq_along(book$w)), ]),
      revised_fit(fitter, book[book$taken, ], rejects = book[!book$taken, ]),
      revised_fit(fitter, transform(book, y = words(y), flag = factor(words(flag))), event = "bad"),
      revised_fit(fitter, transform(book, y = y == 0, flag = 1 - flag), event = FALSE)
    )
    for (other in alike) {
      expect_equal(answers(other), answers(fit), tolerance = 1e-6)
    }
  })

  test_that(about("the gap and the proxy reach every result"), {
    inferred <- inferred_sample(fit)
    risk <- with(inferred, tapply(y * .weight, as.integer(.row), sum))
    expect_equal(mean(risk[!book$taken]), fit$event_rates[["rejects"]])
    # Between like rejects, the proxy's two values differ by its odds ratio among the accepts.
    odds <- with(book[book$taken, ], table(flag, y)) + 0.5
    rows <- !book$taken & !book$later & !is.na(book$flag)
    ratio <- coef(lm(qlogis(risk) ~ flag + x + z, book, subset = rows))[["flag"]]
    expect_equal(ratio, log(odds[1] * odds[4] / (odds[2] * odds[3])), tolerance = 0.05)

    score <- predict(fit, type = "response")
    table <- cutoff_table(fit, approval = 0.95)
    expect_equal(table$event_rate, mean(risk[score <= table$cutoff + 1e-12]))
    # With all but a few approved, the limits are nearly those of all applicants' rate.
    limits <- confint(fit, part = "event_rates")["all", ]
    nearly <- cutoff_table(fit, approval = 0.998)
    expect_lt(max(abs(c(nearly$lower, nearly$upper) - limits)), 0.003)
    expect_equal(score_metrics(fit)$brier, mean(risk * (1 - score)^2 + (1 - risk) * score^2))

    text <- report_text(fit, newdata = book)
    expect_match(text, "higher by 0.50 (s.d. 0.70)", fixed = TRUE)
    expect_match(text, paste("Proxy: known for", sum(rows), "rejects"), fixed = TRUE)
    expect_warning(plan_follow_up(fit, 50), class = "risklogit_warning_selected_follow_up")
  })

  test_that(about("a holdout's own outcomes set the level of its rejects"), {
    plain <- fitter(y0 ~ x + z, book, prior = c(-0.5, 0))
    holdout <- lender_book(seed = 3)
    holdout$y0[holdout$taken & holdout$w == 1] <- 1
    score <- predict(plain, holdout, type = "response")
    holdout$link <- qlogis(predict(plain, holdout, type = "accepted"))
    regression <- glm(y0 ~ link, binomial, holdout)
    risk <- ifelse(holdout$taken, holdout$y0, plogis(predict(regression, holdout) + 0.5))
    brier <- mean(risk * (1 - score)^2 + (1 - risk) * score^2)
    expect_equal(score_metrics(plain, newdata = holdout)$brier, brier, tolerance = 0.005)
    expect_equal(score_metrics(plain, score, newdata = holdout)$brier, brier, tolerance = 0.005)
  })

  test_that(about("a holdout may have no rejects, and no later outcomes"), {
    accepts <- book[book$taken, c("y", "x", "z")]
    metrics <- quietly(score_metrics(fit, newdata = accepts))
    expect_equal(metrics$auc, score_metrics(accepts$y, predict(fit, accepts, "response"))$auc)
  })
}

test_that("a holdout does not count the effect twice beyond a knock-out", {
  data <- transform(lender_book(4000), y = replace(true, x > 0, NA))
  fit <- quietly(additive_logit(y ~ x + z, data, prior = c(-1.5, 0)))
  brier <- \(...) score_metrics(fit, ...)$brier
  expect_equal(brier(newdata = data), brier(), tolerance = 0.03)
})

test_that("a holdout's new slope keeps the level that a follow-up showed", {
  data <- lender_book(8000, lean = 0)
  fit <- guarded_logit(y ~ x + z, data, followed_up = later)
  # Noise in a covariate leaves the risks as they were, but makes the score overconfident.
  holdout <- transform(data, y = y0, later = FALSE)
  holdout$z <- holdout$z + withr::with_seed(2, rnorm(8000, sd = 3))
  flagged <- score_metrics(fit, as.double(!holdout$taken), cutoff = 0.5, newdata = holdout)
  events <- fit$event_rates[["rejects"]] * sum(!data$taken)
  share <- events / (events + sum(data$y0, na.rm = TRUE))
  expect_equal(flagged$sensitivity, share, tolerance = 0.04)
})

test_that("a rejected applicant's prediction rests on the covariates alone", {
  for (fit in lapply(fitters, revised_fit)) {
    expect_equal(predict(fit, type = "rejected"), predict(fit, book[1:2], type = "rejected"))
  }
})

test_that("resampled refits are centred on their own estimate", {
  skip_if_not_installed("sandwich")
  fit <- revised_fit(guarded_logit)
  jackknife <- function(center) {
    quietly(sandwich::vcovBS(fit, rep(1:20, 100), type = "jackknife", center = center))
  }
  expect_equal(jackknife("estimate"), jackknife("mean"), tolerance = 0.02)
})

test_engines("a table's patterns give what its rows give", function(con) {
  table <- lazy_table(con, book)
  for (type in c("frequency", "sampling")) {
    lazy <- revised_fit(guarded_logit, table, weights = w, weights_type = type)
    plain <- revised_fit(guarded_logit, weights = w, weights_type = type)
    expect_equal(answers(lazy), answers(plain), tolerance = 1e-5)
    expect_equal(
      score_metrics(plain, newdata = table),
      score_metrics(plain, newdata = book),
      tolerance = 1e-5
    )
  }
})

test_engines("a table is binned by a perfect proxy as its rows are", function(con) {
  woe <- function(data) {
    fit <- quietly(guarded_logit(y0 ~ x + z, data, proxy = y, follow_up_type = "random"))
    as.data.frame(bin_variables(fit, data))$woe
  }
  expect_equal(woe(lazy_table(con, book)), woe(book), tolerance = 1e-6)
})
