model <- y ~ x1 + x2 + f

# The guarded fit by plain refits at each effect of a fine grid.
brute_force <- function(data, columns = character(), effects = seq(-5, 5, by = 0.05)) {
  x <- model.matrix(~ x1 + x2 + f, data)
  known <- !is.na(data$y)
  logit <- function(x, y, offset = NULL) {
    fit <- glm.fit(x, y, offset = offset, family = quasibinomial(), control = list(epsilon = 1e-12))
    c(fit, list(v = chol2inv(qr.R(fit$qr))))
  }
  outcome <- function(effect) logit(x[known, ], data$y[known], -effect * data$followed[known])
  outcomes <- lapply(effects, outcome)
  logs <- dnorm(effects, log = TRUE) - vapply(outcomes, `[[`, 1, "deviance") / 2
  u <- colnames(x) %in% columns
  if (any(u)) {
    alpha <- outcomes[[which.max(logs)]]$coefficients
    index <- function(coefficients) x[, !u] %*% coefficients[!u]
    decision <- index(logit(x, data$accepted)$coefficients)
    e <- c(cov(decision, index(alpha)) / var(index(alpha))) * alpha[u]
    spreads <- c(lapply(c(0, 0.2, 1)^2, `*`, e %o% e), list(diag(2.5^2 / diag(var(x))[u], sum(u))))
    heard <- function(effect, fit) {
      p <- plogis(x %*% fit$coefficients)
      decided <- logit(x, data$accepted, -log(1 - p + p * exp(-effect)))
      density <- function(s) exp(-mahalanobis(decided$coefficients[u], FALSE, s) / 2) / sqrt(det(s))
      log(sum(vapply(spreads, \(s) density(s + decided$v[u, u]), 1)))
    }
    logs <- logs + unlist(Map(heard, effects, outcomes))
  }
  mass <- proportions(exp(logs - max(logs)))
  chances <- mapply(\(effect, fit) plogis(x %*% fit$coefficients - effect), effects, outcomes)
  complete <- function(labels) logit(x, ifelse(known, data$y, labels))$coefficients
  list(
    effect = sum(mass * effects),
    sd = sqrt(sum(mass * effects^2) - sum(mass * effects)^2),
    rate = mean(ifelse(known, data$y, chances %*% mass)[!data$accepted]),
    coefficients = complete(chances %*% mass),
    between = cov.wt(t(apply(chances, 2, complete)), mass, method = "ML")$cov
  )
}

test_that("the posterior is that of brute force on a fine grid", {
  cases <- list(
    list(followed = 0),
    list(followed = 60),
    list(followed = 0, instrument = ~x2, columns = "x2"),
    list(followed = 60, instrument = ~ x2 + f, columns = c("x2", "fb", "fc"))
  )
  for (case in cases) {
    data <- followed_applicants(case$followed, 800)
    fit <- guarded_logit(model, data, case$instrument, followed)
    expected <- brute_force(data, case$columns)
    expect_lt(abs(fit$outcome_effect - expected$effect), 1e-3)
    expect_digits(effect_sd(fit$posterior), expected$sd, 3)
    expect_digits(fit$event_rates[["rejects"]], expected$rate, 3.5)
    expect_equal(coef(fit), expected$coefficients, tolerance = 3e-4)
    expect_equal(fit$effect_covariance, expected$between, tolerance = 0.02)
    expect_equal(colSums(fit$posterior[2:3]), c(prior = 1, posterior = 1))
    expect_digits(with(fit$posterior, sum(posterior * reject_event_rate)), expected$rate, 3)
  }
})

test_that("the reference values on real data match", {
  fit <- guarded_logit(greene_formula, real_data("greene_credit.csv"))
  expect_digits(coef(fit)[c(1, 4, 5)], c(-0.8758, 0.1388, 0.2123), 3)
  expect_digits(c(effect_sd(fit$posterior), fit$event_rates[["rejects"]]), c(1, 0.1997), 3)
  club <- real_data("lendingclub_credit_policy.csv")
  club$later <- club$credit.policy == 0 & seq_len(nrow(club)) %% 10 == 0
  formula <- not.fully.paid ~ fico + dti + log.annual.inc + installment
  fit <- guarded_logit(formula, club, followed_up = later, accepted = credit.policy)
  expect_digits(coef(fit), c(11.199, -0.013073, -0.005813, -0.36638, 0.0012737), 3.5)
  expect_equal(round(c(fit$outcome_effect, effect_sd(fit$posterior)), 3), c(-0.621, 0.173))
  expect_digits(fit$event_rates[["rejects"]], 0.2718, 3.5)
})

test_that("with every reject followed up it is glm() on all outcomes", {
  data <- followed_applicants(Inf)
  fit <- guarded_logit(model, data, ~x2, followed)
  expect_equal(coef(fit), coef(exact_glm(model, data)))
  expect_equal(
    unname(confint(fit, "rejects", part = "event_rates")[1, ]),
    rep(mean(data$y[data$followed]), 2)
  )
  expect_equal(count_panels(plot(fit)), 2)
  expect_output(print(summary(fit)), "Follow-up")
})

test_that("a prior of no width gives the logit on shifted labels, and at zero the accepts'", {
  data <- transform(applicants(), o = x1^2 / 9)
  formula <- y ~ x1 + x2 + f + offset(o)
  accepts <- exact_glm(formula, data)
  expect_equal(coef(guarded_logit(formula, data, ~x2, prior = c(0, 0))), coef(accepts))
  labelled <- transform(data, y = ifelse(is.na(y), plogis(predict(accepts, data) + 1.2), y))
  fit <- guarded_logit(formula, data, prior = c(sd = 0, mean = -1.2))
  expect_equal(coef(fit), coef(exact_glm(formula, labelled)))
  expect_equal(unname(predict(fit, type = "rejected")[is.na(data$y)]), labelled$y[is.na(data$y)])
  skip_if_not_installed("sandwich")
  expect_equal(
    vcov(guarded_logit(formula, data, prior = c(0, 0))),
    sandwich::sandwich(accepts),
    tolerance = 1e-6
  )
})

test_that("neither sampling weights nor `reject_rate` narrow the posterior", {
  data <- transform(followed_applicants(), w = 1:3)
  fit <- function(...) guarded_logit(model, data, ~x2, followed, ...)
  sampled <- function(...) fit(weights_type = "sampling", ...)
  same <- function(a, b, fields) expect_equal(a[fields], b[fields], tolerance = 1e-6)
  results <- c("coefficients", "covariance", "posterior", "event_rates", "leak")
  same(sampled(weights = 10 * w), sampled(weights = w), results)
  same(fit(reject_rate = 0.9), fit(), c("posterior", "leak"))
  expect_gt(effect_sd(sampled(weights = w)$posterior), effect_sd(fit()$posterior))
  scale <- 9 * sum(data$accepted) / sum(!data$accepted)
  scaled <- sampled(weights = ifelse(accepted, 1, scale))
  same(fit(reject_rate = 0.9), scaled, results)
  expect_equal(
    confint(fit(reject_rate = 0.9), part = "event_rates"),
    confint(scaled, part = "event_rates")
  )
})

test_that("a table of counts, shuffled rows and other units give the same fit", {
  data <- transform(followed_applicants(), x1 = round(x1), x2 = round(x2))
  results <- function(fit) {
    c(
      fit[c("outcome_effect", "leak", "event_rates")],
      list(
        predict(fit, data[1:5, ] |> transform(x2 = x2 * fit$unit), se.fit = TRUE),
        confint(fit, part = "event_rates"),
        fit$slope_test$statistic
      )
    )
  }
  fit <- function(data, ..., unit = 1) {
    `$<-`(guarded_logit(model, data, ~x2, followed, ...), "unit", unit)
  }
  expected <- results(fit(data))
  expect_equal(results(fit(count_table(data), weights = n)), expected, tolerance = 1e-6)
  expect_equal(
    results(fit(transform(data[1500:1, ], x2 = 1e6 * x2), unit = 1e6)),
    expected,
    tolerance = 1e-6
  )
})

test_that("resampling, with the effect's variance added, agrees with the sandwich", {
  withr::local_seed(1)
  fit <- guarded_logit(model, followed_applicants(), ~x2, followed, reject_rate = 0.5)
  expect_digits(errors(fit, type = "bootstrap"), errors(fit), 1)
  expect_digits(errors(fit, type = "jackknife"), errors(fit), -log10(0.03))
  skip_if_not_installed("sandwich")
  expect_match(capture_warnings(within <- sandwich::sandwich(fit)), "`\\$effect_covariance`")
  expect_digits(sqrt(diag(within + fit$effect_covariance)), errors(fit), 2)
})

test_that("the slopes of followed-up rejects get Rao's test", {
  data <- followed_applicants(300)
  fit <- guarded_logit(model, data, followed_up = followed, prior = c(0, 100))
  small <- glm(y ~ x1 + x2 + f + followed, binomial, data, control = list(epsilon = 1e-12))
  expected <- anova(small, update(small, . ~ (x1 + x2 + f) * followed), test = "Rao")
  expect_equal(
    unname(c(fit$slope_test$statistic, fit$slope_test$parameter)),
    c(expected$Rao[2], 4),
    tolerance = 1e-3
  )
  flipped <- transform(data, y = ifelse(followed, 1 - y, y))
  expect_report(guarded_logit(model, flipped, followed_up = followed), "follow_up", "slopes")
})

test_that("under a hard cutoff the instrument is set aside, and the fit extrapolates", {
  data <- transform(applicants(truth = TRUE), y = replace(truth, x1 + x2 > 1, NA))
  fit <- expect_report(guarded_logit(model, data, ~x2), "poor_overlap", c("extrapolates", "aside"))
  expect_equal(coef(fit), coef(quietly(guarded_logit(model, data))))
  expect_true(is.na(fit$leak[["estimate"]]))
  expect_output(print(summary(fit)), "set aside")
})

test_that("a covariate that hardly varies among the accepts cannot run wild", {
  data <- transform(applicants(), late = ifelse(is.na(y), 1:3, 0))
  for (few in c(0, 3)) {
    data$late[which(data$y == 0)[seq_len(few)]] <- 1
    fit <- expect_report(guarded_logit(y ~ x1 + x2 + late, data), "weak_prior", "`late`")
    expect_lt(abs(coef(fit)[["late"]]), 1)
    expect_true(all(is.finite(confint(fit, part = "event_rates")), is.finite(errors(fit))))
    expect_equal(is.na(coef(fit, "accepts")[["late"]]), few == 0)
  }
})

test_that("a level of rejects alone needs a follow-up", {
  data <- transform(followed_applicants(), f = as.character(f))
  data$f[which(!data$accepted)[31:120]] <- "new"
  fit <- quietly(guarded_logit(model, data, followed_up = followed))
  expect_true(is.finite(errors(fit)[["fnew"]]) && is.na(coef(fit, "accepts")[["fnew"]]))
  expect_output(print(summary(fit)), "fnew")
  expect_refusal(guarded_logit(model, data, accepted = accepted), "no_overlap", "\"new\"")
})

test_that("bad arguments are named", {
  data <- followed_applicants()
  expect_refusal(guarded_logit(y ~ x1, data, ~x2), "formula", c("`instrument`", "`x2`"))
  expect_refusal(guarded_logit(y ~ x1 + exp(x2), data, ~x2), "formula", "in full")
  expect_refusal(guarded_logit(model, data, y ~ x2), "formula", "one-sided")
  expect_refusal(guarded_logit(model, data, prior = c(0, -1)), "argument", c("prior", "negative"))
  expect_refusal(guarded_logit(model, data, prior = c(width = 1)), "argument", "`prior`")
  expect_refusal(guarded_logit(model, data, reject_rate = 1), "argument", "`reject_rate`")
  expect_refusal(guarded_logit(model, data, folowed = 1), "argument", "`folowed`")
  expect_refusal(guarded_logit(model, na.omit(data)), "no_rejects")
  good <- transform(data, y = c("good", "bad")[y + 1])
  expect_report(guarded_logit(model, good, prior = c(mean = -1)), "event", "`prior`")
  spelt <- function(formula, instrument) unname(coef(guarded_logit(formula, data, instrument)))
  expect_equal(spelt(y ~ x1 + (x2 > 0), ~ I(x2 > 0)), spelt(y ~ x1 + I(x2 > 0), ~ . - x1))
})

test_that("the summary says what the answer rests on", {
  data <- followed_applicants()
  described <- summary(guarded_logit(model, data, ~x2, followed))
  alone <- guarded_logit(model, data, followed_up = followed)
  expect_equal(rownames(described$sources), c("prior", "follow-up", "instrument"))
  expect_equal(
    unname(unlist(described$sources["follow-up", ])),
    unname(c(
      alone$outcome_effect,
      effect_sd(alone$posterior),
      confint(alone, 2, part = "event_rates")
    )),
    tolerance = 2e-3
  )
  expect_output(print(described), "60 rejects with an event rate")
  expect_output(print(summary(guarded_logit(model, applicants()))), "rests\\s+mostly\\s+on")
})

test_that("the summary's prior row knows nothing of the follow-up", {
  data <- followed_applicants()
  fit <- guarded_logit(model, data, ~x2, followed)
  before <- guarded_logit(model, data, accepted = accepted)
  expect_equal(
    unlist(summary(fit)$sources["prior", c("lower", "upper")]),
    confint(before, part = "event_rates")["rejects", ],
    tolerance = 1e-3,
    ignore_attr = TRUE
  )
})

test_that("likely slips get the remedy", {
  data <- followed_applicants()
  fit <- expect_report(
    guarded_logit(model, data[data$accepted, ], rejects = data[!data$accepted, ]),
    "follow_up",
    "60 values of `y`"
  )
  plan <- plan_follow_up(fit, 10)
  expect_refusal(guarded_logit(model, data, followed_up = plan), "argument", "one logical column")
  expect_refusal(confint(fit, "event_rates"), "argument", "`part = \"event_rates\"`")
  expect_refusal(el_logit(model, data, instrument = ~x2), "argument", "`selection`")
})

test_that("the plotted density is the logit-normal's, also near zero", {
  rates <- seq(0.001, 0.6, length.out = 400)
  density <- rate_density(list(centre = -2, sd = 0.8, mass = 1), rates)
  expect_lt(max(abs(density - dnorm(qlogis(rates), -2, 0.8) / (rates * (1 - rates)))), 0.01)
})
