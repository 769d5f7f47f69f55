#' Hausman test of ignorable rejection
#'
#' Tests whether the corrected and the accepts-only coefficients differ by more
#' than chance. The null hypothesis is that the rejects are missing at random.
#'
#' The statistic is \eqn{h = q' V^- q}, with \eqn{q} the difference of the
#' coefficients. \eqn{V} is estimated directly, never as a difference of two
#' covariances, so \eqn{h} cannot be negative. Its rank is taken relative to the
#' accepts-only covariance, so units do not matter.
#'
#' Any reweighting moves the coefficients of a misspecified outcome model, so the
#' test reacts to that as well as to nonignorable rejection.
#' [ignorability_test()] asks about the outcome effect alone.
#'
#' @section Methods:
#' * `"simulation"` takes \eqn{V} from the sandwich, and the p-value from
#'   samples in which outcomes and decisions are redrawn from the fitted null
#'   models, the covariates fixed. The observed statistic exists only because the
#'   fit is finite, so replicates with no finite fit are counted, reported and
#'   left out. It cannot honour sampling weights or `population`.
#' * `"bootstrap"` and `"jackknife"` are the paper's: \eqn{V} comes from exact
#'   refits (see [vcov.risklogit()]), and the p-value from \eqn{\chi^2}.
#' * `"sandwich"` takes \eqn{V} from the difference of the two fits' influence
#'   functions, and the p-value from \eqn{\chi^2}.
#'
#' For [el_logit()] the \eqn{\chi^2} reference rejects too often, the more so the
#' heavier the weights; see `vignette("evidence")`. It warns when weighting
#' halves the effective size of the accepts and, for any fit, when over 5% of the
#' rejects had under a 1% chance of acceptance.
#'
#' @param fit A fit from [el_logit()], [joint_logit()] or [heckman_probit()] with a
#'   finite solution. The last is compared with the accepts-only probit.
#' @param method How to estimate \eqn{V} and find the p-value.
#' @param replicates The number of replicates. [set.seed()] fixes the result at
#'   any number of threads.
#' @param ... Arguments of the method.
#' @return An `htest` that also has the `difference` \eqn{q}, its `covariance`,
#'   and where they apply the numbers of `replicates` used and of `failures`.
#' @references
#' Hausman, J. A. (1978). Specification tests in econometrics. *Econometrica*,
#' 46, 1251-1271.
#' @seealso [ignorability_test()], [selection_sensitivity()]
#' @examples
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' fit <- el_logit(
#'   default ~ age + income + bureau + months_at_address,
#'   data = loans,
#'   selection = ~ . - months_at_address
#' )
#' hausman(fit, replicates = 199)
#' @export
hausman <- function(fit, ...) {
  UseMethod("hausman")
}

#' @export
hausman.default <- function(fit, ...) {
  abort(
    "unavailable",
    "`hausman()` needs a fit that models acceptance, from `el_logit()`, `joint_logit()` or ",
    "`heckman_probit()`; this is of class ", class(fit)[1], "."
  )
}

#' @rdname hausman
#' @export
hausman.risklogit_selection <- function(
  fit,
  method = c("simulation", "bootstrap", "jackknife", "sandwich"),
  replicates = 499,
  ...
) {
  fit <- current_fit(fit)
  check_no_dots(...)
  method <- check_choice(method)
  replicates <- check_count(replicates, 2)
  check_testable(fit)
  if (method == "simulation") {
    check_redrawable(fit, "bootstrap")
    check_draws(replicates)
  } else {
    warn_heavy_weights(fit, 0.5)
  }
  switch(
    method,
    sandwich = hausman_test(fit, method),
    simulation = with_simulated_p(
      hausman_test(fit, method),
      run_replicates(fit, "hausman_null", replicates)
    ),
    resampled_hausman(fit, method, replicates)
  )
}

# Computes h = q' V^- q, where q is the difference between the corrected and the accepts-only
# coefficients. `covariance` is V in the core's working coordinates; NULL asks for the sandwich.
hausman_test <- function(fit, method, covariance = NULL) {
  contrast <- run_core(fit, "hausman", covariance = covariance)
  test <- chi_squared_test(
    contrast$test,
    paste("Hausman test of ignorability, by", method),
    formula_text(fit),
    "h"
  )
  if (contrast$test$df == 0 && !is.null(fixed_parameters(fit))) {
    warn("fixed_effect", "The fit is the accepts-only one by assumption, so the test says nothing.")
  }
  test$alternative <- "rejection is not ignorable, or the outcome model is misspecified"
  test$difference <- coef(fit) - coef(fit, part = "accepts")
  test$covariance <- named_covariance(
    contrast$covariance,
    fit$accepts$positions,
    names(test$difference)
  )
  test
}

resampled_hausman <- function(fit, method, replicates) {
  run <- resample(fit, method, replicates)
  own <- seq_along(fit$accepts$positions)
  differences <- run$root[, own, drop = FALSE] -
    run$root[, length(fit$positions) + own, drop = FALSE]
  advice <- "which inflates the statistic. Use at least ten replicates a coefficient."
  warn_few_replicates(nrow(differences), length(own), 5 * length(own), advice)
  with_replicates(hausman_test(fit, method, crossprod(differences)), nrow(run$root), run$replicates)
}

check_testable <- function(fit) {
  if (!fit$converged) {
    abort(
      "unavailable",
      "The fit has no finite, converged solution to compare. `ignorability_test()` and ",
      "`selection_sensitivity()` do not need one."
    )
  }
  if (isTRUE(fixed_parameters(fit) != 0)) {
    warn(
      "fixed_effect",
      "`", dependence(fit)$argument, "` is fixed, so the two fits differ by assumption. To test ",
      "ignorability, estimate it."
    )
  }
}

# Warns that a chi-squared p-value cannot be trusted. In the studies of vignette("evidence"), the
# tests begin to reject far too often once the effective share of the accepts is below `share`.
warn_heavy_weights <- function(fit, share = 0.25) {
  if (has_heavy_weights(fit, share)) {
    warn(
      "heavy_weights",
      "The weights are too heavy, or overlap too poor, for the chi-squared reference, so this ",
      "p-value is likely too small. Prefer `method = \"simulation\"`."
    )
  }
}
