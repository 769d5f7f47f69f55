# How the rejects with a later outcome were chosen: what the user declares, the flag that notices a
# selected sample, and what summary() says of it.

#' Follow-ups as lenders have them
#'
#' [guarded_logit()] and [additive_logit()] learn from rejects whose outcome became known. How those
#' came to be known decides what they can tell, and only you can know that.
#'
#' | The sample | Give | `follow_up_type` |
#' |---|---|---|
#' | Drawn at random or by [plan_follow_up()], and then approved | `followed_up` | `"random"` |
#' | Tests near the cutoff, overrides, or another lender's loans | `followed_up` | `"selected"` |
#' | A bureau's flag, known for accepts too | `proxy` | that of the rejects who have it |
#'
#' @section Selected follow-ups:
#' Those who were followed up have the outcome effect that their outcomes show. The other rejects
#' were passed over twice, so their log odds are higher by a `gap` that no data inform. The fit's
#' `outcome_effect` is theirs. If a recorded score alone decided who was tested, put it in the model
#' and declare the sample random. Officers who override know more than any score, and the default
#' `gap` can then do worse than no follow-up: give a larger mean, such as 1.
#'
#' With `"auto"`, a sample is selected, with a warning, if it scores safer than both a random and a
#' planned one would, by a one-sided rank test at 0.001. That misses many samples from near the
#' cutoff, so say how yours arose.
#'
#' @section Proxy outcomes:
#' A default elsewhere is not a default here. The accepts have both, and so give the chances of the
#' proxy with and without the event. A reject's proxy then informs the model, and updates its own
#' probability by Bayes' rule. The intervals carry the noise of those chances. This assumes that the
#' proxy errs alike for accepts and rejects, which the data cannot check. A proxy that agrees with
#' the outcome of every accept, with 30 or more of each, is taken as a follow-up. One that is not
#' clearly related to it is left unused. It cannot also be a covariate.
#'
#' Under a gap or a proxy the posterior of the effect is taken to be normal. The guarded fit's
#' `vcov()` then has the new variance of the effect, and the rest as it was before.
#' `predict(type = "rejected")` is for a reject with neither a later outcome nor a proxy;
#' [inferred_sample()] has each reject's own probability.
#'
#' @param follow_up_type How the followed-up rejects, or those with a proxy, were chosen; see
#'   [follow-ups].
#' @param gap The `mean` and `sd` of how much higher the log odds of the other rejects are than
#'   those of a selected sample.
#' @param proxy A column with the outcome's two values or `NA`, for accepts and rejects alike, such
#'   as a bureau's flag; see [follow-ups].
#' @seealso [plan_follow_up()], [score_metrics()]
#' @examples
#' # Simulated: a bureau shows three quarters of the defaults, for accepts and a tenth of the rest.
#' set.seed(1)
#' loans <- transform(applications, flag = rbinom(9780, 1, 0.02 + 0.73 * true_default))
#' loans$flag[!loans$accepted & runif(9780) > 0.1] <- NA
#' fit <- additive_logit(default ~ age + bureau + months_at_address, loans, proxy = flag)
#' confint(fit, part = "event_rates")
#' @name follow-ups
NULL

usual_gap <- c(mean = 0.5, sd = 0.7)

follow_up_settings <- function(type, gap) {
  list(
    follow_up_type = check_choice(type, c("auto", "random", "selected"), "follow_up_type"),
    gap = check_prior(gap, "gap", usual_gap)
  )
}

# Checks what the settings assume of the event's direction, and calibrates any proxy.
with_priors <- function(fit) {
  directed <- c(fit$settings$prior[["mean"]] != 0, fit$settings$follow_up_type == "selected")
  if (any(directed)) {
    warn_good_event(fit, c("`prior`", "`gap`")[directed][1])
  }
  with_calibrated_proxy(fit)
}

# The rejects with a later outcome or a proxy.
is_observed_later <- function(sample) {
  is_rejected(sample) & !(is.na(known_outcome(sample)) & is.na(proxy_outcome(sample) %||% NA))
}

is_selected <- function(fit) isTRUE(fit[["selected"]])

gap_variance <- function(fit) if (is_selected(fit)) fit$settings$gap[["sd"]]^2 else 0

# Settles whether the sample was selected, and revises the fit for any gap and proxy.
with_follow_ups <- function(fit) {
  fit$selected <- needs_gap(fit)
  gap <- fit$settings$gap
  if (!fit$selected && any(gap != usual_gap) && any(gap != 0)) {
    inform(
      "ignored",
      "`gap` is not used. It is for the rejects whom a sample with ",
      "`follow_up_type = \"selected\"` passed over."
    )
  }
  if (fit$selected || !is.null(fit$calibration)) revised(fit, gap * fit$selected) else fit
}

# Fits of earlier releases have no `gap`, and so never need one.
needs_gap <- function(fit) {
  later <- is_observed_later(fit$model)
  if (all(fit$settings$gap == 0) || !any(later) || all(later == is_rejected(fit$model))) {
    return(FALSE)
  }
  switch(fit$settings$follow_up_type, random = FALSE, selected = TRUE, is_flagged(fit, later))
}

# Whether the rejects who were observed `later` rank safer than a random or a planned sample would.
is_flagged <- function(fit, later) {
  others <- which(is_rejected(fit$model) & !later)
  # Of very many equal rejects, 200 for each who was drawn rank those well enough.
  some <- if (is.null(given_weights(fit$model))) {
    spaced(others, max(5e4, 200 * sum(later)))
  } else {
    others
  }
  rows <- c(which(later), some)
  rejects <- sample_rows(fit$model, rows)
  if (length(some) < length(others)) {
    rejects <- with_weights(rejects, (length(others) / length(some))^!later[rows])
  }
  rank <- mean_rank(rejects, signif(reject_scenarios(fit, rejects)$mean, 10), later[rows])
  flagged <- isTRUE(rank$observed - rank$expected < qnorm(0.001) * rank$sd && rank$sd > 1e-6)
  if (flagged) {
    warn_good_event(fit, "`gap`")
    warn(
      "selected_follow_up",
      "The rejects with a later outcome score safer than the rest: on average they are riskier ",
      "than ", percent(rank$observed), " of the rejects. So they are taken to be selected, and ",
      "the rest to be riskier by `gap`. Say how the sample arose with `follow_up_type`; see ",
      "`?\"follow-ups\"`."
    )
  }
  flagged
}

# The mean rank by `risk`, from 0 to 1, of the rejects who were `drawn`. It is `expected` to be that
# of a random or a planned sample, whichever is lower, with the `sd` of a random one.
mean_rank <- function(rejects, risk, drawn) {
  weights <- row_weights(rejects)
  curve <- score_curve(risk, all = weights)
  rank <- ((curve$sums$all - diff(c(0, curve$sums$all)) / 2) / sum(weights))[curve$rank]
  size <- sum(weights[drawn])^2 / sum((weights^2 / row_units(rejects))[drawn])
  left <- sum(weights[!drawn]) / sum(weights)
  list(
    observed = weighted.mean(rank[drawn], weights[drawn]),
    expected = min(0.5, weighted.mean(rank, weights * follow_up_priority(risk, weights))),
    sd = sqrt(weighted.mean((rank - 0.5)^2, weights) * left / size)
  )
}

# A planned follow-up favours the rejects whose outcome is least certain.
follow_up_priority <- function(risk, weights) {
  spread <- sqrt(risk * (1 - risk))
  pmax(spread, 0.35 * weighted.mean(spread, weights), 1e-9)
}

# What summary() says was assumed.
follow_up_remark <- function(fit) {
  later <- is_observed_later(fit$model)
  if (!any(later)) {
    return("Follow-up: none. `plan_follow_up()` shows what one would buy.")
  }
  choice <- if (any(later != is_rejected(fit$model))) describe_choice(fit)
  paste(c(describe_followed(fit$model), describe_proxy(fit), choice), collapse = " ")
}

describe_choice <- function(fit) {
  if (!is_selected(fit)) {
    return(paste(
      "They are taken to have been chosen at random given the covariates. If they were near the",
      "cutoff, overrides or another lender's loans, give `follow_up_type = \"selected\"`."
    ))
  }
  gap <- sprintf("%.2f", fit$settings$gap)
  paste0(
    "They are taken to be selected, and the other rejects' log odds to be higher by ", gap[1],
    " (s.d. ", gap[2], "), which no data can check."
  )
}

describe_followed <- function(sample) {
  y <- followed_outcome(sample)
  if (!is.null(y)) {
    size <- counted(sum(row_units(sample)[!is.na(y)]), "reject")
    rate <- percent(weighted.mean(y, row_weights(sample), na.rm = TRUE))
    paste0("Follow-up: ", size, " with an event rate of ", rate, ".")
  }
}
