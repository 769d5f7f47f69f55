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
    arguments[[fit]] <- equivalent_glm(migrated(arguments[[fit]]))
    do.call(getExportedValue("performance", generic), arguments)
  }
}

#' @exportS3Method performance::performance_aic
performance_aic.risklogit <- function(x, ...) {
  x <- opened_for(x, parent.frame(), ...)
  AIC(x)
}

#' @exportS3Method performance::check_collinearity
check_collinearity.qd_multinom <- function(x, ...) {
  opened_for(x, parent.frame(), ...)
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
  if (!isNamespaceLoaded("performance")) {
    return()
  }
  functions <- mget(performance_functions, asNamespace("performance"), ifnotfound = list(NULL))
  if (any(vapply(functions, is_running, TRUE)) && nobs(equivalent_glm(fit)) != nrow(fit$model)) {
    equivalent_glm.risklogit(fit)
  }
}
