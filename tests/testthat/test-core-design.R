# The model matrix that the core sees: the basis times the coding.
decoded <- function(fit, part) {
  input <- core_input(fit)
  indicators <- Map(
    \(codes, levels) diag(levels)[as.integer(codes), -1],
    input$factors,
    input$levels
  )
  do.call(cbind, c(list(rep(1, nrow(fit$model))), input$metric, indicators)) %*% input[[part]]
}

test_that("codes and codings rebuild model.matrix()", {
  data <- transform(
    applicants(600),
    g = ordered(1:4),
    flag = x1 > 0,
    text = c("u", "v", "w", "u", "u")
  )
  contrasts(data$f) <- contr.sum(3)
  formulas <- c(
    y ~ x2 + f * g + flag,
    y ~ 0 + x2 + text + f,
    y ~ x2 + f:text + x1:g,
    y ~ poly(x2, 2) * f + splines::ns(x1, 3),
    y ~ 0 + x1:f + x2 + scale(x1):x2
  )
  for (formula in formulas) {
    fit <- quietly(el_fit(data, formula, ~ flag + f, outcome_effect = 0))
    expected <- model.matrix(delete.response(terms(formula)), data)
    expect_equal(decoded(fit, "outcome"), expected, ignore_attr = TRUE)
    expect_equal(decoded(fit, "selection"), model.matrix(~ flag + f, data), ignore_attr = TRUE)
    expect_equal(
      coef(fit, "accepts"),
      coef(glm(
        formula,
        binomial,
        transform(data, y = replace(y, is.na(y), 0)),
        weights = as.numeric(!is.na(data$y))
      )),
      tolerance = 1e-5
    )
  }
})

test_that("blocks of rows give the whole matrix", {
  fit <- el_fit(applicants(), y ~ x1 * f + x2)
  expect_equal(
    by_blocks(fit$terms, fit$model, identity, size = 400),
    model.matrix(fit),
    ignore_attr = TRUE
  )
})

test_that("a selection that shares the outcome model's terms is still coded as its own", {
  data <- transform(applicants(600), g = c("u", "v"))
  for (selection in c(~ f + x1, ~ x1:f, ~ f:g + x1, ~ g * f)) {
    fit <- quietly(el_fit(data, y ~ x1 * f + f * g + x2, selection, outcome_effect = 0))
    expected <- model.matrix(selection, data)
    expect_equal(decoded(fit, "selection"), expected, ignore_attr = TRUE)
    expect_named(coef(fit, "selection"), c(colnames(expected), "(Outcome)"))
  }
})

test_that("the coded product is the model matrix's, with missing values and interactions", {
  data <- transform(applicants(200), g = ordered(x2 > 0), day = .Date(round(50 * x1)))
  data[2, c("f", "x1")] <- NA
  for (formula in c(~ f * g + poly(x2, 2) + x1:f + day, ~ 0 + f + x1, ~1)) {
    frame <- model.frame(formula, data, na.action = na.pass)
    x <- model.matrix(formula, frame)
    b <- seq_len(ncol(x)) / 7
    expect_equal(coded_product(terms(frame), frame, b), as.vector(x %*% b))
  }
  frame <- model.frame(~ f:g, data[-1, ], na.action = na.pass)
  expect_null(coded_product(terms(frame), frame, 1:7))
})
