test_that("the bivariate normal probability agrees with numerical integration", {
  limits <- c(-11, -8, -4.9, -4.6, -3, -1.1, -0.05, 0, 0.7, 2.9, 4.7, 8)
  grid <- expand.grid(h = limits, k = limits)
  for (rho in c(0, outer(c(-1, 1), c(0.26, 0.5, 0.76, 0.93, 0.99, 0.999)))) {
    exact <- mapply(integrated_log, grid$h, grid$k, rho)
    found <- bivariate_normal(grid$h, grid$k, rho)[, "log"]
    expect_lt(max(abs(exp(found) - exp(exact))), 1e-14)
    expect_lt(max(abs(found - exact)[exact > log(1e-100)]), 1e-6)
  }
})

test_that("Greene's data give the reference values", {
  greene <- transform(real_data("greene_credit.csv"), inc = INCOME * 12 / 1000)
  selection <- ~ AGE + ACADMOS + OWNRENT + inc + SELFEMPL + MAJORDRG + MINORDRG
  fit <- quietly(heckman_probit(DEFAULT ~ ADEPCNT + inc + EXP_INC, greene, selection))
  expect_digits(c(coef(fit), fit$rho), c(-0.960428, 0.0499461, -0.0164241, -0.169181, 0.419466), 5)
  expect_digits(c(errors(fit), errors(fit, "rho")), c(0.05022, 0.014, 0.001513, 0.1531, 0.09226), 3)
  expect_digits(c(logLik(fit)), -8660.9065, 8)
  flat <- expect_report(
    heckman_probit(update(greene_formula, . ~ . - ACADMOS), greene, ~ . + ACADMOS),
    "flat_likelihood"
  )
  expect_digits(c(logLik(flat)), -8608.2741, 8)
  expect_digits(flat$rho, -0.388, 2)
})

test_that("with rho fixed at 0 it is two separate probits", {
  data <- probit_applicants()
  formula <- y ~ x + f + offset(z / 10)
  fit <- heckman_probit(formula, data, ~ . + z, rho = 0)
  outcome <- exact_glm(formula, data, "probit")
  acceptance <- exact_glm(!is.na(y) ~ x + f + z, data, "probit")
  expect_equal(coef(fit), coef(outcome), tolerance = 1e-7)
  expect_equal(coef(fit, "selection"), coef(acceptance), tolerance = 1e-7)
  expect_equal(vcov(fit, "accepts"), vcov(outcome), tolerance = 1e-6)
  expect_equal(AIC(fit), AIC(outcome) + AIC(acceptance))
  expect_equal(predict(fit, type = "acceptance"), fitted(acceptance), tolerance = 1e-7)
  expect_equal(predict(fit, type = "rejected"), fitted(fit))
})

test_that("it maximises a plain likelihood, whose curvature gives the covariance", {
  data <- probit_applicants(400)
  fit <- quietly(heckman_probit(y ~ x, data, ~ . + z))
  accepted <- !is.na(data$y)
  # Simpson's rule for the integral of the density over the correlation.
  loglik <- function(p) {
    gamma <- p[3] + p[4] * data$x + p[5] * data$z
    q <- 2 * data$y[accepted] - 1
    h <- q * (p[1] + p[2] * data$x[accepted])
    k <- gamma[accepted]
    r <- outer(q, 0:100 / 100 * p[6])
    density <- exp(-(h^2 - 2 * r * h * k + k^2) / (2 * (1 - r^2))) / (2 * pi * sqrt(1 - r^2))
    both <- pnorm(h) * pnorm(k) + q * p[6] / 300 * density %*% c(1, rep_len(c(4, 2), 99), 1)
    sum(log(both), pnorm(-gamma[!accepted], log.p = TRUE))
  }
  at <- unname(c(coef(fit), coef(fit, "selection"), fit$rho))
  expect_equal(c(logLik(fit)), loglik(at))
  expect_lt(max(abs(apply(diag(1e-5, 6), 1, \(h) loglik(at + h) - loglik(at - h)))) / 2e-5, 1e-4)
  expected <- solve(-optimHess(at, loglik))
  expect_equal(fit$covariance$asymptotic, expected, tolerance = 1e-4, ignore_attr = TRUE)
})

test_that("the test, the interval and the curve all follow the profile", {
  data <- probit_applicants()
  fit <- expect_silent(probit_fit(data))
  ratio <- \(rho) 2 * c(logLik(fit) - logLik(probit_fit(data, rho = rho)))
  test <- ignorability_test(fit, "asymptotic")
  expect_equal(c(test$statistic, test$estimate), c(`X-squared` = ratio(0), rho = fit$rho))
  ends <- c(confint(fit, part = "rho"))
  expect_equal(vapply(ends, ratio, 1), rep(qchisq(0.95, 1), 2), tolerance = 1e-4)
  expect_equal(c(confint(fit, part = "rho", type = "asymptotic")), ends, tolerance = 0.02)
  curve <- selection_sensitivity(fit, rho = c(-0.8, 0.3))
  fixed <- probit_fit(data, rho = 0.3)
  expect_equal(unlist(curve[2, names(coef(fit))]), coef(fixed))
  expect_equal(curve$x_se[2], errors(fixed)[["x"]])
  expect_equal(curve$reject_event_rate[2], fixed$event_rates[["rejects"]])
  expect_equal(c(attr(curve, "confidence_set")), ends, tolerance = 1e-4)
  expect_equal(ignorability_test(fixed, "asymptotic")$statistic, test$statistic)
  expect_output(print(curve), "confidence set for rho")
  expect_equal(count_panels(plot(curve)), 5)
  expect_refusal(selection_sensitivity(fit, 0.5), "argument", "`rho = `")
  expect_refusal(selection_sensitivity(el_fit(applicants()), rho = 0), "argument", "no `rho`")
})

test_that("simulated tests find dependence, and otherwise agree with chi-squared", {
  withr::local_seed(1)
  fit <- probit_fit()
  expect_equal(ignorability_test(fit, replicates = 39)$p.value, 1 / 40)
  test <- quietly(hausman(fit, replicates = 39))
  expect_equal(test$p.value, 1 / 40)
  accepts <- exact_glm(y ~ x + f, probit_applicants(), "probit")
  expect_equal(test$difference, coef(fit) - coef(accepts), tolerance = 1e-6)
  expect_equal(hausman(fit, "bootstrap", 200)$covariance, test$covariance, tolerance = 0.25)
  null <- probit_fit(probit_applicants(1000, rho = 0))
  gap <- ignorability_test(null)$p.value - ignorability_test(null, "asymptotic")$p.value
  expect_lt(abs(gap), 0.07)
  expect_digits(errors(fit, "rho", "bootstrap", 200), errors(fit, "rho"), -log10(0.2))
})

test_that("the rejects' probabilities have the delta method's errors, and add up to their rate", {
  data <- probit_applicants()
  fit <- probit_fit(data)
  rejects <- data[is.na(data$y), ]
  found <- predict(fit, rejects, type = "rejected", se.fit = TRUE)
  expect_equal(mean(found$fit), fit$event_rates[["rejects"]])
  chance <- function(p) {
    fit$coefficients[] <- p[1:4]
    fit$acceptance[] <- p[5:9]
    predict(replace(fit, "rho", p[10]), rejects, type = "rejected")
  }
  at <- unname(main_estimates(fit))
  slopes <- apply(diag(1e-6, 10), 1, \(h) chance(at + h) - chance(at - h)) / 2e-6
  variances <- rowSums(slopes %*% fit$covariance$asymptotic * slopes)
  expect_equal(found$se.fit, sqrt(variances), tolerance = 1e-6)
  ends <- confint(fit, "rejects", part = "event_rates")
  expect_true(ends[1] < mean(rejects$truth) && mean(rejects$truth) < ends[2])
  expect_equal(with(inferred_sample(fit), weighted.mean(y, .weight)), fit$event_rates[["all"]])
  expect_true(is.na(predict(fit, transform(data[1, ], z = NA_real_), type = "rejected")))
})

test_that("many rows are searched on a subset, and give the fit of their counts", {
  data <- probit_applicants()
  rows <- quietly(probit_fit(data[rep(1:2000, each = 41), ]))
  counts <- quietly(heckman_probit(y ~ x + f, transform(data, n = 41), ~ . + z, weights = n))
  expect_equal(rows[c("rho", "covariance")], counts[c("rho", "covariance")], tolerance = 1e-7)
})

test_that("it says when the data do not determine rho", {
  data <- probit_applicants()
  expect_report(heckman_probit(y ~ x + z, data, ~.), "no_exclusion", "only normality")
  expect_report(heckman_probit(y ~ x + z, data, ~ . + I(z^2)), "no_exclusion")
  expect_report(heckman_probit(y ~ x + z, transform(data, w = 2 * z), ~ x + w), "no_exclusion")
  expect_silent(heckman_probit(y ~ x + z, data, ~., rho = 0.2))
  expect_refusal(heckman_probit(y ~ f, data, ~f), "under_identified")
  flat <- expect_report(probit_fit(probit_applicants(rho = 0, strength = 0.1)), "flat_likelihood")
  curve <- selection_sensitivity(flat)
  rates <- range(curve$reject_event_rate[curve$p_value > 0.05])
  ends <- confint(flat, "rejects", part = "event_rates")
  expect_true(ends[1] <= rates[1] && rates[2] <= ends[2])
  expect_warning(hausman(probit_fit(rho = 0), "sandwich"), "says nothing")
  fit <- expect_report(probit_fit(probit_applicants(rho = -1)), "no_finite_solution", "boundary")
  expect_equal(fit[c("rho", "converged")], list(rho = -1, converged = FALSE))
  expect_true(all(is.na(errors(fit))))
  expect_equal(confint(fit, part = "rho")[1], -1)
  expect_output(print(summary(fit)), "boundary")
  expect_refusal(hausman(fit), "unavailable")
})

test_that("bad arguments and a hard cutoff are refused", {
  data <- probit_applicants()
  expect_refusal(heckman_probit(y ~ x, data), "formula", "`selection`")
  expect_refusal(probit_fit(rho = 1), "argument", "`rho`")
  expect_refusal(probit_fit(transform(data, y = truth)), "no_rejects")
  expect_refusal(probit_fit(transform(data, y = replace(truth, x + z < 0, NA))), "no_overlap")
  expect_refusal(model.matrix(probit_fit(), "rho"), "unavailable")
})

test_that("compare_methods() fits it on `probit_selection`", {
  data <- probit_applicants()
  withr::local_seed(1)
  compare <- \(...) compare_methods(y ~ x + f, data, truth = truth, splits = 2, ...)
  own <- \(formula, data) probit_fit(data)
  table <- compare(methods = list("probit", own = own), probit_selection = ~ . + z)$summary
  expect_equal(table$estimate[table$method == "probit"], table$estimate[table$method == "own"])
  expect_refusal(compare(methods = "probit"), "formula", "`probit_selection`")
})
