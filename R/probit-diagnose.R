# The errors and warnings of the bivariate probit, which say how far the data determine rho.

abort_no_probit_selection <- function(name) {
  abort(
    "formula",
    "`", name, "` is missing. Give the covariates of acceptance, with one that does not move the ",
    "outcome, as in `~ . + branch`."
  )
}

# The variables of acceptance that the outcome model does not use in any form.
excluded_variables <- function(fit) {
  used <- function(terms) all.vars(attr(terms, "variables"))
  setdiff(used(fit$formulas$selection), used(fit$terms))
}

# Without an exclusion only normality identifies rho, and with few patterns not even that.
check_exclusion <- function(fit, input, report) {
  if (report$excluded && length(excluded_variables(fit)) > 0) {
    return()
  }
  remedy <- "Add to `selection` a covariate that moves acceptance, not the outcome, or fix `rho`."
  if (count_patterns(fit, input) <= length(report$outcome$kept)) {
    abort(
      "under_identified",
      "The model is not identified: the outcome model fits every pattern of covariates exactly, ",
      "whatever `rho` is. ", remedy
    )
  }
  warn(
    "no_exclusion",
    "`selection` holds no covariate that the outcome model lacks, so only normality identifies ",
    "`rho`. ", remedy
  )
}

#' @export
warn_limit.heckman_probit <- function(fit) {
  warn(
    "no_finite_solution",
    "`rho` runs to its boundary of ", fit$rho, ", as if one unseen trait decided both acceptance ",
    "and the outcome. This is the fit at ", finite_rho(fit), ", without standard errors. Find a ",
    "stronger exclusion, fix `rho`, or see what the data can say with `selection_sensitivity()`."
  )
}

# Warns, and gives TRUE, if the data allow values of rho that its standard error does not show. The
# curvature at the mode can hide a long shoulder, so the sampled profile counts too.
warn_vague_rho <- function(fit, report) {
  allowed <- function(heights) {
    heights[which(2 * (fit$loglik - heights[, 2]) < qchisq(0.95, 1) * fit$design_effect), 1]
  }
  wald <- rho_wald_limits(fit, vcov(fit, "rho"), 0.95)
  flat <- anyNA(wald) || diff(range(wald, allowed(report$profile))) > 1
  if (flat) {
    warn(
      "flat_likelihood",
      "The likelihood is nearly flat in `rho`: the data allow over half of its range, so the ",
      "correction and its standard errors mean little. Find a stronger exclusion, fix `rho`, or ",
      "see `selection_sensitivity()`."
    )
  }
  warn_close_modes(allowed(report$other_modes), "a `rho`")
  flat || length(allowed(report$other_modes)) > 0
}

# Wald's interval on the scale of atanh(rho), which keeps it inside the range.
rho_wald_limits <- function(fit, variance, level) {
  margin <- qnorm((1 + level) / 2) * sqrt(c(variance)) / (1 - fit$rho^2)
  tanh(atanh(fit$rho) + c(-margin, margin))
}
