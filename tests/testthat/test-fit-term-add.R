ratio <- function(small, large) 2 * c(logLik(large) - logLik(small))

test_that("add1() keeps the fit's settings, whatever has become of its call", {
  data <- applicants()
  uplift <- 2
  fit <- reject_logit(y ~ x1 + x2, data, "fuzzy", uplift = uplift)
  expected <- drop1(update(fit, ~ . + f), "f")$F
  uplift <- 4
  expect_equal(add1(fit, ~ . + f)$F, expected)
  formula <- y ~ x1 + x2
  fits <- lapply(2, \(k) reject_logit(formula, data, "fuzzy", uplift = k))
  expect_equal(add1(fits[[1]], ~ . + f)$F, expected)
})

test_that("add1() refuses changed data, unless the fit holds all that it needs", {
  original <- data <- applicants()
  fit <- joint_logit(y ~ x1 + x2, data, ~ . - x2)
  scope <- ~ . + x1:x2 + I(x1^2)
  expected <- c(ratio(fit, update(fit, ~ . + I(x1^2))), ratio(fit, update(fit, ~ . + x1:x2)))
  for (data in list(transform(original, x1 = exp(x1)), transform(original, y = rev(y)))) {
    expect_refusal(add1(fit, ~ . + f), "unavailable", c("`f`", "no longer"))
    expect_equal(add1(fit, scope)$LRT[-1], expected)
  }
  rm(data)
  expect_refusal(add1(fit, ~ . + f), "unavailable", "cannot be found")
})

test_that("add1() follows subsets, two files, pooled cases and tables", {
  data <- transform(coarse_applicants(), w = 1:2)
  accepts <- na.omit(data)
  table <- aggregate(cbind(bad = y, good = 1 - y) ~ x1 + x2 + f, accepts, sum)
  fits <- list(
    el_logit(y ~ x1 + x2, accepts, ~ . - x2, rejects = data[is.na(data$y), ], weights = w),
    em_logit(y ~ x1 + x2, data, subset = w == 2, start = c(0, 0, 0)),
    qd_logit(y ~ x1 + x2, accepts, weights = w, subset = -(1:50)),
    qd_multinom(letters[y + 1] ~ x1 + x2, accepts),
    qd_logit(cbind(bad, good) ~ x1 + x2, table)
  )
  for (fit in fits) {
    expected <- drop1(update(fit, ~ . + f, start = NULL), "f")
    expect_equal(add1(fit, ~ . + f, test = "Wald"), expected, ignore_attr = TRUE)
  }
  accepts$y <- rev(accepts$y)
  expect_refusal(add1(fits[[4]], ~ . + f), "unavailable", "no longer")
})

test_that("candidates with missing values are compared on the common rows, as by glm()", {
  data <- transform(applicants(), z = replace(sin(1:1500), 1:200, NA))
  fit <- reject_logit(y ~ x1 + x2, data)
  expect_warning(tests <- add1(fit, ~ . + z + f), "`z`.*1,300 of 1,500")
  plain <- glm(y ~ x1 + x2, binomial, na.omit(data), control = list(epsilon = 1e-12))
  expected <- add1(plain, ~ . + z + f, test = "LRT")[-2]
  expect_equal(tests, expected, tolerance = 1e-6, ignore_attr = TRUE)
  data$z[is.na(data$y)] <- NA
  expect_refusal(add1(fit, ~ . + z), "covariate", "`z`")
})

test_that("the heading says when a term is tested in both equations", {
  data <- applicants()
  fit <- joint_logit(y ~ x1 + x2, data, ~ . - x2)
  for (table in list(anova(fit), drop1(fit, test = "LRT"), add1(fit, ~ . + f))) {
    expect_match(attr(table, "heading"), "both equations")
  }
  expect_false(grepl("both", attr(anova(update(fit, selection = ~x1)), "heading")))
})
