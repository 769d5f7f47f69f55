# Follow-ups that are selected, and proxy outcomes, for every fit with a posterior of the outcome
# effect. Such a fit is first made as if its follow-up were random and it had no proxy. Its
# `revision` is then a normal posterior of the changes to its parameters, followed by four more: the
# change of the effect, the gap, and the logits of the proxy's chance with and without the event.

#' Follow-ups as lenders have them
#'
#' [guarded_logit()] and [additive_logit()] learn from rejects whose outcome became known. How those
#' came to be known decides what they can tell, and only you can know that.
#'
#' | The sample | Give |
#' |---|---|
#' | Drawn at random or by [plan_follow_up()], and then approved | `followed_up`, `follow_up_type = "random"` |
#' | Test approvals near the cutoff, overrides, or loans from another lender | `followed_up`, `follow_up_type = "selected"` |
#' | A bureau's flag, known for accepts too | `proxy`, and the type of the rejects who have it |
#'
#' @section Selected follow-ups:
#' Those who were followed up have the outcome effect that their outcomes show. The other rejects
#' were passed over twice, so their log odds are higher by a `gap` that no data inform. The fit's
#' `outcome_effect` is theirs. If a recorded score alone decided who was tested, put it in the model
#' and declare the sample random.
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
#' clearly related to it is left unused.
#'
#' Under a gap or a proxy the posterior of the effect is taken to be normal. The guarded fit's
#' `vcov()` then has the new variance of the effect, and the rest as it was before.
#'
#' @param follow_up_type How the followed-up rejects, or those with a proxy, were chosen; see
#'   [follow-ups].
#' @param gap The `mean` and `sd` of how much higher the log odds of the other rejects are than
#'   those of a selected sample.
#' @param proxy A column with the outcome's two values or `NA`, for accepts and rejects alike, such
#'   as a bureau's flag; see [follow-ups].
#' @seealso [plan_follow_up()], [score_metrics()]
#' @examples
#' # Simulated: a bureau shows three quarters of the defaults, for the accepts and a tenth of the rest.
#' set.seed(1)
#' loans <- transform(applications, flag = rbinom(9780, 1, 0.02 + 0.73 * true_default))
#' loans$flag[!loans$accepted & runif(9780) > 0.1] <- NA
#' fit <- additive_logit(default ~ age + bureau + months_at_address, loans, proxy = flag)
#' confint(fit, part = "event_rates")
#' @name follow-ups
NULL

follow_up_settings <- function(type, gap) {
  list(
    follow_up_type = check_choice(type, c("auto", "random", "selected"), "follow_up_type"),
    gap = check_prior(gap, "gap", c(mean = 0.5, sd = 0.7))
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

# Calibrates the proxy on the accepts. One that is perfect becomes a follow-up, and one that is
# useless goes.
with_calibrated_proxy <- function(fit) {
  sample <- fit$model
  proxy <- proxy_outcome(sample)
  if (is.null(proxy)) {
    return(fit)
  }
  chances <- vapply(1:0, FUN.VALUE = c(0, 0), function(y) {
    rows <- outcome_of(sample) %in% y & !is.na(proxy)
    size <- sum(effective_weights(sample, proxy, rows))
    c(size * weighted.mean(proxy[rows], row_weights(sample)[rows]), size)
  })
  if (any(chances[2, ] == 0)) {
    abort(
      "outcome",
      "`proxy` is calibrated on the accepts, so accepts with and without the event must have it. ",
      "If it is the rejects' true outcome, put it in the outcome and give `followed_up`."
    )
  }
  flagged <- chances[1, ] + 0.5
  others <- chances[2, ] - chances[1, ] + 0.5
  fit$calibration <- list(mean = log(flagged / others), variance = 1 / flagged + 1 / others)
  unused <- if (!any(!is.na(proxy) & is.na(known_outcome(sample)))) {
    "no reject has it whose outcome is unknown"
  } else if (
    abs(diff(fit$calibration$mean)) < qnorm(0.9995) * sqrt(sum(fit$calibration$variance)) ||
      sum(chances[1, ]) %in% c(0, sum(chances[2, ]))
  ) {
    "among the accepts it is not clearly related to the outcome"
  }
  if (!is.null(unused)) {
    warn("proxy", "`proxy` is not used, as ", unused, ".")
    return(replace(fit, c("model", "calibration"), list(with_proxy(sample, NULL), NULL)))
  }
  if (all(proxy == outcome_of(sample), na.rm = TRUE) && min(chances[2, ]) >= 30) {
    inform("proxy", "`proxy` is the outcome of every accept who has it, and is taken as a follow-up.")
    fit[c("model", "calibration")] <- list(proxy_as_followed(sample), NULL)
  }
  fit
}

# The rejects with a later outcome or a proxy.
is_observed_later <- function(sample) {
  is_rejected(sample) & !(is.na(known_outcome(sample)) & is.na(proxy_outcome(sample) %||% NA))
}

is_selected <- function(fit) isTRUE(fit[["selected"]])

# Settles whether the sample was selected, and revises the fit for any gap and proxy.
with_follow_ups <- function(fit) {
  later <- is_observed_later(fit$model)
  type <- fit$settings$follow_up_type %||% "random"
  partial <- any(later) && any(is_rejected(fit$model) & !later)
  fit$selected <- partial && (type == "selected" || type == "auto" && is_flagged(fit, later))
  gap <- fit$settings$gap * fit$selected
  if (is.null(fit$calibration) && all(gap == 0)) {
    return(fit)
  }
  fit$revision <- revision(fit, gap)
  unknown <- sample_rows(fit$model, which(is.na(known_outcome(fit$model))))
  scenarios <- reject_scenarios(fit, unknown)
  fit <- relabelled(fit, scenarios, unknown)
  fit$imputed <- scenarios$mean
  fit$outcome_effect <- sum(scenarios$mass * scenarios$effects)
  with_imputed_rates(fit)
}

with_imputed_rates <- function(fit) {
  y <- known_outcome(fit$model)
  y[is.na(y)] <- fit$imputed
  rate <- weighted.mean(y, row_weights(fit$model) * is_rejected(fit$model))
  replace(fit, "event_rates", list(rates_from_rejects(fit$counts, rate)))
}

# Whether the rejects who were observed `later` rank safer than a random or a planned sample would.
is_flagged <- function(fit, later) {
  rows <- which(is_rejected(fit$model))
  rejects <- sample_rows(fit$model, rows)
  risk <- signif(reject_scenarios(fit, rejects)$mean, 10)
  weights <- row_weights(rejects)
  curve <- score_curve(risk, all = weights)
  rank <- ((curve$sums$all - diff(c(0, curve$sums$all)) / 2) / sum(weights))[curve$rank]
  own <- later[rows]
  expected <- min(0.5, weighted.mean(rank, weights * follow_up_priority(risk, weights)))
  size <- sum(weights[own])^2 / sum((weights^2 / row_units(rejects))[own])
  variance <- weighted.mean((rank - 0.5)^2, weights) * (1 - sum(weights[own]) / sum(weights)) / size
  observed <- weighted.mean(rank[own], weights[own])
  flagged <- isTRUE(observed - expected < qnorm(0.001) * sqrt(variance) && variance > 1e-12)
  if (flagged) {
    warn_good_event(fit, "`gap`")
    warn(
      "selected_follow_up",
      "The rejects with a later outcome score safer than the rest: on average they are riskier than ",
      percent(observed), " of the rejects. So they are taken to be selected, and the rest to be ",
      "riskier by `gap`. Say how the sample arose with `follow_up_type`; see `?\"follow-ups\"`."
    )
  }
  flagged
}

# A planned follow-up favours the rejects whose outcome is least certain.
follow_up_priority <- function(risk, weights) {
  spread <- sqrt(risk * (1 - risk))
  pmax(spread, 0.35 * weighted.mean(spread, weights), 1e-9)
}

revision <- function(fit, gap) {
  rows <- which(!is.na(proxy_outcome(fit$model)) & is.na(known_outcome(fit$model)))
  proxied <- sample_rows(fit$model, if (length(rows) > 0) rows else 1)
  model <- extended_model(fit, proxied)
  calibration <- fit$calibration %||% list(mean = c(0, 0), variance = c(0, 0))
  count <- nrow(model$covariance)
  covariance <- diag(c(
    numeric(count),
    effect_moments(fit)[[2]]^2,
    gap[[2]]^2,
    calibration$variance
  ))
  covariance[seq_len(count), seq_len(count)] <- model$covariance
  posterior <- list(
    mean = c(numeric(count + 1), gap[[1]], calibration$mean),
    covariance = covariance
  )
  if (length(rows) > 0) {
    posterior <- updated_normal(posterior, proxy_terms(model, proxied))
  }
  c(
    posterior,
    list(before = fit[intersect(c("outcome_effect", "effect_sd", "posterior"), names(fit))])
  )
}

# With the chances a and b, a reject whose probability is p has the proxy with b + (a - b) p.
proxy_terms <- function(model, proxied) {
  x <- model$gradients(list(rep(1, nrow(proxied))), gl(nrow(proxied), 1))[[1]]
  last <- ncol(x) - 1:0
  weights <- effective_weights(proxied, proxy_outcome(proxied), TRUE)
  function(at) {
    p <- plogis(model$link + drop(x %*% at))
    chances <- plogis(at[last])
    slopes <- x * (-diff(chances) * p * (1 - p))
    slopes[, last] <- cbind(p * dlogis(at[last[1]]), (1 - p) * dlogis(at[last[2]]))
    bernoulli_terms(proxy_outcome(proxied), chances[2] - diff(chances) * p, slopes, weights)
  }
}

unrevised <- function(fit) {
  before <- fit$revision$before
  replace(fit, c(names(before), "revision"), c(before, list(NULL)))
}

# The rejects' log odds before any revision, as a linear model in the revision's parameters. `last`
# has their derivatives in the last two.
extended_model <- function(fit, rejects, last = matrix(0, nrow(rejects), 2)) {
  own <- reject_scenarios(fit, rejects)
  link <- own$log_odds(fit$outcome_effect)
  passed_over <- is.na(pmax(
    followed_outcome(rejects) %||% NA,
    proxy_outcome(rejects) %||% NA,
    na.rm = TRUE
  ))
  columns <- cbind(own$log_odds(fit$outcome_effect + 1) - link, passed_over, last)
  covariance <- own$covariance()
  first <- seq_len(nrow(covariance))
  list(
    link = link,
    covariance = covariance,
    change = \(by) own$change(by[first]) + drop(columns %*% by[-first]),
    gradients = function(weights, band) {
      added <- gradients_by_blocks(\(rows) columns[rows, , drop = FALSE])
      Map(cbind, own$gradients(weights, band), added(weights, band))
    }
  )
}

# By Bayes' rule, a proxy adds its log likelihood ratio to the log odds. This gives that `value`, and
# its `slopes` in the logits of the proxy's two chances.
proxy_shifts <- function(revision, sample) {
  proxy <- (if (!is.null(revision)) proxy_outcome(sample)) %||% rep(NA, nrow(sample))
  sign <- 2 * proxy - 1
  logits <- outer(sign, utils::tail(c(0, 0, revision$mean), 2))
  value <- plogis(logits[, 1], log.p = TRUE) - plogis(logits[, 2], log.p = TRUE)
  slopes <- sign * plogis(-logits) * rep(c(1, -1), each = length(sign))
  list(value = replace(value, is.na(proxy), 0), slopes = replace(slopes, is.na(slopes), 0))
}

revised_scenarios <- function(fit, rejects) {
  revision <- fit$revision
  shifts <- proxy_shifts(revision, rejects)
  before <- unrevised(fit)
  model <- extended_model(before, rejects, shifts$slopes)
  count <- length(revision$mean)
  link <- model$link + model$change(replace(revision$mean, count - 0:1, 0)) + shifts$value
  direction <- c(numeric(count - 4), 1, -1, 0, 0)
  effect <- before$outcome_effect + sum(direction * revision$mean)
  normal_scenarios(link, model, revision$covariance, direction, effect)
}

# What summary() says was assumed.
follow_up_remark <- function(fit) {
  sample <- fit$model
  later <- is_observed_later(sample)
  if (!any(later)) {
    return("Follow-up: none. `plan_follow_up()` shows what one would buy.")
  }
  gap <- fit$settings$gap
  assumed <- if (is_selected(fit)) {
    sprintf(
      "They are taken to be selected, and the other rejects' log odds to be higher by %.2f (s.d. %.2f), which no data can check.",
      gap[[1]],
      gap[[2]]
    )
  } else {
    "They are taken to have been chosen at random given the covariates. If they were near the cutoff, overrides or another lender's loans, give `follow_up_type = \"selected\"`."
  }
  paste(c(describe_followed(sample), describe_proxy(fit), assumed), collapse = " ")
}

describe_followed <- function(sample) {
  y <- followed_outcome(sample)
  if (!is.null(y)) {
    rate <- percent(weighted.mean(y, row_weights(sample), na.rm = TRUE))
    paste0("Follow-up: ", counted(sum(row_units(sample)[!is.na(y)]), "reject"), " with an event rate of ", rate, ".")
  }
}

describe_proxy <- function(fit) {
  if (!is.null(fit$calibration)) {
    rows <- !is.na(proxy_outcome(fit$model)) & is.na(known_outcome(fit$model))
    chances <- percent(plogis(fit$calibration$mean))
    paste0(
      "Proxy: ", counted(sum(row_units(fit$model)[rows]), "reject"), " have it. Among the accepts it ",
      "shows ", chances[1], " of the events and ", chances[2], " of the others, and it is assumed to ",
      "err alike for rejects."
    )
  }
}
