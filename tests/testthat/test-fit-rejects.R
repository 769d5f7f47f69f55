test_each(
  "`reject_rate` is a sampling weight on the rejects",
  fitters = applicant_fitters[c("el_logit", "joint_logit", "guarded_logit", "heckman_probit")],
  function(fit_with) {
    data <- coarse_applicants()
    data$w <- ifelse(is.na(data$y), 3 * mean(!is.na(data$y)) / mean(is.na(data$y)), 1)
    results <- function(fit) {
      sample <- inferred_sample(fit)
      list(
        coef(fit),
        vcov(fit),
        fit$event_rates,
        fit$leak,
        sum(sample$.weight),
        confint(fit, part = "event_rates")
      )
    }
    sampled <- quietly(fit_with(data, weights = w, weights_type = "sampling"))
    fit <- quietly(fit_with(data, reject_rate = 0.75))
    table <- quietly(fit_with(count_table(data), weights = n, reject_rate = 0.75))
    expect_equal(results(fit), results(sampled), tolerance = 1e-6)
    expect_equal(results(table), results(sampled), tolerance = 1e-6)
    expect_equal(nobs(fit), 4000)
    seeded <- function(fit) withr::with_seed(1, errors(fit, type = "bootstrap", replicates = 200))
    expect_equal(seeded(fit), seeded(sampled), tolerance = 1e-6)
    # Only at a given effect is the guarded fit's sandwich the jackknife's limit.
    if (inherits(fit, "guarded_logit")) {
      table <- fit_with(count_table(data), weights = n, reject_rate = 0.75, prior = c(-1, 0))
    }
    expect_digits(errors(table, type = "jackknife"), errors(table), -log10(0.03))
  }
)

test_that("`reject_rate` restores a thinned sample, and spoils no abbreviation", {
  data <- coarse_applicants()
  rejects <- data[is.na(data$y), ]
  twice <- rbind(data, rejects)
  rate <- mean(is.na(twice$y))
  classify <- function(...) {
    coef(quietly(em_logit(y ~ x1 + x2, e_step = "classify", cutoff = 0.5, ...)))
  }
  expect_equal(classify(data, reject_rate = rate), classify(twice))
  fit <- quietly(el_logit(y ~ x1 + x2, na.omit(data), ~x1, reject = rejects, reject_rate = rate))
  expect_equal(coef(fit), coef(quietly(el_logit(y ~ x1 + x2, twice, ~x1))))
  expect_refusal(hausman(fit), "unavailable", "`reject_rate`")
  expect_refusal(
    logLik(quietly(joint_logit(y ~ x1 + x2, data, ~x1, reject_rate = rate))),
    "unavailable"
  )
  expect_refusal(
    el_logit(y ~ x2, data, population = list(means = c(x2 = 0)), reject_rate = rate),
    "argument"
  )
})

test_that("intervals for the rejects' rate have the spread of its errors", {
  fitters <- list(
    el = \(data) el_fit(data),
    fixed = \(data) el_fit(data, selection = ~., outcome_effect = -1),
    joint = \(data) joint_logit(y ~ x1 + x2 + f, data, ~x1),
    guarded = \(data) guarded_logit(y ~ x1 + x2 + f, data, prior = c(-1, 0)),
    em = \(data) em_logit(y ~ x1 + x2 + f, data)
  )
  for (name in names(fitters)) {
    scores <- vapply(1:80, FUN.VALUE = 1, function(seed) {
      data <- applicants(2000, seed, effect = if (name == "em") 0 else -1, truth = TRUE)
      ends <- qlogis(confint(quietly(fitters[[name]](data)), "rejects", part = "event_rates"))
      (mean(ends) - qlogis(mean(data$truth[is.na(data$y)]))) /
        (ends[2] - ends[1]) *
        2 *
        qnorm(0.975)
    })
    expect_digits(sqrt(mean(scores^2)), 1, -log10(0.25))
  }
})

test_that("the other two rows follow from the accepts' events", {
  data <- followed_applicants()
  fit <- guarded_logit(y ~ x1 + x2, data, ~x2, followed)
  ends <- unname(confint(fit, part = "event_rates", level = 0.9))
  events <- sum(data$y[data$accepted])
  expect_equal(
    ends[1, ],
    c(prop.test(events, sum(data$accepted), conf.level = 0.9, correct = FALSE)$conf.int)
  )
  expect_equal(ends[3, ], (events + sum(!data$accepted) * ends[2, ]) / 1500)
  # The core's moments, and those that R computes for any statistic, give one interval.
  expect_equal(
    ends[2, ],
    unname(reject_rate_limits.risklogit_applicants(fit, 0.9)),
    tolerance = 1e-5
  )
  expect_refusal(
    confint(reject_logit(y ~ x1, applicants()), part = "event_rates"),
    "unavailable",
    "rejects"
  )
})
