ratio_matrix <- function(table) unname(as.matrix(table[c("estimate", "lower", "upper")]))

test_that("relativities are glm()'s under treatment contrasts, whatever the fit's own", {
  data <- rated_classes()
  plain <- transform(data, age = factor(age, ordered = FALSE))
  for (link in c("logit", "cloglog")) {
    reference <- exact_glm(rated_formula, plain, link)
    expected <- unname(exp(cbind(coef(reference), confint.default(reference, level = 0.9)))[-1, ])
    for (coding in c("contr.treatment", "contr.sum", "contr.helmert")) {
      contrasts(data$area) <- coding
      for (formula in c(rated_formula, update(rated_formula, ~ . - 1))) {
        fit <- quietly(qd_logit(formula, data, link = link))
        table <- relativities(with_glm_estimates(fit, exact_glm(formula, data, link)), 0.9)
        expect_equal(ratio_matrix(table)[-c(1, 4), ], expected, tolerance = 1e-6)
        expect_equal(ratio_matrix(table)[c(1, 4), ], matrix(1, 2, 3))
      }
    }
    expect_equal(table$term, rep(c("area", "age", "bonus"), c(3, 4, 1)))
    expect_equal(table$level, c("a", "b", "c", 1:4, "per unit"))
    expect_output(print(table), if (link == "logit") "Odds ratios" else "frequency ratios.*90%")
  }
  expect_equal(count_panels(plot(table)), 3)
})

test_that("the base is the level that the contrasts leave out", {
  fit <- qd_logit(rated_formula, rated_classes(), contrasts = list(area = "contr.SAS"))
  expect_equal(relativities(fit)$estimate[1:3], unname(exp(c(coef(fit)[2:3], 0))))
})

test_that("intervals follow confint(), also on t, and for each category", {
  fit <- qd_multinom(cbind(n0, n1, n2) ~ x + f, risk_classes(noise = 0.4), baseline = "n1")
  table <- relativities(fit)
  expect_equal(table$category, rep(c("n0", "n2"), each = 4))
  expected <- unname(exp(cbind(as.vector(t(coef(fit))), confint(fit))))
  expect_equal(ratio_matrix(table)[-c(2, 6), ], expected[-c(1, 5), ])
  expect_output(print(table), "against n1")
  expect_equal(count_panels(plot(table)), 4)
})

test_that("factors that interact give a ratio for each cell", {
  data <- rated_classes()
  fit <- qd_logit(cbind(y, n - y) ~ area * age + bonus, data, subset = area != "c" | age != 4)
  expect_no_warning(table <- relativities(fit))
  cells <- expand.grid(age = ordered(1:4), area = c("a", "b", "c"), bonus = 0)[-12, ]
  eta <- unname(predict(fit, cells))
  expect_equal(table$level[1:11], paste(cells$area, cells$age, sep = ":"))
  expect_equal(table$estimate, c(exp(eta - eta[1]), exp(coef(fit)[["bonus"]])))
})

test_that("curves and interactions with a number are left out by name", {
  data <- rated_classes()
  for (curve in c("poly(bonus, 2)", "bonus + I(bonus^2)", "age * bonus")) {
    fit <- qd_logit(paste("cbind(y, n - y) ~ area +", curve), data)
    expect_warning(table <- relativities(fit), "bonus", class = "risklogit_warning_ignored")
    expect_equal(table$term, rep("area", 3))
    expect_refusal(relativities(update(fit, ~ . - area)), "unavailable", "bonus")
  }
  expect_refusal(relativities(update(fit, ~1)), "unavailable", "no term")
  expect_refusal(relativities(fit, 95), "argument", "`level`")
})

test_that("aliased terms give NA, never a ratio that depends on the coding", {
  data <- transform(rated_classes(), copy = area, twice = 2 * bonus, zero = 0)
  fit <- qd_logit(cbind(y, n - y) ~ area + bonus, data)
  table <- relativities(quietly(update(fit, ~ . + copy + twice + zero)))
  expect_equal(ratio_matrix(table)[1:4, ], ratio_matrix(relativities(fit)))
  expect_equal(table$estimate[5:9], c(1, NA, NA, NA, NA))
  # Zone "c" is area "c", so only the other ratios are determined.
  data$zone <- factor(ifelse(data$area == "c", "c", ifelse(data$age > 2, "b", "a")))
  reference <- coef(quietly(update(fit, ~ . + zone)))
  for (coding in c("contr.treatment", "contr.sum")) {
    overlap <- quietly(update(fit, ~ . + zone, contrasts = list(area = coding, zone = coding)))
    expect_warning(table <- relativities(overlap), "`zone`", class = "risklogit_warning_aliased")
    expected <- exp(c(
      0,
      reference[["areab"]],
      NA,
      reference[["bonus"]],
      0,
      reference[["zoneb"]],
      NA
    ))
    expect_equal(table$estimate, expected, tolerance = 1e-5)
  }
  expect_equal(count_panels(plot(table)), 3)
  expect_output(print(table), "NA")
})

test_that("a slope per small unit prints enough digits", {
  expect_output(print(relativities(qd_logit(fire_formula, fire))), "1.000008")
})
