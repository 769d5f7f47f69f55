#' Methods for other packages
#'
#' Fits work with these packages, none of which is needed otherwise. Results are
#' for the outcome model. Means over the sample are over all applicants, rejects
#' included, with their weights; in the robust fits, over the cases.
#'
#' * **broom**: `tidy(x, conf.int, conf.level, exponentiate, part, type,
#'   replicates, vcov.)`, `glance(x)` and `augment(x, data, newdata,
#'   type.predict, se_fit, type.residuals)`.
#' * **sandwich**: `sandwich()`, `vcovHC(type = "HC0")`, `vcovCL()` and
#'   `vcovBS()`. `bread()` times `estfun()` is each row's influence; fits with
#'   `population`, infinite estimates or only a bootstrap covariance have none.
#'   `cluster` is as in [`vcov()`][risklogit-methods], which is the direct way to clustered
#'   errors and includes what a prior adds. Without it, a row
#'   with a whole frequency weight is that many observations, and `vcovBS()` draws
#'   pooled cases singly if the fit's scale is 1.
#' * **lmtest**, **car** and **multcomp**: `coeftest()`, `coefci()`, `waldtest()`,
#'   `linearHypothesis()`, `Anova()` and `glht()`, all by Wald tests. In lmtest
#'   and car, `test = "F"` uses the degrees of freedom that [summary()] does.
#' * **emmeans** and **effects**: marginal means. For [qd_multinom()], emmeans
#'   gives log odds against the baseline, by `category`, and effects is refused.
#'   Covariate means are approximate if the weights are fractions or add up to
#'   over a million.
#' * **marginaleffects**: predictions, comparisons and slopes. As with [glm()],
#'   `newdata` is weighted only by `wts`, and steps such as `"sd"` and `"iqr"`
#'   count each row once. Plots with a `condition` hold the other covariates at weighted means.
#' * **insight**: the data, parameters and predictions.
#' * **performance**: `check_collinearity()` for binary fits. Measures of fit are
#'   refused unless the fit equals a [glm()] of the accepts; see [score_metrics()].
#'   Comparisons of models, `performance_roc()` and `performance_rse()` are always refused.
#' * **mice**: `pool()`. Impute the covariates only, so that rejects stay rejects.
#'
#' @seealso [risklogit-methods], [drop1.risklogit()]
#' @examplesIf requireNamespace("sandwich", quietly = TRUE)
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' fit <- el_logit(
#'   default ~ age + income + months_at_address,
#'   data = loans,
#'   selection = ~ . - months_at_address
#' )
#' sqrt(diag(sandwich::vcovHC(fit)))
#' @name risklogit-ecosystem
NULL

.onLoad <- function(libname, pkgname) {
  admit_to_marginaleffects()
  register_if_generic("insight", "find_statistic", statistic_name)
  register_performance()
}

# A line in NAMESPACE would break loading beside a version of `package` that lacks the generic.
register_if_generic <- function(package, generic, method) {
  force(generic)
  force(method)
  register <- function(...) {
    if (generic %in% getNamespaceExports(package)) {
      registerS3method(generic, "risklogit", method, asNamespace(package))
    }
  }
  if (isNamespaceLoaded(package)) {
    register()
  }
  setHook(packageEvent(package, "onLoad"), register)
}

# The names in the dots that `.f` has an argument for.
arguments_of <- function(.f, ...) {
  given <- dot_names(...)
  c("(unnamed)", given[!is.na(pmatch(given, names(formals(.f)), duplicates.ok = TRUE))])
}

# The categories that have coefficients; NULL for a binary fit.
modelled_categories <- function(fit) {
  if (has_coefficients(fit)) rownames(coef(fit))
}

# A user's covariance, or function for one, with NA for aliased coefficients.
supplied_covariance <- function(fit, covariance, part = "outcome") {
  estimate <- estimates(fit, part)
  covariance <- if (is.function(covariance)) covariance(fit) else covariance
  square <- is.matrix(covariance) && is.numeric(covariance) && nrow(covariance) == ncol(covariance)
  needed <- names(estimate)[!is.na(estimate)]
  names <- if (square) {
    rownames(covariance) %||% if (nrow(covariance) == length(needed)) needed else names(estimate)
  }
  if (!square || length(names) != nrow(covariance) || !all(needed %in% names)) {
    abort(
      "argument",
      "`vcov.` must be a square matrix, or a function that gives one, with a row for each of ",
      ticked(needed), "."
    )
  }
  at <- match(names(estimate), names)
  `dimnames<-`(covariance[at, at, drop = FALSE], list(names(estimate), names(estimate)))
}

#' @export
flattened.risklogit <- function(fit) fit
