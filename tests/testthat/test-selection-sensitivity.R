test_that("each row is the fit with that effect", {
  data <- applicants()
  table <- selection_sensitivity(el_fit(data, selection = ~., outcome_effect = 0), c(1, -2))
  fixed <- el_fit(data, selection = ~., outcome_effect = -2)
  expect_equal(unlist(table[2, names(coef(fixed))]), coef(fixed))
  expect_equal(
    unlist(table[2, paste0(names(coef(fixed)), "_se")]),
    errors(fixed),
    ignore_attr = TRUE
  )
  expect_equal(
    c(table$reject_event_rate[2], table$event_rate[2]),
    fixed$event_rates[2:3],
    ignore_attr = TRUE
  )
  expect_equal(table$p_value, c(NA_real_, NA))
  expect_equal(c(attr(table, "confidence_set")), c(-Inf, Inf))
  expect_output(print(table), "say nothing")
})

test_that("the bounds are the two limits", {
  data <- applicants()
  table <- selection_sensitivity(el_fit(data), c(30, -30))
  bounds <- c(lower = sum(data$y %in% 1), upper = sum(!data$y %in% 0)) / 1500
  expect_equal(attr(table, "bounds"), bounds)
  expect_equal(table$event_rate, unname(bounds), tolerance = 1e-6)
})

test_that("the confidence set ends where the test rejects, whatever the grid", {
  data <- applicants()
  for (fit in list(el_fit(data), joint_logit(y ~ x1 + x2 + f, data, ~ . - x2))) {
    set <- attr(selection_sensitivity(fit, 4, level = 0.9), "confidence_set")
    table <- selection_sensitivity(fit, c(set, fit$outcome_effect, 0))
    expect_equal(table$p_value[1:3], c(0.1, 0.1, 1), tolerance = 1e-4)
    expect_equal(table$statistic[4], unname(ignorability_test(fit, "asymptotic")$statistic))
    simulated <- withr::with_seed(1, selection_sensitivity(fit, 4, 0.9, "simulation", 99))
    expect_equal(attr(simulated, "confidence_set"), set, tolerance = 0.2)
  }
})

test_that("a set may be in pieces, or empty", {
  p <- function(x) 2 * pnorm(-4 * exp(-x^2))
  end <- sqrt(-log(qnorm(0.975) / 4))
  effect <- dependence.risklogit_applicants()
  expect_equal(
    c(t(confidence_set(effect, p, 0, p(0), 0.95))),
    c(-Inf, -end, end, Inf),
    tolerance = 1e-5
  )
  expect_match(describe_set(confidence_set(effect, \(x) 0 * x, 0, 0, 0.95)), "empty")
})

test_that("a fit with no finite solution has an unbounded set", {
  fit <- quietly(el_logit(greene_formula, real_data("greene_credit.csv"), ~ . - MINORDRG))
  table <- quietly(selection_sensitivity(fit))
  expect_false(anyNA(table))
  expect_equal(max(attr(table, "confidence_set")), Inf)
})

test_that("the plot has a panel for the rejects and one a coefficient", {
  table <- selection_sensitivity(el_fit(applicants()), -2:2)
  expect_equal(count_panels(plot(table)), 6)
  expect_equal(count_panels(plot(table, "x1")), 2)
  expect_refusal(plot(table, "x9"), "argument", "`parm`")
})

test_that("effects at which the fit fails are reported", {
  fit <- quietly(el_fit(applicants(), control = list(max_iterations = 3)))
  expect_warning(selection_sensitivity(fit, 0), "may be too wide")
})
