test_that("a fit is a plain list that survives saveRDS()", {
  fit <- el_fit(applicants())
  expect_false(inherits(fit, "glm"))
  expect_false(any(rapply(unclass(fit), \(x) {
    typeof(x) == "externalptr" || (is.matrix(x) && nrow(x) > 100)
  })))
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  expect_equal(hausman(readRDS(path), "sandwich"), hausman(fit, "sandwich"))
})

test_that("accessors behave as glm's do", {
  data <- applicants()
  fit <- el_fit(data)
  twin <- exact_glm(y ~ x1 + x2 + f, na.omit(data), weights = weights(fit, "inferred"))
  accepted <- !is.na(data$y)
  expect_equal(nobs(fit), 1500)
  expect_equal(fitted(fit)[accepted], fitted(twin))
  expect_equal(residuals(fit, "response")[accepted], residuals(twin, "response"))
  for (type in c("deviance", "pearson")) {
    expect_equal(residuals(fit, type)[accepted] * sqrt(weights(twin)), residuals(twin, type))
    expect_equal(unname(is.na(residuals(fit, type))), !accepted)
  }
  expect_equal(model.matrix(fit)[accepted, ], model.matrix(twin), ignore_attr = TRUE)
  expect_equal(formula(fit), y ~ x1 + x2 + f, ignore_attr = TRUE)
  expect_equal(formula(fit, "selection"), ~ x1 + f, ignore_attr = TRUE)
  expect_named(model.frame(fit), c("y", "x1", "x2", "f"))
  expect_equal(
    confint(fit, "x1", 0.9),
    coef(fit)[["x1"]] + errors(fit)[["x1"]] * qt(c(0.05, 0.95), df.residual(fit)),
    ignore_attr = TRUE
  )
  expect_equal(
    confint(fit, part = "accepts"),
    confint.default(exact_glm(formula(fit), data)),
    tolerance = 1e-6
  )
  expect_refusal(logLik(fit), "unavailable", "no likelihood")
  expect_refusal(confint(fit, "x9"), "argument", "`parm`")
})

test_that("update() changes either formula", {
  data <- applicants()
  fit <- el_logit(y ~ x1 + x2 + f, data, ~ . - x2)
  expect_equal(coef(update(fit, . ~ . - f)), coef(el_fit(data, y ~ x1 + x2)))
  expect_equal(coef(update(fit, selection = ~ . - x2 - f)), coef(el_fit(data, selection = ~x1)))
  expect_equal(coef(update(fit, link = "probit")), coef(el_fit(data, link = "probit")))
  plain <- quietly(el_logit(y ~ x1 + x2 + f, data))
  expect_equal(coef(update(plain, selection = ~ . - x2)), coef(fit))
})

test_that("the summary shows both fits, the acceptance model and the diagnostics", {
  fit <- el_fit(
    transform(applicants(), y = c("good", "bad")[y + 1]),
    selection = ~x1,
    event = "bad"
  )
  text <- paste(capture.output(summary(fit)), collapse = "\n")
  pieces <- c(
    "P(y = bad)",
    "Accepts only",
    "Reweighted",
    "(Outcome)",
    "Event rate",
    "McFadden",
    "effective size",
    "Over-identification"
  )
  for (piece in pieces) {
    expect_match(text, piece, fixed = TRUE)
  }
  expect_output(print(fit), "Outcome effect")
  expect_equal(coef(summary(fit))[, "Std. Error"], errors(fit))
  inferred <- weights(fit, "inferred")
  expect_equal(fit$overlap$effective_size, sum(inferred)^2 / sum(inferred^2))
  expect_equal(fit$overlap$largest_weight, max(inferred))
})

test_that("an argument that a method lacks is not swallowed", {
  fit <- el_fit(applicants())
  expect_warning(coef(fit, type = "selection"), "`type`")
  expect_warning(predict(fit, new_data = applicants()), "`new_data`")
  expect_warning(summary(fit, part = "selection"), "`part`")
})
