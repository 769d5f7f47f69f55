test_that("glm() on the inferred sample gives each fit's coefficients", {
  data <- transform(applicants(), x1 = replace(exp(x1), 3, NA), n = 1:3)
  formula <- y ~ log(x1) + x2 + f
  shared <- function(fitter, ...) {
    quietly(fitter(formula, data, ..., weights = n, na.action = na.exclude))
  }
  fits <- c(
    lapply(c(el_logit, joint_logit), shared, ~ . - x2),
    lapply(c("expected", "classify"), shared, fitter = em_logit),
    lapply(
      c("accepts", "hard_cutoff", "fuzzy", "parcelling", "reweighting"),
      shared,
      fitter = reject_logit,
      reject_rate = 0.6
    )
  )
  for (fit in fits) {
    sample <- inferred_sample(fit)
    expect_equal(
      coef(exact_glm(formula, sample, weights = sample$.weight)),
      coef(fit),
      tolerance = 1e-7
    )
    expect_equal(sample$x1, data[sample$.row, "x1"])
    expect_equal(sample$.accepted, !is.na(data[sample$.row, "y"]))
  }
  expect_refusal(inferred_sample(qd_logit(fire_formula, fire)), "argument", "reject-inference")
})
