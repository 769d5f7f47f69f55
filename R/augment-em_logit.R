#' EM logistic regression with the rejects' outcomes missing
#'
#' The two algorithms of Anderson and Hardin, which fill in the rejects'
#' outcomes from the current fit and refit, over and over.
#'
#' With `e_step = "expected"` each reject gets its fitted probability. The
#' likelihood never falls, and its maximum is the accepts-only estimate: rejects
#' that are missing at random add no information. The standard errors are
#' therefore those of the accepts alone. EM slows down as it converges, so its
#' last steps are accelerated by Louis's method.
#'
#' With `"classify"` each reject is labelled an event if its probability is above
#' `cutoff`, until no label changes. The labels can feed on themselves: the fit
#' warns of a runaway if over 90% of the rejects end as events, or their share
#' moves by over 15 points from the first round. Standard errors are as for
#' [reject_logit()].
#'
#' @inheritParams reject_logit
#' @param ... Must be empty.
#' @param e_step How the rejects' outcomes are filled in.
#' @param start Starting coefficients, in the order of `coef()`; by default the
#'   accepts-only fit.
#' @return A list of class `c("em_logit", "risklogit_augmented",
#'   "risklogit_applicants", "risklogit")` with the fields of [reject_logit()] and
#'   `trace`. That has a row for each `iteration`: the accepts' `loglik`, the root
#'   mean square `change` of the linear predictor, the `reject_event_rate` that
#'   was filled in, and whether the step was `accelerated`.
#' @references
#' Anderson, B. S. and Hardin, J. M. Modified logistic regression using the EM
#' algorithm for reject inference.
#' @seealso [reject_logit()], [compare_methods()], `vignette("which-method")`
#' @examples
#' fit <- em_logit(default ~ age + income, applications, start = c(3, 0, 0))
#' head(fit$trace)
#' cbind(em = coef(fit), accepts = coef(fit, part = "accepts"))
#' @export
em_logit <- function(
  formula,
  data = NULL,
  e_step = c("expected", "classify"),
  cutoff = NULL,
  start = NULL,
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
  settings <- list(
    method = check_choice(e_step),
    cutoff = if (!is.null(cutoff)) check_share(cutoff)
  )
  settings$reject_rate <- check_reject_rate(reject_rate)
  recording({
    if (settings$method == "expected" && !is.null(cutoff)) {
      inform("ignored", "The \"expected\" step does not use `cutoff`.")
    }
    fit <- read_applicants(arguments, c("em_logit", "risklogit_augmented"))
    input <- core_input(fit)
    fit$settings <- c(settings, list(start = check_start(start, colnames(input$outcome))))
    if (!is.null(cutoff)) {
      warn_good_event(fit, "`cutoff`")
    }
    warn_runaway(estimate_checked(fit, c(input, fit$settings)))
  })
}

check_start <- function(start, names) {
  if (is.null(start)) {
    return(NULL)
  }
  start <- if (setequal(names(start), names)) start[names] else start
  what <- paste0(counted(length(names), "number"), ", for ", ticked(names))
  check_numbers(
    replace(start, is.na(start), 0),
    what,
    function(x) length(x) == length(names),
    TRUE,
    "start"
  )
}

warn_runaway <- function(fit) {
  rates <- fit$trace$reject_event_rate[c(1, fit$iterations)]
  if (fit$settings$method == "classify" && isTRUE(rates[2] > 0.9 || abs(diff(rates)) > 0.15)) {
    warn(
      "runaway",
      "The labels ran away: ", percent(rates[2]), " of the rejects end as events, from ",
      percent(rates[1]), " in the first round, so the fit reflects its own labels. Use `e_step = ",
      "\"expected\"` or a higher `cutoff`."
    )
  }
  fit
}

#' @export
fit_labels.em_logit <- function(fit) {
  c(title = if (fit$settings$method == "classify") "Classification EM" else "EM", label = "EM")
}

#' @export
assumptions.em_logit <- function(fit) {
  paste(
    "The EM logit gives each reject its",
    if (fit$settings$method == "classify") "predicted class" else "predicted probability",
    "and refits until nothing changes. It assumes that rejects are as risky as accepts who look",
    "the same, which the data cannot check."
  )
}
