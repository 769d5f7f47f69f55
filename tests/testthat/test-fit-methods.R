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

test_that("other data are coded as the fit codes its own", {
  data <- coarse_applicants()
  new <- na.omit(data)[5:9, ]
  plain <- glm(y ~ poly(x1, 2) + x2 + f, binomial, data)
  for (fit in one_of_each(data, formula(plain))) {
    expect_equal(
      model.matrix(fit, data = new),
      model.matrix(plain, data = data)[rownames(new), ],
      ignore_attr = TRUE
    )
    expect_equal(model.frame(fit, data = new)$x2, new$x2)
  }
  fit <- el_fit(transform(data, y = c("good", "bad")[y + 1]), event = "bad")
  selection <- model.matrix(fit, "selection", data = transform(new, y = c("good", "bad")[y + 1]))
  expect_equal(unname(selection[, "(Outcome)"]), new$y)
  expect_refusal(model.frame(fit, data = new), "outcome")
})

test_that("intervals are headed as those of glm()", {
  fit <- el_fit(applicants())
  expect_equal(colnames(confint(fit, level = 0.999)), c("0.05 %", "99.95 %"))
})

test_that("what only a glm() has is refused with the reason", {
  generics <- c(hatvalues, cooks.distance, rstandard, rstudent, dfbeta, dfbetas, sigma, simulate)
  fits <- one_of_each()
  for (fit in fits) {
    lapply(generics, \(generic) expect_refusal(generic(fit), "unavailable"))
  }
  expect_refusal(deviance(fits$el_logit), "unavailable", "likelihood")
  expect_refusal(family(fits$qd_multinom), "unavailable")
  expect_equal(family(el_fit(applicants(), link = "probit"))$link, "probit")
})

test_that("a fit with no finite solution says so again when it is used", {
  data <- transform(applicants(effect = 0), y = ifelse(is.na(y), 0, y))
  fit <- quietly(el_fit(transform(data, y = replace(y, y == 0 & x2 < -1, NA))))
  for (use in c(predict, residuals, inferred_sample, \(fit) count_panels(plot(fit)))) {
    expect_length(grep("no finite solution", capture_warnings(use(fit))), 1)
  }
})

test_that("the decimal points of a summary line up", {
  fit <- el_fit(transform(applicants(), x1 = 30 * x1))
  lines <- capture.output(print(summary(fit)))
  table <- lines[grep("^Outcome model", lines) + 2:6]
  expect_length(unique(lapply(gregexpr(".", table, fixed = TRUE), c)), 1)
})

test_that("a fit names its coefficients, rows and terms as a glm() does", {
  data <- transform(na.omit(applicants()), twice = 2 * x1)
  fit <- quietly(reject_logit(y ~ x1 + f + twice, data))
  plain <- glm(y ~ x1 + f + twice, binomial, data)
  expect_equal(variable.names(fit), variable.names(plain))
  expect_equal(variable.names(fit, full = TRUE), variable.names(plain, full = TRUE))
  expect_equal(case.names(fit), case.names(plain))
  for (fit in c(list(fit), one_of_each(formula = y ~ x1 + f + x2))) {
    expect_equal(setdiff(labels(fit), "x2"), c("x1", "f"))
    expect_refusal(kappa(fit), "unavailable", "model.matrix")
  }
})
