model <- y ~ x1 + x2 + f

# The scores, and the fit with given outcomes for the rejects, by glm().
by_glm <- function(data) {
  rejected <- is.na(data$y)
  list(
    rejected = rejected,
    p = unname(predict(exact_glm(model, data), data, "response")),
    refit = function(y, weights = 1) {
      data$y[rejected] <- rep_len(y, nrow(data))[rejected]
      coef(exact_glm(model, data, weights = rep_len(weights, nrow(data))))
    }
  )
}

test_that("each method is a few lines of glm()", {
  data <- applicants()
  own <- function(...) coef(quietly(reject_logit(model, data, ...)))
  with(by_glm(data), {
    expect_equal(own("accepts"), refit(NA))
    expect_equal(own("hard_cutoff"), refit(p > mean(data$y, na.rm = TRUE)))
    expect_equal(own("hard_cutoff", cutoff = 0.7), refit(p > 0.7))
    expect_equal(own("fuzzy"), refit(NA))
    expect_equal(own("fuzzy", uplift = 1.5), refit(pmin(1.5 * p, 1)))
    expect_equal(
      own("fuzzy", uplift = 2, reject_rate = 0.5),
      refit(pmin(2 * p, 1), ifelse(rejected, sum(!rejected) / sum(rejected), 1))
    )
    band <- cut(p, c(0, quantile(p, 1:4 / 5, type = 1), 1))
    rate <- ave(data$y, band, FUN = \(y) mean(y, na.rm = TRUE))
    expect_equal(
      own("parcelling", bands = 5, uplift = 5:1 / 2),
      refit(pmin(rate * (5:1 / 2)[band], 1))
    )
    expect_equal(own("reweighting", bands = 5), refit(NA, 1 / ave(!rejected, band, FUN = mean)))
    expect_equal(
      own("reweighting", bands = c(0.2, 0.6)),
      refit(NA, 1 / ave(!rejected, cut(p, c(0, 0.2, 0.6, 1)), FUN = mean))
    )
    expect_equal(
      own("reweighting", selection = ~.),
      refit(NA, 1 / fitted(exact_glm(!is.na(y) ~ x1 + x2 + f, data)))
    )
  })
})

test_that("frequency weights are repeated rows, and row order does not matter", {
  data <- transform(applicants(), n = 0:2)
  for (method in c("hard_cutoff", "fuzzy", "parcelling", "reweighting")) {
    weighted <- quietly(reject_logit(model, data, method, uplift = 2, weights = n))
    repeated <- quietly(reject_logit(model, data[rev(rep(1:1500, data$n)), ], method, uplift = 2))
    expect_equal(
      weighted[c("coefficients", "event_rates")],
      repeated[c("coefficients", "event_rates")]
    )
  }
})

test_that("bands without accepts, or with one class, lose no row", {
  data <- transform(applicants(), y = replace(y, 1.5 * x2 - x1 > 0.5, NA))
  for (method in c("parcelling", "reweighting")) {
    fit <- expect_report(reject_logit(model, data, method), "bands", c("no accepts in band", "10"))
    expect_equal(sum(inferred_sample(fit)$.weight), 1500)
  }
  safe <- with(by_glm(applicants()), 0.999 * min(p[applicants()$y %in% 1]))
  pure <- expect_report(
    reject_logit(model, applicants(), "parcelling", bands = c(safe, 0.5)),
    "bands",
    "one class in band 1"
  )
  with(by_glm(applicants()), expect_equal(min(pure$imputed), mean(p[p <= safe & !rejected])))
})

test_that("random parcelling draws whole labels from R's seed, and nothing else draws", {
  data <- applicants()
  parcel <- function(...) quietly(reject_logit(model, data, "parcelling", ...))
  random <- withr::with_seed(1, parcel(random = TRUE))
  expect_identical(coef(withr::with_seed(1, parcel(random = TRUE))), coef(random))
  expect_setequal(random$imputed, 0:1)
  expect_lt(abs(mean(random$imputed - parcel()$imputed)), 3 * sqrt(0.25 / length(random$imputed)))
  withr::local_seed(2)
  before <- .Random.seed
  expect_equal(coef(summary(parcel(), replicates = 50))[, 2], errors(parcel(), replicates = 50))
  expect_identical(.Random.seed, before)
})

test_that("standard errors cover the whole procedure", {
  data <- applicants()
  plain <- exact_glm(model, data)
  expect_equal(vcov(reject_logit(model, data, "fuzzy")), vcov(plain), tolerance = 1e-6)
  expect_equal(logLik(reject_logit(model, data)), logLik(plain))
  withr::local_seed(1)
  refits <- replicate(
    300,
    coef(reject_logit(model, data[sample(1500, replace = TRUE), ], "hard_cutoff"))
  )
  fit <- reject_logit(model, data, "hard_cutoff")
  expect_digits(errors(fit), apply(refits, 1, sd), -log10(0.2))
  expect_refusal(vcov(fit, type = "asymptotic"), "unavailable", "bootstrap")
  expect_refusal(vcov(fit, type = "jackknife"), "unavailable", "bootstrap")
  expect_refusal(logLik(fit), "unavailable")
  fuzzy <- reject_logit(model, data, "fuzzy", uplift = 2)
  expect_digits(errors(fuzzy, type = "jackknife"), errors(fuzzy), -log10(0.15))
})

test_that("arguments are checked, and unused ones named", {
  data <- applicants()
  expect_report(reject_logit(model, data, "fuzzy", cutoff = 0.2), "ignored", "`cutoff`")
  expect_refusal(reject_logit(model, data, "parcelling", uplift = 1:3), "argument", "10 bands")
  expect_refusal(
    reject_logit(model, data, "parcelling", bands = c(0.5, 0.2)),
    "argument",
    "`bands`"
  )
  expect_refusal(reject_logit(model, data, "hard_cutoff", cutoff = 2), "argument", "`cutoff`")
  expect_equal(
    coef(expect_report(reject_logit(model, na.omit(data), "parcelling"), "no_rejects")),
    coef(exact_glm(model, data))
  )
})

test_that("random parcelling labels each applicant of a row, whatever `reject_rate`", {
  table <- count_table(coarse_applicants())
  fit <- function(...) reject_logit(y ~ x2, table, "parcelling", bands = 1, weights = n, ...)
  rate <- fit()$event_rates[["rejects"]]
  withr::local_seed(1)
  drawn <- replicate(200, fit(random = TRUE, reject_rate = 0.31)$event_rates[["rejects"]])
  expect_equal(var(drawn) / (rate * (1 - rate) / sum(table$n[is.na(table$y)])), 1, tolerance = 0.25)
})
