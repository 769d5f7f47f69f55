test_that("the identity gives glm(), and Huber's function glmrob()", {
  policies <- motor_policies()
  twin <- poisson_glm(policies)
  fit <- qd_poisson(claims_formula, policies, years, "identity", scale = 1)
  expect_equal(coef(fit), coef(twin))
  expect_equal(coef(fit, "ml"), coef(twin))
  expect_equal(vcov(fit), vcov(twin), tolerance = 1e-6)
  expect_equal(fitted(fit), fitted(twin))
  for (type in c("deviance", "pearson", "response")) {
    expect_equal(residuals(fit, type), residuals(twin, type), tolerance = 1e-6)
  }
  for (type in c("link", "response")) {
    both <- lapply(list(fit, twin), predict, policies[1:9, ], type = type, se.fit = TRUE)
    expect_equal(both[[1]], both[[2]], tolerance = 1e-6)
  }
  expect_equal(claims_table(fit)$deviance, deviance(twin))
  skip_if_not_installed("robustbase")
  classes <- transform(motor_classes(policies), claims = replace(claims, 5, 200))
  # The peer takes no offset.
  model <- update(claims_formula, ~ . + log(years))
  peer <- robustbase::glmrob(
    model,
    poisson,
    classes,
    control = robustbase::glmrobMqle.control(1e-12)
  )
  fit <- qd_poisson(model, classes, h = "huber", scale = 1, leverage = "none")
  expect_equal(coef(fit), coef(peer), tolerance = 1e-7)
  # The peer centres the sum of the scores, and this fit each of them.
  expect_equal(vcov(fit), vcov(peer), tolerance = 1e-3, ignore_attr = TRUE)
})

test_that("policies, classes, weights, row order, units and threads give one fit", {
  policies <- motor_policies()
  fit <- qd_poisson(claims_formula, policies, years)
  same <- function(other, shift = 0) {
    expect_equal(coef(other), coef(fit) + c(shift, rep(0, 6)), tolerance = 1e-7)
    expect_equal(vcov(other), vcov(fit), tolerance = 1e-6)
  }
  same(qd_poisson(claims_formula, motor_classes(policies), "years"))
  same(qd_poisson(claims_formula, policies[20000:1, ], years, control = list(threads = 1)))
  same(qd_poisson(claims_formula, policies, 365 * years), -log(365))
  column <- "years"
  same(qd_poisson(update(claims_formula, ~ . + offset(log(years))), policies, policies[[column]]))
  same(qd_poisson(claims ~ . - postcode - broker, policies, years))
  same(update(qd_poisson(claims ~ area + offset(log(years)) + age, policies), ~ . + bonus))
  policies$w <- rep_len(0:2, 20000)
  fit <- qd_poisson(claims_formula, policies[rep(1:20000, policies$w), ], years)
  weighted <- qd_poisson(claims ~ area + age + bonus, policies, years, weights = w)
  same(weighted)
  expect_equal(claims_table(weighted, "broker")[-1], claims_table(weighted, "broker", policies)[-1])
  expect_equal(fitted(weighted), predict(weighted, policies[policies$w > 0, ], "response"))
})

test_that("predictions are for each row's own exposure, or for one unit", {
  policies <- motor_policies(3000)
  policies[2, c("years", "claims")] <- 0
  policies$age[3] <- NA
  fit <- quietly(qd_poisson(claims_formula, policies, years, na.action = na.exclude))
  frequency <- predict(fit, policies, "frequency")
  expect_equal(fitted(fit), frequency * policies$years)
  expect_equal(unname(residuals(fit)[2:3]), c(0, NA))
  bare <- policies[c("area", "age", "bonus")]
  expect_message(expect_equal(predict(fit, bare, "response"), frequency), "exposure of 1")
  expect_equal(family(fit)$family, "poisson")
})

test_that("bad claims and exposures are named", {
  policies <- motor_policies(500)
  fit_with <- \(...) qd_poisson(claims_formula, transform(policies, ...), years)
  expect_refusal(fit_with(claims = claims / years), "outcome", c("`claims`", "fractional"))
  expect_refusal(fit_with(claims = replace(claims, 7, -1)), "outcome", c("-1", "row 7"))
  expect_refusal(fit_with(claims = 0), "one_class", "no claim")
  expect_refusal(fit_with(years = log(years)), "covariate", c("`years`", "logarithm"))
  expect_refusal(fit_with(years = years * (claims == 0)), "covariate", "Claims need some exposure")
  expect_refusal(qd_poisson(claims_formula, policies, log(365 * years)), "argument", "logarithm")
  expect_refusal(qd_poisson(claims_formula, policies, weights = years), "weights", "`exposure`")
  expect_refusal(
    qd_poisson(claims ~ offset(log(2 * years)), policies, years),
    "formula",
    "offset out"
  )
  policies$log_days <- log(365 * policies$years)
  expect_report(qd_poisson(claims_formula, policies, log_days), "exposure", "`log_days`")
  expect_report(qd_poisson(claims ~ area + offset(years), policies), "exposure", "its logarithm")
})

test_that("split_by lets a broker's faulty import be set aside, and the table marks the broker", {
  policies <- motor_policies(40000)
  clean <- coef(qd_poisson(claims_formula, policies, years))
  faulty <- policies$broker == "s" & policies$area == "b"
  policies$claims[faulty] <- policies$claims[faulty] + 2
  mixed <- qd_poisson(claims ~ area + age + bonus, policies, years)
  apart <- update(mixed, split_by = ~broker)
  expect_gt(coef(mixed)[["areab"]] - clean[["areab"]], 0.4)
  expect_lt(max(abs(coef(apart) - clean) / errors(apart)), 3)
  expect_match(summary(apart)$set_aside$class[1:16], "area = b.*broker = s")
  expect_equal(claims_table(apart, "broker")$stands_out, c(FALSE, FALSE, FALSE, TRUE))
  expect_equal(add1(update(apart, ~ . - bonus), ~ . + bonus)$F, drop1(apart)["bonus", "F"])
  by_hand <- aggregate(cbind(n = 1, y = claims > 0) ~ area + broker, policies, sum)
  expect_equal(
    coef(qd_logit(claims > 0 ~ area, policies, split_by = ~broker)),
    coef(qd_logit(cbind(y, n - y) ~ area, by_hand))
  )
})

test_that("a holdout's table has glm()'s deviance, for counts and for cases", {
  policies <- motor_policies(5000)
  later <- motor_policies(3000, seed = 2)
  table <- claims_table(qd_poisson(claims_formula, policies, years), "broker", later)
  mean <- predict(poisson_glm(policies), later, type = "response")
  expect_equal(table$ml, as.vector(tapply(mean, later$broker, sum)))
  expect_equal(sum(table$ml_deviance), sum(poisson()$dev.resids(later$claims, mean, 1)))
  expect_false(any(table$stands_out))
  expect_output(print(table), "exposure +actual")
  model <- claims > 0 ~ area + age
  p <- predict(exact_glm(model, policies), later, type = "response")
  table <- claims_table(quietly(qd_logit(model, policies)), newdata = later)
  expect_equal(table$ml_deviance, sum(binomial()$dev.resids(1 * (later$claims > 0), p, 1)))
  classes <- motor_classes(policies)
  for (fit in list(
    qd_logit(cbind(y, n - y) ~ area, classes),
    qd_logit(y / n ~ area, classes, weights = n)
  )) {
    twin <- exact_glm(cbind(y, n - y) ~ area, classes)
    expect_equal(claims_table(fit, newdata = classes)$ml_deviance, deviance(twin))
  }
  expect_refusal(claims_table(fit, newdata = classes[-4]), "formula", "`n`")
})

test_that("the rating table multiplies out to the fit, and balances to the actual claims", {
  policies <- motor_policies()
  fit <- qd_poisson(claims ~ age + area * I(bonus > 1), policies, years, credibility = ~postcode)
  rate <- function(table) {
    of <- \(term, level) table$estimate[match(paste(term, level), paste(table$term, table$level))]
    cells <- paste0(policies$area, ":", policies$bonus > 1)
    table$base_rate[1] *
      of("age", policies$age) *
      of("area:I(bonus > 1)", cells) *
      of("postcode", policies$postcode)
  }
  table <- relativities(fit)
  expect_equal(rate(table), unname(predict(fit, policies, "frequency")))
  expect_equal(sum(rate(relativities(fit, balance = TRUE)) * policies$years), sum(policies$claims))
  expect_equal(claims_table(fit, balance = TRUE)$ratio, 1)
  expect_equal(claims_table(fit, b = "age"), claims_table(fit, "age"))
  expect_equal(predict(fit, policies, "response", balance = TRUE), fitted(fit) * table$balance[1])
  expect_equal(relativities(fit, balance = TRUE)$balance[1], 1)
  expect_equal(table$exposure[1:4], as.vector(tapply(policies$years, policies$age, sum)))
  expect_equal(as.vector(tapply(table$claims, table$term, sum)), rep(sum(policies$claims), 3))
  expect_output(print(table), "Base frequency.*not applied")
})

test_that("the summary's change is that of the relativity", {
  classes <- transform(motor_classes(), years = years * c(12, rep(1, 47)))
  fit <- qd_poisson(claims_formula, classes, years)
  change <- exp(coef(fit)[[2]]) / exp(coef(fit, "ml")[[2]]) - 1
  expect_equal(summary(fit)$relativity_change[[2]], 100 * change)
  expect_output(print(summary(fit)), paste0("areab[^\n]*", percent(change)))
})

test_that("the robust fits' other methods work on claim counts", {
  policies <- motor_policies()
  fit <- qd_poisson(claims_formula, policies, years)
  withr::local_seed(1)
  for (type in c("bootstrap", "jackknife")) {
    expect_equal(errors(fit, type = type), errors(fit), tolerance = 0.35)
  }
  expect_equal(sqrt(colSums(influence(fit)^2)), errors(fit), tolerance = 0.35)
  expect_equal(anova(update(fit, ~ . - age), fit)$F[2], drop1(fit)["age", "F"])
  withr::local_pdf(NULL)
  expect_identical(plot(fit), fit)
  expect_s3_class(plot(claims_table(fit, "area")), "claims_table")
  skip_if_not_installed("broom")
  expect_equal(sum(exp(broom::augment(fit)$.fitted)), sum(fitted(fit)))
  skip_if_not_installed("emmeans")
  means <- summary(
    emmeans::emmeans(fit, ~ area + age + bonus, at = list(bonus = 0)),
    type = "response"
  )
  expect_equal(means$rate, unname(predict(fit, means[1:3], "frequency")))
})

test_engines("claim counts from a database give the fit of their rows", \(con) {
  policies <- transform(motor_policies(3000, spread = 0.4), years = round(years, 1))
  fit_to <- \(data) {
    qd_poisson(claims_formula, data, years, credibility = ~postcode, split_by = ~broker)
  }
  lazy <- fit_to(lazy_table(con, policies))
  expect_equal(relativities(lazy), relativities(fit_to(policies)), tolerance = 1e-6)
  expect_equal(
    claims_table(lazy, "broker"),
    claims_table(fit_to(policies), "broker"),
    tolerance = 1e-6
  )
})

test_that("credible postcodes lower the held-out deviance of the Belgian policies", {
  data <- real_data("bemtpl97.csv.gz")
  model <- nclaims ~ coverage +
    fuel +
    cut(ageph, c(0, 25, 30, 40, 50, 60, 70, Inf)) +
    cut(bm, c(-1, 0, 2, 6, 10, Inf)) +
    cut(power, c(0, 40, 55, 75, Inf))
  out <- seq_len(nrow(data)) %% 10 <= 2
  fit <- qd_poisson(model, data[!out, ], expo, credibility = ~postcode)
  table <- claims_table(fit, newdata = data[out, ])
  expect_lt(table$deviance, 25985)
  expect_equal(table$ml_deviance, 25963.5, tolerance = 1e-5)
  expect_false(anyNA(relativities(fit)))
})
