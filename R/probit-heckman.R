#' Bivariate probit with selection
#'
#' Heckman's model for a binary outcome, which Stata calls `heckprobit`. The event is
#' \eqn{x'\beta + e > 0} and acceptance \eqn{z'\gamma + v > 0}, where \eqn{e} and \eqn{v} are
#' standard normal with the correlation `rho`. A negative `rho` means that rejects are riskier
#' than like accepts; at 0 the fit is two separate probits.
#'
#' It needs an *exclusion*: a covariate of `selection` that moves acceptance but not the
#' outcome, such as a change of policy or a branch. That is the reverse of the instrument of
#' [el_logit()]; `vignette("which-method")` sets the two side by side. A change of policy is no
#' exclusion if the risk changed with it, as when a lender tightens in a downturn. The fit then
#' takes that change for selection, and its intervals miss. The data cannot show this, so nothing
#' warns.
#'
#' The fit samples the profile likelihood along `rho`, and returns the highest mode.
#'
#' A reject who lacks a covariate of `formula` alone, such as the loan's interest rate, is kept,
#' and `rejects` need not have that column. The rejects' event rate and such a reject's
#' predictions of the outcome are then `NA`. Cutoffs, metrics, the inferred sample, means over the
#' sample and tests by simulation are refused, though a complete holdout can still be judged.
#'
#' @section Warnings:
#' * `no_exclusion`: `selection` adds no covariate to `formula`, so only normality identifies
#'   `rho`.
#' * `flat_likelihood`: the values of `rho` that the data allow at the 95% level span over half
#'   of its range. The interval for the rejects' event rate then spans them all, but those of
#'   [cutoff_table()] and [score_metrics()] do not.
#' * `other_modes`: a 5% likelihood-ratio test would not reject another mode.
#' * `no_finite_solution`: `rho` runs to its boundary. It is reported as -1 or 1, and the rest
#'   is computed at -0.999 or 0.999, with `converged = FALSE` and no standard errors.
#'
#' @inheritParams applicant-data
#' @param selection A one-sided formula of the covariates of acceptance. A dot stands for the
#'   right side of `formula`, so `~ . + branch` excludes `branch` from the outcome.
#' @param rho A number from -0.999 to 0.999 that fixes the correlation. By default it is
#'   estimated.
#' @return A list of class `c("heckman_probit", "risklogit_selection",
#'   "risklogit_applicants", "risklogit")`, with the [usual methods][risklogit-methods] and the
#'   fields `coefficients`, `rho`, `event_rates`, `loglik`, `converged`, `iterations` and
#'   `warnings`.
#'
#'   `part = "selection"` is the acceptance probit, `"accepts"` the accepts-only probit, and
#'   `"rho"` the correlation, whose default interval is that of the profile likelihood.
#'   [ignorability_test()] is the likelihood ratio for `rho = 0`, and
#'   [selection_sensitivity()] runs along `rho`. As for [joint_logit()], sampling weights and
#'   `reject_rate` give a sandwich covariance and no `logLik()`.
#' @references
#' Van de Ven, W. P. M. M. and Van Praag, B. M. S. (1981). The demand for deductibles in private
#' health insurance: a probit model with sample selection. *Journal of Econometrics*, 17, 229-252.
#' @seealso [el_logit()] and [joint_logit()] for the reverse exclusion; [guarded_logit()] if you
#'   have neither; [selection_sensitivity()]
#' @examples
#' # Simulated applicants, of whom a lenient branch accepts more.
#' set.seed(1)
#' loans <- data.frame(score = rnorm(5000), lenient = rbinom(5000, 1, 0.5))
#' unseen <- rnorm(5000)
#' loans$default <- -0.7 - 0.5 * loans$score - 0.5 * unseen + rnorm(5000, sd = sqrt(0.75)) > 0
#' loans$default[-0.5 + 0.6 * loans$score + 1.5 * loans$lenient + unseen < 0] <- NA
#'
#' fit <- heckman_probit(default ~ score, loans, selection = ~ . + lenient)
#' summary(fit)
#' confint(fit, part = "rho")
#' ignorability_test(fit, "asymptotic")
#' plot(selection_sensitivity(fit))
#' @export
heckman_probit <- function(
  formula,
  data = NULL,
  selection,
  rho = NULL,
  rejects = NULL,
  accepted = NULL,
  event = NULL,
  weights = NULL,
  weights_type = c("frequency", "sampling"),
  subset = NULL,
  na.action = getOption("na.action"),
  contrasts = NULL,
  control = risklogit_control(),
  ...,
  reject_rate = NULL
) {
  check_no_dots(...)
  arguments <- c(shared_arguments(), link = "probit", allows_gaps = TRUE)
  if (missing(selection) || is.null(selection)) {
    abort_no_probit_selection("selection")
  }
  settings <- list(rho = if (!is.null(rho)) check_rho(rho))
  settings$reject_rate <- check_reject_rate(reject_rate)
  recording({
    class <- c("heckman_probit", "risklogit_selection")
    fit <- read_applicants(arguments, class, list(selection = selection))
    fit$settings <- settings
    if (isTRUE(rho != 0)) {
      warn_good_event(fit, "`rho`", rate = NA)
    }
    inform_gaps(fit)
    estimate_checked(fit)
  })
}

# The core computes a fit on the boundary at a correlation of this size.
limiting_rho <- 0.999

check_rho <- function(rho, several = FALSE) {
  what <- paste(if (several) "numbers" else "a number", "from", -limiting_rho, "to", limiting_rho)
  check_numbers(rho, what, \(x) abs(x) <= limiting_rho, several)
}

#' @export
estimate.heckman_probit <- function(fit, input = core_input(fit)) {
  check_enough_accepts(fit, input)
  check_rejects(fit)
  check_no_cutoff(fit)
  report <- run_core(fit, "fit", input = input)
  if (is.null(fixed_parameters(fit))) {
    check_exclusion(fit, input, report)
  }
  fit <- with_both_models(fit, input, report, list(asymptotic = report$covariance), "rho")
  fit$rho <- if (report$ending == "limit") sign(report$rho) else report$rho
  fit[c("loglik", "design_effect")] <- report[c("loglik", "design_effect")]
  report_selection(fit, input, report)
  fit$vague_rho <- fit$converged && is.null(fixed_parameters(fit)) && warn_vague_rho(fit, report)
  fit
}

# Gives rho, or on the boundary the value at which the fit was computed.
finite_rho <- function(fit) min(max(fit$rho, -limiting_rho), limiting_rho)

#' @export
call_core.heckman_probit <- function(task, fit, input, settings) {
  .Call(wrap__heckman_probit, input, settings, task)
}
