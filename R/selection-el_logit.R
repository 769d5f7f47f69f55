#' Empirical-likelihood logit for nonignorable rejection
#'
#' Fits an outcome model for all applicants when the outcome is seen only for
#' those who were accepted, and acceptance may depend on the outcome itself.
#' Each accept is weighted, by empirical likelihood, so that the accepts
#' reproduce the covariate means of all applicants (Bücker and Krämer, 2011).
#'
#' Acceptance is a logit in the covariates of `selection` and the outcome. The
#' outcome's coefficient, the *outcome effect*, is 0 when the rejects are missing
#' at random, and negative when events were rejected more often than their
#' covariates explain.
#'
#' @section Identification:
#' At least one covariate, the *instrument*, must move the outcome but not acceptance, and
#' be left out of `selection`. This is the reverse of Heckman's exclusion restriction.
#' With one column left out the model is exactly identified, and the data cannot
#' check the choice. With more, the over-identification test does, and a p-value
#' under 0.001 draws a warning.
#'
#' @section The check of the instrument:
#' Lenders use what predicts default, directly or through its correlates. The
#' estimator reads such use of the instrument as a large
#' outcome effect, and can then do far worse than the accepts alone. So each fit reports
#' the instrument's `leak` (see [guarded_logit()]), and finds roughly what the effect
#' would be if the instrument were trusted only as far as the data allow. It warns if the
#' two differ by over 0.7 or 1.5 posterior standard deviations, or the leak is over 0.3.
#' The data often cannot tell a sound instrument from a slightly used one, so a strong
#' true effect draws the warning too; only knowledge of the lender's process can answer it.
#'
#' There is no check, and the leak is `NA`, if `selection` holds no covariate, with
#' `population` or `outcome_effect`, or for another link than the logit.
#'
#' @section When the data cannot answer:
#' The outcome effect often has no finite estimate. The result is then the
#' limiting fit, in which every reject has one outcome, with `converged = FALSE`,
#' no standard errors and a warning. Where there are several roots, the one
#' reached from missing at random is returned.
#'
#' Overlap is called poor, with a warning, when reweighting cuts the effective
#' size of the accepts below a quarter, or when over 5% of the rejects had under
#' a 1% chance of acceptance.
#'
#' @inheritParams applicant-data
#' @param selection A one-sided formula for the covariates of acceptance. The
#'   intercept and the outcome are always added. A dot means the right side of
#'   `formula`, so `~ . - x` is the usual call.
#' @param auxiliary A one-sided formula for the means that the weights must
#'   reproduce. By default all terms of `formula` and `selection`.
#' @param outcome_effect A number that fixes the outcome effect. With it,
#'   `selection = ~ .` is allowed.
#' @param population `list(size = , means = )`: the number of all applicants, and
#'   their mean of each auxiliary column, named as in [model.matrix()]. The means
#'   are taken as known without error. `data` then need not hold the rejects;
#'   if it does, only their number is used, as the default for `size`.
#' @return A list of class `c("el_logit", "risklogit_selection",
#'   "risklogit_applicants", "risklogit")`, for the [methods][risklogit-methods],
#'   [hausman()], [ignorability_test()] and [selection_sensitivity()]. These
#'   fields may be read directly:
#'   * `coefficients`, `outcome_effect`, `event`, `call`;
#'   * `acceptance_rate`: the paper's \eqn{W};
#'   * `event_rates`: among `accepts`, `rejects` and `all`; see `confint(fit, part =
#'     "event_rates")`;
#'   * `leak`: its `estimate` and `se`;
#'   * `overlap`: a list with Kish's `effective_size` of the reweighted accepts,
#'     the `largest_weight`, and the number of `remote_rejects`, who had under a
#'     1% chance of acceptance;
#'   * `overidentification`: an `htest`, or `NULL`;
#'   * `converged`, `iterations`, `warnings`, `format_version`.
#' @references
#' Bücker, M. and Krämer, W. (2011). Reject inference in consumer credit scoring
#' with nonignorable missing data. SFB 823 Discussion Paper 1/2011, TU Dortmund.
#' @concept missing not at random
#' @concept shadow variable
#' @concept sample selection
#' @concept survey non-response
#' @seealso [hausman()], [ignorability_test()], [selection_sensitivity()]; [guarded_logit()] if
#'   the instrument is in doubt; `vignette("risklogit")`
#' @examples
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' fit <- el_logit(
#'   default ~ age + income + bureau + months_at_address,
#'   data = loans,
#'   selection = ~ . - months_at_address
#' )
#' summary(fit)
#'
#' # The data are simulated, so the rejects' outcomes can be revealed.
#' truth <- glm(update(formula(fit), true_default ~ .), binomial, loans)
#' cbind(
#'   accepts = coef(fit, part = "accepts"),
#'   reweighted = coef(fit),
#'   truth = coef(truth)
#' )
#' @export
el_logit <- function(
  formula,
  data = NULL,
  selection = ~1,
  auxiliary = NULL,
  outcome_effect = NULL,
  population = NULL,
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
  sides <- list(selection = if (!missing(selection)) selection, auxiliary = auxiliary)
  recording({
    fit <- read_selection(arguments, "el_logit", sides, outcome_effect, reject_rate)
    estimate_checked(if (is.null(population)) fit else with_population(fit, population))
  })
}

with_population <- function(fit, population) {
  if (!is.null(fit$settings$reject_rate)) {
    abort("argument", "`population` already gives the number of rejects: leave out `reject_rate`.")
  }
  auxiliary <- core_input(fit)$auxiliary
  known <- check_population(population, fit$counts, auxiliary)
  fit$counts <- with_size(fit$counts, known$size, fit$weights_type)
  known$blank_rows <- fit$counts$rows[["rejects"]]
  if (known$blank_rows * (4 + ncol(auxiliary)) > 2e8) {
    abort(
      "argument",
      "Under sampling weights the rejects of `population` are held as rows, sampled at the ",
      "accepts' rate, and ", number(known$blank_rows), " are too many. Check that the weights add ",
      "up to the accepts of the population, or use `weights_type = \"frequency\"`."
    )
  }
  fit$settings <- c(fit$settings, known)
  fit
}

#' @export
estimate.el_logit <- function(fit, input = core_input(fit)) {
  check_enough_accepts(fit, input)
  if (!has_population(fit)) {
    check_rejects(fit)
    check_no_cutoff(fit)
  }
  checked <- run_checked(fit, input)
  result <- checked$report
  covariances <- list(corrected = result$corrected, asymptotic = result$common$covariance)
  fit <- new_selection_fit(fit, input, result$common, covariances)
  fit[c("df", "mcfadden")] <- result[c("df", "mcfadden")]
  if (!is.null(result$overidentification)) {
    fit$overidentification <- chi_squared_test(
      result$overidentification,
      "Over-identification test",
      formula_text(fit)
    )
    warn_overidentification(fit$overidentification)
  }
  with_instrument_check(fit, checked)
}

# Checks `population`, and gives its size and its means in the order of the auxiliary columns.
check_population <- function(population, counts, auxiliary) {
  if (
    !is.list(population) || sum(names(population) %in% c("size", "means")) != length(population)
  ) {
    abort("argument", "`population` must be `list(size = , means = )`.")
  }
  accepts <- counts$total[["accepts"]]
  size <- check_numbers(
    population$size %||% sum(counts$total),
    paste0("the number of all applicants, and so more than the ", counted(accepts, "accept")),
    function(size) size > accepts,
    name = "population$size"
  )
  means <- c(unlist(population$means), "(Intercept)" = 1)[colnames(auxiliary)]
  unknown <- !is.numeric(means) | !is.finite(means)
  if (any(unknown)) {
    abort(
      "argument",
      "`population$means` needs a number named ", ticked(colnames(auxiliary)[unknown]), "."
    )
  }
  list(size = size, means = as.double(means))
}

# Updates the counts for a population of `size` applicants, of whom all but the accepts are rejects.
# The core holds these as one weighted row or, under sampling weights, as rows sampled at the
# accepts' rate.
with_size <- function(counts, size, weights_type) {
  rejects <- size - counts$total[["accepts"]]
  sampled <- max(1, round(rejects * counts$units[["accepts"]] / counts$total[["accepts"]]))
  frequency <- weights_type == "frequency"
  counts$total[["rejects"]] <- rejects
  counts$units[["rejects"]] <- if (frequency) rejects else sampled
  counts$rows[["rejects"]] <- if (frequency) 1 else sampled
  counts
}

#' @export
call_core.el_logit <- function(task, fit, input, settings) {
  .Call(wrap__el_logit, input, settings, task)
}

#' @export
fit_labels.el_logit <- function(fit) {
  c(title = "Empirical-likelihood reweighted", label = "Reweighted", test = "Balance")
}

#' @export
has_heavy_weights.el_logit <- function(fit, share) effective_share(fit) < share || NextMethod()

warn_overidentification <- function(test) {
  if (isTRUE(test$p.value < 0.001)) {
    warn(
      "overidentification",
      "The over-identification test rejects the acceptance model (chi-squared ",
      number(test$statistic), " on ", test$parameter, " df): covariates left out of `selection` ",
      "seem to affect acceptance. Add them to it, keeping out at least one that does not."
    )
  }
}

#' @export
assumptions.el_logit <- function(fit) {
  paste(
    "The empirical-likelihood logit weights the accepts so that they stand for all applicants,",
    "allowing that rejection depends on the outcome.",
    selection_assumption(fit)
  )
}
