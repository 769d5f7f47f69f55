# One way to call each fitting function on applicants, by the arguments they share.
applicant_fitters <- list(
  el_logit = \(formula, data, ..., selection = ~ . - x2) el_logit(formula, data, selection, ...),
  joint_logit = \(formula, data, ..., selection = ~ . - x2) {
    joint_logit(formula, data, selection, ...)
  },
  guarded_logit = \(formula, data, ..., selection) guarded_logit(formula, data, ...),
  em_logit = \(formula, data, ..., selection) em_logit(formula, data, ...),
  reject_logit = \(formula, data, ..., selection) {
    reject_logit(formula, data, "fuzzy", uplift = 1.5, ...)
  },
  # The shared data have no covariate that moves acceptance alone, so rho is fixed.
  heckman_probit = \(formula, data, ..., selection = ~ . - x2, link) {
    heckman_probit(formula, data, selection, rho = -0.4, ...)
  }
)

# The robust fits take the accepts as single cases.
all_fitters <- c(
  applicant_fitters,
  qd_logit = \(formula, data, ..., selection) qd_logit(formula, data, ...),
  qd_multinom = \(formula, data, ..., selection, event) qd_multinom(formula, data, ...)
)

# Applicants with few patterns of covariates, which every function can fit.
coarse_applicants <- function(n = 4000, seed = 1) {
  withr::local_seed(seed)
  data <- data.frame(
    x1 = sample(1:3, n, TRUE) + 0,
    x2 = sample(-1:1, n, TRUE) + 0,
    f = factor(sample(letters[1:3], n, TRUE))
  )
  y <- rbinom(n, 1, plogis(0.5 - 0.3 * data$x1 + data$x2 + 0.3 * (data$f == "b")))
  data$y <- replace(y, runif(n) > plogis(0.5 + 0.3 * data$x1 - y), NA)
  data
}

one_of_each <- function(data = coarse_applicants(), formula = y ~ x1 + x2 + f) {
  lapply(all_fitters, \(fitter) quietly(fitter(formula, data)))
}

# Runs `check(fit_with)` as a test for each fitting function.
test_each <- function(description, check, fitters = all_fitters) {
  for (name in names(fitters)) {
    fit_with <- function(data, formula = y ~ x1 + x2 + f, ...) fitters[[name]](formula, data, ...)
    testthat::test_that(paste0(description, " (", name, ")"), {
      check(fit_with)
    })
  }
}
