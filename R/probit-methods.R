# The methods of the bivariate probit, for the generics in fit-generics.R. It shares its tests with
# the other selection models, but has rho where they have the outcome effect.

#' @export
fit_labels.heckman_probit <- function(fit) {
  c(title = "Heckman", label = "Heckman", test = "Likelihood-ratio")
}

#' @export
fit_parts.heckman_probit <- function(fit) {
  list(
    outcome = fit$coefficients,
    selection = fit$acceptance,
    rho = c(rho = fit$rho),
    accepts = fit$accepts$coefficients
  )
}

#' @export
fixed_parameters.heckman_probit <- function(fit) c(rho = fit$settings$rho)

#' @export
dependence.heckman_probit <- function(fit) {
  list(
    argument = "rho",
    name = "rho",
    phrase = "rho",
    estimate = fit$rho,
    finite = finite_rho(fit),
    check = check_rho,
    range = c(-1, 1),
    search = c(0.3, 0.6, 0.8, 0.95, limiting_rho),
    scenarios = c(0.25, 0, -0.25, -0.5, -0.75, -0.9),
    meaning = "below 0 they are likelier to have the event."
  )
}

#' @export
best_fit.heckman_probit <- function(fit, input) {
  free_fit(fit, input, "Find a stronger exclusion, or compare fits at several fixed `rho`.")
}

#' @export
intervals.heckman_probit <- function(fit, covariance, level, part, type) {
  ends <- NextMethod()
  if (part == "rho") {
    profiled <- is.null(type)
    ends[] <- if (profiled) {
      profile_interval(fit, level)
    } else {
      rho_wald_limits(fit, covariance, level)
    }
  }
  ends
}

# The delta method sees only the curvature at the mode. Where that misleads, the interval also spans
# the rates at the ends of the profile interval of rho.
#' @export
reject_rate_limits.heckman_probit <- function(fit, level) {
  limits <- NextMethod()
  if (!isTRUE(fit$vague_rho)) {
    return(limits)
  }
  ends <- pmin(pmax(profile_interval(fit, level), -limiting_rho), limiting_rho)
  range(limits, effect_scenarios(fit, ends)[1, ], na.rm = TRUE)
}

#' @export
footer_lines.heckman_probit <- function(fit, digits) {
  paste("Correlation with acceptance (rho):", format(fit$rho, digits = digits))
}

#' @export
summary_fields.heckman_probit <- function(fit) {
  error <- sqrt(c(vcov(fit, "rho")))
  rho <- paste0(
    footer_lines(fit, 3),
    if (!is.null(fixed_parameters(fit))) ", fixed",
    if (!is.na(error)) paste(", with an asymptotic standard error of", number(error)),
    ". Below 0, rejects are likelier than like accepts to have ", outcome_name(fit$model), " = ",
    fit$event, "; `ignorability_test()` tests 0."
  )
  # The acceptance model holds nothing that the user can fix.
  list(fixed = FALSE, remarks = c(rho, reject_rate_remark(fit)))
}

# A matrix of the log of the bivariate normal probability, and its derivatives in each argument.
bivariate_normal <- function(h, k, rho) {
  values <- .Call(wrap__bivariate_normal, list(h = as.double(h), k = as.double(k), rho = rho))
  `colnames<-`(replace(values, is.nan(values), NA), c("log", "h", "k", "rho"))
}

# A reject is an event with the probability Phi2(eta, -gamma; -rho) / Phi(-gamma).
#' @export
prediction.heckman_probit <- function(fit, type, eta, frames) {
  if (!type %in% c("rejected", "acceptance")) {
    return(NextMethod())
  }
  gamma <- linear_predictor(fit$formulas$selection, frames$selection, fit$acceptance)
  if (type == "acceptance") {
    return(list(value = pnorm(gamma), outcome = 0, selection = dnorm(gamma)))
  }
  both <- as.data.frame(bivariate_normal(eta, -gamma, -finite_rho(fit)))
  rejection <- pnorm(-gamma, log.p = TRUE)
  value <- replace(pmin(exp(both$log - rejection), 1), is.na(eta), NA)
  list(
    value = value,
    outcome = value * both$h,
    selection = value * (exp(dnorm(gamma, log = TRUE) - rejection) - both$k),
    # A fixed rho adds no error.
    effect = if (is.null(fixed_parameters(fit))) -value * both$rho
  )
}

#' @export
assumptions.heckman_probit <- function(fit) {
  excluded <- excluded_variables(fit)
  paste(
    "Probits of the outcome and of acceptance are fitted by one likelihood. It assumes that the",
    "form of both is right, that their errors are bivariate normal with the correlation rho, and",
    if (!is.null(fixed_parameters(fit))) {
      paste0("that rho is ", number(fit$rho), ".")
    } else if (length(excluded) > 0) {
      paste("that", listed(excluded), "moved acceptance but not the outcome.")
    } else {
      "nothing else: no covariate is excluded from the outcome, so rho rests on normality alone."
    }
  )
}
