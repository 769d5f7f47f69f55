quietly <- function(expr) {
  suppressMessages(suppressWarnings(expr, "risklogit_warning"), "risklogit_message")
}

# Element by element, as coefficients differ in scale.
expect_digits <- function(actual, expected, digits) {
  testthat::expect_length(actual, length(expected))
  testthat::expect_lt(max(abs(actual / expected - 1)), 10^-digits)
}

expect_refusal <- function(expr, kind, text = NULL) {
  error <- testthat::expect_error(quietly(expr), class = paste0("risklogit_error_", kind))
  testthat::expect_s3_class(error, "risklogit_error")
  for (piece in text) {
    testthat::expect_match(conditionMessage(error), piece, fixed = TRUE)
  }
}

# Checks a warning or message that a fit raised and recorded, and returns the fit.
expect_report <- function(expr, kind, text = NULL) {
  raised <- character()
  fit <- quietly(withCallingHandlers(expr, condition = \(x) raised <<- c(raised, x$kind)))
  testthat::expect_true(kind %in% raised)
  for (piece in text) {
    testthat::expect_match(c(fit$warnings, fit$notes)[[kind]], piece, fixed = TRUE)
  }
  invisible(fit)
}

errors <- function(fit, ...) {
  sqrt(diag(vcov(fit, ...)))
}

exact_glm <- function(formula, data, link = "logit", weights = NULL) {
  control <- glm.control(1e-14, 100)
  fit <- suppressWarnings(do.call(
    glm,
    list(formula, binomial(link), data, weights, control = control)
  ))
  testthat::expect_true(fit$converged)
  fit
}

# The number of panels that a plot draws; it must leave par() as it found it.
count_panels <- function(expr) {
  withr::local_pdf(NULL)
  panels <- 0
  hooks <- getHook("plot.new")
  setHook("plot.new", \() panels <<- panels + 1)
  withr::defer(setHook("plot.new", hooks, "replace"))
  before <- graphics::par("mfrow", "mar", "oma")
  force(expr)
  testthat::expect_equal(graphics::par("mfrow", "mar", "oma"), before)
  panels
}
