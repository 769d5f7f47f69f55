#' Joint likelihood of outcome and acceptance
#'
#' Fits the two models of [el_logit()] together by maximum likelihood. An accept
#' contributes the probability of its outcome and of being accepted with it; a
#' reject, the probability of being rejected with either outcome.
#'
#' It is more precise than [el_logit()], above all when most applicants are
#' rejected. The price is that it leans on the outcome model being right. When
#' `selection` leaves out no covariate of `formula`, only the shape of the links
#' identifies the outcome effect, and the fit warns.
#'
#' The likelihood can have several modes. The fit samples the profile likelihood
#' along the outcome effect, returns the highest mode, and warns of any other
#' that a 5% likelihood-ratio test would not reject.
#'
#' @inheritParams el_logit
#' @param ... Must be empty.
#' @return A list of class `c("joint_logit", "risklogit_selection",
#'   "risklogit_applicants", "risklogit")` with the fields and methods of
#'   [el_logit()], except the over-identification test. It has `logLik()`,
#'   [likelihood-ratio tests][drop1.risklogit] and [step()], except under sampling
#'   weights, which give no true likelihood.
#' @seealso [el_logit()], [ignorability_test()], [selection_sensitivity()]; [guarded_logit()] if
#'   the instrument is in doubt
#' @examples
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' fit <- joint_logit(
#'   default ~ age + income + bureau + months_at_address,
#'   data = loans,
#'   selection = ~ . - months_at_address
#' )
#' confint(fit, "(Outcome)", part = "selection")
#' anova(update(fit, outcome_effect = 0), fit)
#' @export
joint_logit <- function(
  formula,
  data = NULL,
  selection = ~1,
  outcome_effect = NULL,
  link = c("logit", "probit", "cloglog"),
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
  arguments <- shared_arguments()
  sides <- list(selection = if (!missing(selection)) selection)
  recording({
    estimate_checked(read_selection(arguments, "joint_logit", sides, outcome_effect, reject_rate))
  })
}

#' @export
estimate.joint_logit <- function(fit, input = core_input(fit)) {
  check_enough_accepts(fit, input)
  check_rejects(fit)
  check_no_cutoff(fit)
  checked <- run_checked(fit, input)
  result <- checked$report
  if (is.null(fit$settings$outcome_effect) && !result$instrumented) {
    check_shape_identifies(fit, input, result$common)
  }
  fit <- new_selection_fit(fit, input, result$common, list(asymptotic = result$common$covariance))
  fit[c("loglik", "design_effect")] <- result[c("loglik", "design_effect")]
  warn_other_modes(result)
  with_instrument_check(fit, checked)
}

# Without an instrument, only the logistic shape identifies the outcome effect. Each pattern of
# covariates gives two proportions to fit: of accepts, and of events among them. If these are fewer
# than the parameters, even the shape cannot identify it.
check_shape_identifies <- function(fit, input, report) {
  patterns <- count_patterns(fit, input)
  parameters <- length(report$outcome$kept) + length(report$covariates$kept) + 1
  if (2 * patterns < parameters) {
    abort_under_identified(
      fit,
      list(parameters = length(report$covariates$kept) + 1, moments = patterns)
    )
  }
  warn(
    "no_instrument",
    "`selection` holds every covariate of the outcome model, so only the logistic shape ",
    "identifies the outcome effect. Leave out an instrument, which does not move acceptance, or ",
    "fix `outcome_effect`."
  )
}

warn_other_modes <- function(result) {
  close <- which(
    2 * (result$loglik - result$other_logliks) < qchisq(0.95, 1) * result$design_effect
  )
  warn_close_modes(result$other_effects[close], "an outcome effect")
}

#' @export
call_core.joint_logit <- function(task, fit, input, settings) {
  .Call(wrap__joint_logit, input, settings, task)
}

#' @export
fit_labels.joint_logit <- function(fit) {
  c(title = "Joint-likelihood", label = "Joint", test = "Likelihood-ratio")
}

#' @export
best_fit.joint_logit <- function(fit, input) free_fit(fit, input, "Use `el_logit()`.")

# The interval of the outcome effect is profiled, unless the user names a type of covariance.
#' @export
intervals.joint_logit <- function(fit, covariance, level, part, type) {
  ends <- NextMethod()
  if (part == "selection" && is.null(type)) {
    ends[nrow(ends), ] <- profile_interval(fit, level)
  }
  ends
}

#' @export
assumptions.joint_logit <- function(fit) {
  paste(
    "The models of the outcome and of acceptance are fitted by one likelihood, which needs the",
    "form of both to be right.",
    selection_assumption(fit)
  )
}
