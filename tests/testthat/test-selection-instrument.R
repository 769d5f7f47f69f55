# A lender who scores on both covariates, and knows nothing more about the outcome.
leaky_applicants <- function(use) {
  withr::local_seed(1)
  data <- applicants(4000, truth = TRUE)
  chance <- plogis(0.5 + 0.6 * (data$x1 - use * 1.5 * data$x2))
  data$y <- replace(data$truth, runif(4000) > chance, NA)
  data
}

test_that("the leak is the instrument's acceptance slope over what full use would give", {
  data <- leaky_applicants(0.5)
  decided <- glm(!is.na(y) ~ x1 + x2 + f, binomial, data, control = list(epsilon = 1e-13))
  alpha <- coef(exact_glm(y ~ x1 + x2 + f, data))
  x <- model.matrix(decided)[, -3]
  used <- coef(lm(x %*% coef(decided)[-3] ~ I(x %*% alpha[-3])))[[2]] * alpha[["x2"]]
  expected <- c(estimate = coef(decided)[["x2"]] / used, se = sqrt(vcov(decided)[3, 3]) / abs(used))
  fits <- quietly(list(
    el_fit(data),
    joint_logit(y ~ x1 + x2 + f, data, ~ . - x2),
    guarded_logit(y ~ x1 + x2 + f, data, ~x2)
  ))
  for (fit in fits) {
    expect_equal(fit$leak, expected, tolerance = 1e-4)
  }
  expect_equal(expected[["estimate"]], 0.5, tolerance = 0.2)
})

test_each(
  "a used instrument draws a warning that points to the guarded fit",
  fitters = applicant_fitters[1:2],
  function(fit_with) {
    fit <- expect_report(
      fit_with(leaky_applicants(1)),
      "doubtful_instrument",
      c("`x2`", "`guarded_logit()`")
    )
    expect_output(print(summary(fit)), "Leak of the instrument")
    expect_no_warning(fit_with(leaky_applicants(0)))
    expect_no_warning(fit_with(applicants()))
  }
)

test_that("where the leak is not defined, the summary says why", {
  data <- applicants()
  known <- list(means = c(x1 = 0, x2 = 0))
  fits <- quietly(list(
    `no covariate` = el_fit(data, selection = ~1),
    `outcome_effect` = el_fit(data, outcome_effect = -1),
    `logit link` = el_fit(data, link = "probit"),
    population = el_fit(data, y ~ x1 + x2, population = known),
    `an instrument` = joint_logit(y ~ x1 + x2, data, ~.)
  ))
  for (reason in names(fits)) {
    expect_equal(fits[[reason]]$leak, c(estimate = NA_real_, se = NA_real_))
    expect_match(toString(summary(fits[[reason]])$remarks), reason)
  }
})
