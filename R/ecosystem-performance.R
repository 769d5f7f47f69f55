# The performance package sets fitted against observed outcomes, a row at a time. That is right
# only for a fit that is a glm() of the accepts, which then stands in for it.

performance_generics <- c(
  "check_autocorrelation",
  "check_model",
  "check_outliers",
  "check_overdispersion",
  "check_predictions",
  "check_residuals",
  "model_performance",
  "performance_aicc",
  "performance_logloss",
  "performance_mae",
  "performance_mse",
  "r2",
  "r2_coxsnell",
  "r2_efron",
  "r2_kullback",
  "r2_mcfadden",
  "r2_mckelvey",
  "r2_nagelkerke",
  "r2_tjur"
)

# These functions are not generic in every version of performance. They ask insight for the model or
# its data, which is where guard_performance() stops them.
performance_functions <- c(
  "binned_residuals",
  "performance_accuracy",
  "performance_hosmer",
  "performance_pcp",
  "performance_roc",
  "performance_score",
  "r2_kullback",
  "r2_somers",
  "r2_tjur"
)

# These go by insight's own list of models, or divide by residual degrees of freedom, and so can
# read no fit of ours.
unreadable_functions <- c(
  "compare_performance",
  "performance_roc",
  "performance_rse",
  "test_bf",
  "test_likelihoodratio",
  "test_performance",
  "test_vuong",
  "test_wald"
)

refuse_unreadable <- function() {
  if (is_running("performance", unreadable_functions)) {
    abort(
      "unavailable",
      "This function of the performance package cannot read these fits. Use `score_metrics()`, ",
      "`plot(fit, \"roc\")`, `anova()` or `compare_methods()`."
    )
  }
}

# This is the only generic that performance_roc() calls on a class that it does not know.
#' @export
is.numeric.risklogit <- function(x) {
  current_fit(x)
  refuse_unreadable()
  FALSE
}

#' @exportS3Method insight::ellipsis_info
ellipsis_info.risklogit <- function(objects, ...) {
  objects <- current_fit(objects)
  models <- names(Filter(\(x) is.list(x) || isS4(x), list(...)))
  warn_ignored(..., .passed = c("(unnamed)", "only_models", "verbose", models))
  refuse_unreadable()
  utils::getS3method("ellipsis_info", "default", envir = asNamespace("insight"))(objects, ...)
}

register_performance <- function() {
  for (generic in performance_generics) {
    register_if_generic("performance", generic, performance_method(generic))
  }
}

# Makes a method that calls the generic again on the equivalent glm(). It takes only dots, because
# the generics differ in the name of their first argument.
performance_method <- function(generic) {
  force(generic)
  function(...) {
    arguments <- list(...)
    fit <- Position(function(argument) inherits(argument, "risklogit"), arguments)
    arguments[[fit]] <- equivalent_glm(current_fit(arguments[[fit]]))
    do.call(getExportedValue("performance", generic), arguments)
  }
}

#' @exportS3Method performance::performance_aic
performance_aic.risklogit <- function(x, ...) {
  x <- current_fit_for(x, ...)
  AIC(x)
}

#' @exportS3Method performance::check_collinearity
check_collinearity.qd_multinom <- function(x, ...) {
  current_fit_for(x, ...)
  abort("unavailable", "`check_collinearity()` would read only one category of this fit.")
}

#' @export
equivalent_glm.risklogit <- function(fit) {
  abort(
    "unavailable",
    "The performance package would measure this fit as if it were a `glm()` of single cases with ",
    "known outcomes, which it is not. Use `score_metrics()`, `summary()` or `plot()`."
  )
}

# Refuses the functions that are not generic, unless each row is one case with a known outcome.
guard_performance <- function(fit) {
  refuse_unreadable()
  running <- is_running("performance", performance_functions)
  if (running && nobs(equivalent_glm(fit)) != nrow(fit$model)) {
    equivalent_glm.risklogit(fit)
  }
}

#' @export
equivalent_glm.risklogit_augmented <- function(fit) {
  weights <- row_weights(fit$model)
  if (!equals_accepts(fit) || any(row_repeats(fit$model) != weights) || sum(weights) > 1e7) {
    return(NextMethod())
  }
  rows <- rep(seq_along(weights), weights * !is_rejected(fit$model))
  glm_like(fit, probe_rows(kept_covariates(fit), rows), outcome_of(fit$model)[rows], binomial)
}
