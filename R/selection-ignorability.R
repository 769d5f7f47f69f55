#' Test whether the outcome effect is zero
#'
#' Asks directly whether acceptance depends on the outcome, given the covariates
#' of `selection`. It has more power than [hausman()], and needs no finite fit.
#'
#' For [el_logit()], the accepts are weighted to match the rejects on the
#' covariates of `selection`, and the statistic measures how far the left-out
#' auxiliaries then fail to match; it prints as the *balance test*.
#' For [joint_logit()] it is the likelihood
#' ratio, divided under sampling weights by the effect's design effect.
#'
#' Either way the test rests on the instrument having no effect of
#' its own on acceptance.
#'
#' For [heckman_probit()] it is the likelihood ratio for `rho = 0`, and rests on the
#' exclusion having no effect of its own on the outcome.
#'
#' @param fit A fit from [el_logit()], [joint_logit()] or [heckman_probit()].
#' @param method `"simulation"` takes the p-value from samples redrawn under the
#'   null, as in [hausman()]. `"asymptotic"` takes it from \eqn{\chi^2}, which
#'   rejects too often when the weights are heavy or overlap is poor, and then warns.
#' @inheritParams hausman
#' @return An `htest`.
#' @seealso [hausman()], [selection_sensitivity()]
#' @examples
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' fit <- el_logit(
#'   default ~ age + income + bureau + months_at_address,
#'   data = loans,
#'   selection = ~ . - months_at_address
#' )
#' ignorability_test(fit)
#' @export
ignorability_test <- function(fit, method = c("simulation", "asymptotic"), replicates = 499) {
  fit <- check_selection_fit(fit)
  method <- check_choice(method)
  replicates <- check_count(replicates, 2)
  if (method == "simulation") {
    check_redrawable(fit, "asymptotic")
    check_draws(replicates)
  } else {
    warn_heavy_weights(fit)
  }
  at <- effect_profiler(fit)(0)
  if (is.na(at$df)) {
    abort("unavailable", "The missing-at-random fit did not converge: raise `max_iterations`.")
  }
  if (at$df == 0) {
    abort(
      "under_identified",
      "No covariate is left out of `selection`, so the data cannot test the outcome effect."
    )
  }
  kind <- fit_labels(fit)[["test"]]
  how <- if (method == "simulation") "by simulation" else "asymptotic"
  test <- chi_squared_test(at, paste(kind, "test of ignorability,", how), formula_text(fit))
  parameter <- dependence(fit)
  test$null.value <- setNames(0, parameter$name)
  test$alternative <- "two.sided"
  test$estimate <- if (is.null(fixed_parameters(fit))) setNames(parameter$estimate, parameter$name)
  if (method == "simulation") {
    with_simulated_p(test, run_replicates(fit, "effect_null", replicates, effect = 0))
  } else {
    test
  }
}

check_selection_fit <- function(fit) {
  makers <- paste(
    "`el_logit()`, `joint_logit()` or `heckman_probit()`. A guarded or an additive fit shows what",
    "the data say of its outcome effect in `summary()`"
  )
  check_fit(fit, "risklogit_selection", makers)
}
