#' How the results depend on the outcome effect
#'
#' Refits a selection model at each of a range of assumed outcome effects, and
#' tests each one as [ignorability_test()] tests zero. It works on a fit that
#' found no finite solution, and with every covariate in `selection`.
#'
#' The effects that are not rejected form a confidence set. Unlike an interval
#' from a standard error, it holds when the instrument is weak, and it
#' may be unbounded, in pieces or empty. It is searched for over all effects, not
#' only those listed.
#'
#' For [el_logit()], the weights at each effect match the rejects on the
#' covariates of `selection` alone, since the other auxiliaries serve as the
#' test. If there are no others, every effect fits equally well and the
#' statistic is `NA`.
#'
#' For [heckman_probit()], `rho` takes the place of the outcome effect, in the
#' arguments and in the result.
#'
#' @inheritParams ignorability_test
#' @param rho For [heckman_probit()], the correlations to assume.
#' @param outcome_effect The effects to assume.
#' @param level The level of the confidence set and of the plotted bands.
#' @param method Where the p-values come from, as in [ignorability_test()].
#'   Simulation runs `replicates` at every effect, so it is slow.
#' @param x The result of `selection_sensitivity()`.
#' @param parm The coefficients to plot; by default all.
#' @param ... For `print()`, passed to [print.data.frame()]. Otherwise empty.
#' @return A data frame of class `selection_sensitivity` with one row for each
#'   effect: `outcome_effect`, the `event_rate` of all applicants,
#'   `reject_event_rate`, `statistic`, `p_value`, each coefficient under its name,
#'   and each standard error under that name followed by `_se`. A row whose fit
#'   fails is `NA`, with a warning. The attributes are:
#'   * `"confidence_set"`: a matrix with the `lower` and `upper` end of each piece;
#'   * `"bounds"`: the event rate if no reject, and if every reject, were an
#'     event. These assume nothing.
#' @seealso [el_logit()], [ignorability_test()]; [guarded_logit()], which averages over the
#'   effects
#' @examples
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' fit <- el_logit(
#'   default ~ age + income + months_at_address,
#'   data = loans,
#'   selection = ~ . - months_at_address
#' )
#' sensitivity <- selection_sensitivity(fit, seq(-3, 1, by = 0.5))
#' sensitivity
#' plot(sensitivity)
#' @export
selection_sensitivity <- function(
  fit,
  outcome_effect = seq(-4, 4, by = 0.25),
  level = 0.95,
  method = c("asymptotic", "simulation"),
  replicates = 499,
  ...,
  rho = seq(-0.9, 0.9, by = 0.1)
) {
  fit <- check_selection_fit(fit)
  check_no_dots(...)
  parameter <- dependence(fit)
  check_own_grid(parameter, c(outcome_effect = !missing(outcome_effect), rho = !missing(rho)))
  grids <- list(outcome_effect = outcome_effect, rho = rho)
  effects <- parameter$check(grids[[parameter$argument]], several = TRUE)
  level <- check_share(level)
  simulated <- check_choice(method) == "simulation"
  profile <- effect_profiler(fit)
  at <- profile(effects)
  asymptotic <- list(p_value = function(at, x) chi_squared_p(at), report = function() NULL)
  tester <- if (simulated) effect_simulator(fit, check_draws(replicates, 1 - level)) else asymptotic
  if (!simulated && any(at$df > 0, na.rm = TRUE)) {
    warn_heavy_weights(fit)
  }
  inform_gaps(fit)
  table <- sensitivity_table(fit, effects, at, tester$p_value(at, effects))
  p_at <- function(x) tester$p_value(profile(x), x)
  estimate <- parameter$finite
  tolerance <- if (simulated) 0.02 else 1e-6
  set <- confidence_set(
    parameter,
    p_at,
    c(effects, estimate),
    c(table$p_value, p_at(estimate)),
    level,
    tolerance
  )
  tester$report()
  structure(
    table,
    confidence_set = set,
    bounds = c(lower = 0, upper = fit$counts$total[["rejects"]]) /
      sum(fit$counts$total) +
      fit$counts$events / sum(fit$counts$total),
    level = level,
    method = if (simulated) "simulation" else "the chi-squared distribution",
    parameter = parameter[c("argument", "name", "phrase", "range")],
    event = paste(outcome_name(fit$model), "=", fit$event),
    coefficients = names(which(!is.na(coef(fit)))),
    class = c("selection_sensitivity", "data.frame")
  )
}

check_own_grid <- function(parameter, given) {
  other <- setdiff(names(which(given)), parameter$argument)
  if (length(other) > 0) {
    abort(
      "argument",
      "This fit has no ", ticked(other), ". Give the values to assume as `", parameter$argument,
      " = `."
    )
  }
}

# What a sensitivity table varies. One that an earlier version saved does not say.
varied_parameter <- function(x) attr(x, "parameter") %||% dependence.risklogit_applicants()

# One seed serves every effect, so that the p-values move smoothly along them.
effect_simulator <- function(fit, replicates) {
  check_redrawable(fit, "asymptotic")
  seed <- draw_seed()
  runs <- list(draws = matrix(0, 0, 1), causes = character())
  one <- function(statistic, effect) {
    run <- run_replicates(fit, "effect_null", replicates, seed, effect = effect)
    draws <- padded_draws(run, 1)
    runs <<- list(draws = rbind(runs$draws, draws), causes = c(runs$causes, run$causes))
    if (sum(is.finite(draws)) < 2) NaN else simulated_p(statistic, draws[is.finite(draws)])
  }
  p_value <- function(at, effects) {
    tested <- !is.na(at$statistic)
    replace(chi_squared_p(at), tested, unlist(Map(one, at$statistic[tested], effects[tested])))
  }
  list(p_value = p_value, report = function() account_for(runs, least = 0))
}

sensitivity_table <- function(fit, effects, at, p_value) {
  names <- names(which(!is.na(coef(fit))))
  at$errors[, is.na(fit$accepts$positions)] <- NA
  rejects <- vapply(at$event_rate, function(rate) event_rates(fit$counts, rate)[["rejects"]], 1)
  data.frame(
    setNames(list(effects), dependence(fit)$argument),
    event_rate = at$event_rate,
    reject_event_rate = rejects,
    statistic = at$statistic,
    p_value = p_value,
    `colnames<-`(at$coefficients, names),
    `colnames<-`(at$errors, paste0(names, "_se")),
    check.names = FALSE
  )
}

describe_set <- function(set, range) {
  if (nrow(set) == 0) {
    return("empty: no effect fits, so the instrument or the acceptance model is wrong")
  }
  if (all(set %in% range)) {
    return("every value, so the data say nothing about it")
  }
  listed(paste(signif(set[, "lower"], 3), "to", signif(set[, "upper"], 3)))
}

#' @rdname selection_sensitivity
#' @export
print.selection_sensitivity <- function(x, ...) {
  set <- attr(x, "confidence_set")
  if (is.null(set)) {
    return(NextMethod())
  }
  warn_ignored(..., .passed = c(names(formals(print.data.frame)), "na.print", "print.gap"))
  shown <- utils::modifyList(
    list(x = as.data.frame(x)[1:5], digits = 3, row.names = FALSE),
    list(...)
  )
  do.call(print, shown)
  cat("\n")
  parameter <- varied_parameter(x)
  print_wrapped(
    100 * attr(x, "level"), "% confidence set for ", parameter$phrase, ": ",
    describe_set(set, parameter$range), "."
  )
  print_wrapped(
    "Whatever the effect, the event rate is between ", listed(percent(attr(x, "bounds"))), "."
  )
  if (!is.null(attr(x, "method"))) {
    print_wrapped("The p-values and the set are from ", attr(x, "method"), ".")
  }
  print_wrapped("Further columns hold the coefficients and their standard errors.")
  invisible(x)
}

#' @export
effect_scenarios.risklogit_selection <- function(fit, effects) {
  table <- sensitivity_table(fit, effects, effect_profiler(fit)(effects), NA)
  t(table[c("reject_event_rate", "event_rate", names(which(!is.na(coef(fit)))))])
}

# What both selection models assume.
selection_assumption <- function(fit) {
  paste(
    "It assumes that acceptance is a logit in its covariates and the outcome, that every reject",
    "has accepts like it, and",
    if (is.null(fit$settings$outcome_effect)) {
      "that the covariates left out of the acceptance model played no part in the decision."
    } else {
      paste0("that the outcome effect is ", number(fit$settings$outcome_effect), ".")
    }
  )
}
