test_each("weights are repeated or dropped rows, and may be fractional", function(fit_with) {
  data <- transform(coarse_applicants(), n = rep_len(c(0, 1, 2, 3), 4000))
  weighted <- quietly(fit_with(data, weights = n))
  expect_equal(
    vcov(weighted),
    vcov(quietly(fit_with(data[rep(1:4000, data$n), ]))),
    tolerance = 1e-7
  )
  fractional <- expect_no_warning(quietly(fit_with(data, weights = n * 1.37)))
  expect_true(all(names(fractional$warnings) %in% names(weighted$warnings)))
})

test_that("fractional weights give the weighted log-likelihood", {
  data <- transform(applicants(), w = 1.37)
  fit <- reject_logit(y ~ x1, data, weights = w)
  expect_equal(c(logLik(fit)), 1.37 * c(logLik(exact_glm(y ~ x1, data))))
})

test_each("every kind of subset picks rows", function(fit_with) {
  data <- coarse_applicants()
  rownames(data) <- paste0("r", 1:4000)
  expected <- coef(quietly(fit_with(data[1:3000, ])))
  for (rows in list(
    1:3000,
    -(3001:4000),
    c(rep(TRUE, 3000), NA, logical(999)),
    paste0("r", 1:3000)
  )) {
    expect_equal(coef(quietly(fit_with(data, subset = rows))), expected)
  }
  expect_refusal(fit_with(data, subset = 4001), "argument", "`subset`")
})

test_each(
  "missing covariates are counted by group",
  fitters = applicant_fitters,
  function(fit_with) {
    data <- applicants()
    rows <- c(which(is.na(data$y))[1:2], which(!is.na(data$y))[1:3])
    holed <- transform(data, x1 = replace(x1, rows, NA))
    fit <- expect_report(
      fit_with(holed, na.action = na.exclude),
      "missing",
      c("3 accepts and 2 rejects", "`x1`")
    )
    expect_equal(coef(fit), coef(fit_with(data[-rows, ])))
    expect_equal(unname(which(is.na(fitted(fit)))), sort(rows))
    expect_length(residuals(fit), 1500)
    expect_refusal(fit_with(holed, na.action = na.fail), "covariate", "`x1`")
    expect_refusal(fit_with(holed, na.action = na.pass), "covariate", "`x1`")
  }
)

test_that("fits work when built in functions and loops, and without a data frame", {
  data <- applicants()
  expected <- el_fit(data, weights = rep(1:2, 750))
  outside <- y ~ x1 + x2 + f
  inside <- function(rows, dropped) {
    w <- rep(1:2, 750)
    el_logit(outside, rows, as.formula(paste("~ . -", dropped)), weights = w)
  }
  fits <- lapply(c("x2", "x2 - f"), inside, rows = data)
  expect_equal(hausman(fits[[1]], "sandwich"), hausman(expected, "sandwich"))
  expect_equal(coef(update(fits[[1]], data = data, weights = NULL)), coef(el_fit(data)))
  expect_equal(
    coef(with(data, el_logit(y ~ x1 + x2 + f, selection = ~ . - x2))),
    coef(el_fit(data))
  )
  expect_output(
    print(do.call(el_logit, list("y ~ x1 + x2", data, "~ x1"))),
    "data = data",
    fixed = TRUE
  )
})

test_that("malformed formulas are named", {
  data <- applicants()
  expect_refusal(el_logit(data = data), "formula", "missing")
  expect_refusal(el_logit(~x1, data), "formula", "two-sided")
  expect_refusal(el_logit(y ~ 0, data), "formula", "no coefficient")
  expect_refusal(el_logit(y ~ x9, data), "formula", "`x9`")
  expect_refusal(el_logit(y ~ x1, as.matrix(data)), "argument", "`data`")
  expect_refusal(el_fit(data, selection = y ~ x1), "formula", "one-sided")
  expect_refusal(el_fit(data, selection = ~ y + x1), "formula", "outcome")
  expect_refusal(el_fit(data, selection = ~ x1 + offset(x2)), "formula", "offset")
  expect_refusal(el_fit(data, selection = ~ . - x2 - ff), "formula", "`ff`")
  expect_refusal(el_fit(data, y ~ x1 + exp(x2) + f, ~ . - x2 - f), "formula", "in full")
})
