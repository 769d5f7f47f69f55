#' Reject inference that trusts each assumption only as far as the data allow
#'
#' Fits a logit for all applicants, allowing that rejects may be riskier, or safer,
#' than accepts who look the same. How much is learnt from a prior, from rejects
#' that were followed up, and from an instrument that may or may not be sound.
#' Where none of them says much, the fit stays near the accepts-only one and its
#' intervals are wide.
#'
#' Accepts have the log odds \eqn{x'\alpha} and rejects \eqn{x'\alpha - \tau}.
#' This \eqn{\tau} is the *outcome effect* of [el_logit()]: negative if rejects are
#' riskier. Its posterior is integrated numerically, so nothing is random. Each
#' reject then gets its known outcome, or else its posterior mean probability, and
#' one logit of all applicants gives the coefficients. `vignette("methods")` has the
#' formulas, and `vignette("which-method")` the evidence.
#'
#' @section The three sources:
#' * **The prior** is normal. The default says that the rejects' odds are probably
#'   within a factor of 7 of like accepts'.
#' * **Followed-up rejects** are those whose outcome was learnt later. They are by far the best
#'   source if they were approved at random, or by the model's covariates alone; see
#'   [plan_follow_up()]. Overrides, tests near the cutoff and a bureau's records say less, and
#'   mislead unless `follow_up_type` or `proxy` declares them; see [follow-ups]. `summary()` tests
#'   whether they have the accepts' slopes.
#' * **An instrument** moves the outcome but, you believe, not acceptance. The fit
#'   weighs that against the chance that the lender used it, directly or through its
#'   correlates. The *leak* is how far the instrument predicts acceptance: near 1 if it
#'   was used like any other covariate, and near 0 if not. A true outcome effect raises it
#'   a little too, so a leak several standard errors above 0 is no proof of use. It is
#'   unstable if the instrument hardly predicts the outcome.
#'
#' @section When the accepts say little:
#' Under a knock-out or any other hard cutoff the instrument is set aside, and the accepts'
#' model is extrapolated, with a warning. If the accepts leave the rejects' log odds with a
#' mean variance over 1, as when a covariate hardly varies among them, each slope gets
#' a normal prior of 0.5 for a standard deviation of its column, and the fit warns. A
#' level that only rejects have is an error, unless some of them were followed up.
#'
#' @section Uncertainty:
#' `vcov()` adds two parts: the sandwich of both stages given the outcome effect, and
#' `$effect_covariance`, the variance that the effect's posterior brings. The
#' bootstrap and the jackknife replace the first part only. The sandwich package's
#' covariances are the first part alone, and warn of it. Sampling weights are scaled
#' to their effective size in both likelihoods, so neither they nor `reject_rate` can
#' narrow the posterior.
#'
#' @inheritParams applicant-data
#' @inheritParams follow-ups
#' @param instrument A one-sided formula of terms of `formula` that the lender is
#'   thought to have ignored.
#' @param followed_up A logical column, evaluated in `data` and in `rejects`, that
#'   marks the rejects whose outcome stands in the outcome column. It is `FALSE` where
#'   it is `NA` and in a file that lacks it. A marked row without an outcome is an
#'   ordinary reject; over a fifth of them draw a warning.
#' @param prior The `mean` and the standard deviation `sd` of the outcome effect. An
#'   `sd` of 0 fixes it.
#' @return A list of class `c("guarded_logit", "risklogit_applicants", "risklogit")`,
#'   for the [methods][risklogit-methods]. These fields may be read directly:
#'   * `coefficients`, `event`, `call`;
#'   * `outcome_effect`: the posterior mean;
#'   * `posterior`: a data frame of evenly spaced values of `outcome_effect`, with
#'     their `prior` and `posterior` probabilities and the `reject_event_rate`;
#'   * `event_rates`: among `accepts`, `rejects` and `all`; see `confint(fit, part =
#'     "event_rates")`;
#'   * `leak`: its `estimate` and `se`, or `NA` without an instrument;
#'   * `slope_test`: an `htest`, or `NULL` without a follow-up;
#'   * `effect_covariance`, `converged`, `iterations`, `warnings`, `format_version`.
#'
#'   `predict(type = "rejected")` gives the probability of the event for a reject,
#'   without standard errors.
#' @seealso [follow-ups], [plan_follow_up()], [score_metrics()], [el_logit()]
#' @examples
#' model <- default ~ age + income + bureau + months_at_address
#' fit <- guarded_logit(model, applications, instrument = ~months_at_address)
#' confint(fit, part = "event_rates")
#'
#' # The data are simulated, so the outcome of every 25th reject can be revealed.
#' later <- transform(applications, followed = !accepted & seq_along(accepted) %% 25 == 0)
#' later$default[later$followed] <- later$true_default[later$followed]
#' fit <- guarded_logit(model, later, ~months_at_address, followed_up = followed)
#' summary(fit)
#' plot(fit)
#' @export
guarded_logit <- function(
  formula,
  data = NULL,
  instrument = NULL,
  followed_up = NULL,
  prior = c(mean = 0, sd = 1),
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
  reject_rate = NULL,
  follow_up_type = c("auto", "random", "selected"),
  gap = c(mean = 0.5, sd = 0.7),
  proxy = NULL
) {
  check_no_dots(...)
  arguments <- c(shared_arguments(), link = "logit")
  settings <- list(prior = check_prior(prior), reject_rate = check_reject_rate(reject_rate))
  settings <- c(settings, follow_up_settings(follow_up_type, gap))
  recording({
    arguments <- counted_arguments(arguments)
    fit <- read_applicants(arguments, "guarded_logit")
    inform_unused_outcomes(arguments, outcome_name(fit$model))
    fit$settings <- c(settings, list(instrument_terms = instrument_terms(instrument, fit$terms)))
    # update() must not depend on a variable that held the formula.
    fit$call[intersect("instrument", names(fit$call))] <- list(bare_formula(instrument))
    fit <- with_priors(fit)
    estimate_checked(fit)
  })
}

# The labels of the terms of `outcome` that the formula `instrument` names, however it spells them.
instrument_terms <- function(instrument, outcome) {
  if (is.null(instrument)) {
    return(character())
  }
  instrument <- check_formula(instrument, "instrument", 1, environment(outcome))
  instrument[[2]] <- expand_dot(instrument[[2]], outcome)
  named <- rethrow(terms(instrument), "formula", "Could not read `instrument`")
  found <- match(term_keys(named, term_key), term_keys(outcome, term_key))
  if (length(found) == 0 || anyNA(found)) {
    abort(
      "formula",
      "`instrument` must name terms of `formula`, which are ", ticked(labels(outcome)),
      if (anyNA(found)) paste0(". Add ", ticked(labels(named)[is.na(found)]), " to it"),
      if (anyNA(found)) ", or write the term in full",
      "."
    )
  }
  labels(outcome)[found]
}

# The core takes followed-up rejects among the known outcomes. Acceptance always has an intercept.
#' @export
core_input.guarded_logit <- function(fit) {
  input <- NextMethod()
  input$y <- known_outcome(fit$model)
  later <- followed_outcome(fit$model)
  input$followed <- if (!all(is.na(later))) 1 - is.na(later[!is.na(input$y)])
  ones <- matrix(seq_len(nrow(input$outcome)) == 1, dimnames = list(NULL, "(Intercept)"))
  input$acceptance <- join_codings(structure(ones + 0, term = "(Intercept)"), input$outcome)
  c(input, list(instrument = usable_instrument(fit, input)))
}

# The instrument's columns. Under a knock-out, acceptance is no logit, and so cannot inform it.
usable_instrument <- function(fit, input) {
  named <- attr(input$acceptance, "term") %in% fit$settings$instrument_terms
  as.double(which(named & length(fit$knock_outs) == 0))
}

#' @export
call_core.guarded_logit <- function(task, fit, input, settings) {
  .Call(wrap__guarded_logit, input, settings, task)
}

#' @export
estimate.guarded_logit <- function(fit, input = core_input(fit)) {
  fit <- unrevised(fit)
  check_enough_accepts(fit, input)
  check_rejects(fit)
  if (length(levels_without(fit, !is.na(input$y))) > 0) {
    abort_only_rejects(fit)
  }
  fit <- scale_rejects(fit)
  input$instrument <- usable_instrument(fit, input)
  result <- run_core(fit, "fit", input = input)
  fit <- with_outcome_model(fit, result, input$outcome)
  spread <- function(x) named_covariance(x, fit$positions, names(fit$coefficients))
  fit$covariance <- list(asymptotic = spread(result$covariance))
  fit$effect_covariance <- spread(result$between)
  fit$accepts <- without_undetermined(fit$accepts, fit$covariance$asymptotic)
  fit[c("converged", "iterations", "imputed")] <- result[c("converged", "iterations", "imputed")]
  fit <- with_posterior(fit, result)
  fit$leak <- leak_of(result$leak)
  fit$instrument <- guarded_instrument(fit, result)
  fit$slope_test <- if (!is.null(result$slope_test)) {
    method <- "Score test that followed-up rejects have the accepts' slopes"
    chi_squared_test(result$slope_test, method, formula_text(fit))
  }
  report_guarded(fit, input$outcome, result)
  with_follow_ups(fit)
}

# A column that varies only among the rejects has no accepts-only coefficient. The solver leaves an
# arbitrary one, which shows in a variance far beyond that of the guarded fit.
without_undetermined <- function(accepts, covariance) {
  lost <- which(diag(accepts$covariance) > 1e8 * diag(covariance))
  accepts$coefficients[lost] <- NA
  accepts$covariance[lost, ] <- accepts$covariance[, lost] <- NA
  accepts$positions[accepts$positions %in% lost] <- NA
  accepts
}

guarded_instrument <- function(fit, result) {
  terms <- fit$settings$instrument_terms
  reason <- if (length(terms) == 0) {
    "no instrument was given"
  } else if (result$separated || length(fit$knock_outs) > 0) {
    "acceptance follows a hard cutoff"
  } else if (is.null(result$leak)) {
    "the instrument is aliased, or the model has no other covariate"
  }
  list(terms = terms, reason = reason, sound = result$sound)
}

report_guarded <- function(fit, coding, result) {
  inform_aliased(fit$coefficients, "the outcome model")
  warn_either_separation(coding, result$outcome$drifting, result$accepts)
  if (!fit$converged) {
    warn_not_converged(fit)
  }
  if (result$separated && length(fit$knock_outs) == 0) {
    warn(
      "poor_overlap",
      "Acceptance seems to follow a hard cutoff: some rejects lie beyond all accepts. The fit ",
      "extrapolates the accepts' model to them",
      if (length(fit$instrument$terms) > 0) ", and sets the instrument aside",
      ". Only followed-up rejects can check that."
    )
  }
  if (length(result$vague) > 0) {
    warn(
      "weak_prior",
      "The known outcomes say little about the risk where the rejects lie, above all about ",
      ticked(colnames(coding)[result$vague]), ". A weak prior keeps the slopes from running wild. ",
      "Merge rare levels, drop the term, or follow up some rejects."
    )
  }
  if (isTRUE(fit$slope_test$p.value < 0.001)) {
    warn(
      "follow_up",
      "The followed-up rejects do not have the accepts' slopes (chi-squared ",
      number(fit$slope_test$statistic), " on ", fit$slope_test$parameter, " df), but the fit ",
      "shifts only their level. Rejects may be ranked wrongly: look for a missing term or curve."
    )
  }
}

#' @export
fit_labels.guarded_logit <- function(fit) c(title = "Guarded", label = "Guarded")

#' @export
footer_lines.guarded_logit <- function(fit, digits) {
  describe_effect(fit$outcome_effect, effect_sd(fit$posterior))
}

describe_effect <- function(mean, sd) {
  sprintf("Outcome effect: %.2f (posterior s.d. %.2f)", mean, sd)
}

#' @export
prediction_types.guarded_logit <- function(fit) c(NextMethod(), "rejected", "accepted")

# The probabilities given a decision come from the first stage, and have no delta-method error.
#' @export
prediction.guarded_logit <- function(fit, type, eta, frames) {
  if (!type %in% c("rejected", "accepted")) {
    return(NextMethod())
  }
  if (type == "rejected" && !is.null(fit$revision)) {
    scenarios <- reject_scenarios(fit, without_later_outcomes(frames$outcome))
    return(list(value = scenarios$mean, outcome = NA))
  }
  log_odds <- reject_log_odds(unrevised(fit), frames$outcome)
  decided <- if (type == "rejected") log_odds else \(effect) log_odds(effect) + effect
  list(value = posterior_probability(fit, decided), outcome = NA)
}
