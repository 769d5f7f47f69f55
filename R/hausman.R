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
#'
#' @section Methods:
#' * `"simulation"` takes \eqn{V} from the sandwich, and the p-value from
#'   samples in which outcomes and decisions are redrawn from the fitted null
#'   models, the covariates fixed. The observed statistic exists only because the
#'   fit is finite, so replicates with no finite fit are counted, reported and
#'   left out. It cannot honour sampling weights or `population`.
#' * `"sandwich"` refers the same statistic to \eqn{\chi^2}.
#'
#' The \eqn{\chi^2} reference rejects too often when the weights are heavy, and
#' then warns.
#'
#' @param fit A fit with a finite solution.
#' @param method How to estimate \eqn{V} and find the p-value.
#' @param replicates The number of replicates. [set.seed()] fixes the result at
#'   any number of threads.
#' @param ... Arguments of the method.
#' @return An `htest` that also has the `difference` \eqn{q}, its `covariance`,
#'   and where they apply the numbers of `replicates` used and of `failures`.
#' @references
#' Hausman, J. A. (1978). Specification tests in econometrics. *Econometrica*,
#' 46, 1251-1271.
#' @examples
#' fit <- el_logit(
#'   default ~ age + income + bureau + months_at_address,
#'   data = applications,
#'   selection = ~ . - months_at_address
#' )
#' set.seed(1)
#' hausman(fit, replicates = 199)
#' @export
hausman <- function(fit, ...) {
  UseMethod("hausman")
}

#' @export
hausman.default <- function(fit, ...) {
  abort(
    "unavailable",
    "`hausman()` needs a fit that models acceptance, from `el_logit()`; this is of class ",
    class(fit)[1], "."
  )
}

#' @rdname hausman
#' @export
hausman.risklogit_selection <- function(
  fit,
  method = c("simulation", "sandwich"),
  replicates = 499,
  ...
) {
  check_no_dots(...)
  method <- check_choice(method)
  replicates <- check_count(replicates, 2)
  check_testable(fit)
  if (method == "simulation") {
    check_redrawable(fit, "sandwich")
  } else {
    warn_heavy_weights(fit)
  }
  contrast <- run_core("el_hausman", fit)
  test <- chi_squared_test(
    contrast$test,
    paste0("Hausman test of ignorability, by ", method),
    formula_text(fit),
    "h"
  )
  test$alternative <- "rejection is not ignorable, or the outcome model is misspecified"
  test$difference <- coef(fit) - coef(fit, part = "accepts")
  test$covariance <- named_covariance(
    contrast$covariance,
    fit$accepts$positions,
    names(test$difference)
  )
  if (method == "simulation") {
    with_simulated_p(test, run_replicates("el_hausman_null", fit, replicates))
  } else {
    test
  }
}

check_testable <- function(fit) {
  if (!fit$converged) {
    abort(
      "unavailable",
      "The fit has no finite, converged solution to compare. `ignorability_test()` and ",
      "`selection_sensitivity()` do not need one."
    )
  }
  if (isTRUE(fit$settings$outcome_effect != 0)) {
    warn(
      "fixed_effect",
      "`outcome_effect` is fixed, so the two fits differ by assumption. To test ignorability, ",
      "estimate the effect."
    )
  }
}

warn_heavy_weights <- function(fit) {
  if (heavy_weights(fit$overlap)) {
    warn(
      "heavy_weights",
      "The weights are too heavy for the chi-squared reference, so this p-value is likely too ",
      "small. Prefer `method = \"simulation\"`."
    )
  }
}
