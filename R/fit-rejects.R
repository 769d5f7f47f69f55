# What a fit infers about its rejects, and their event rate.

# Scales the rejects' total to `reject_rate`, where they are a sample. The core scales the weights.
scale_rejects <- function(fit) {
  rate <- fit$settings$reject_rate
  if (!is.null(rate)) {
    fit$counts$total[["rejects"]] <- rate / (1 - rate) * fit$counts$total[["accepts"]]
    own <- sum(row_weights(fit$model)[is_rejected(fit$model)])
    fit$model <- with_reject_scale(fit$model, fit$counts$total[["rejects"]] / own)
  }
  fit
}

#' @export
dependence.risklogit_applicants <- function(fit) {
  list(
    argument = "outcome_effect",
    name = "outcome effect",
    phrase = "the outcome effect",
    check = check_effect,
    range = c(-Inf, Inf),
    search = c(1, 2, 3, 4, 6, 9, 13, limiting_effect),
    scenarios = c(1, 0, -0.5, -1, -2, -3),
    meaning = "at -1 their odds of the event are 2.7 times as high."
  )
}

check_reject_rate <- function(reject_rate) if (!is.null(reject_rate)) check_share(reject_rate)

# Whether some rows stand for more applicants than they are, so that there is no true likelihood.
is_sampled <- function(fit) has_sampling_weights(fit$model) || !is.null(fit$settings$reject_rate)

# The fit's own probabilities for rejects, moved on the logit scale to the event rate that it
# reports. The delta method carries all the uncertainty, that of an estimated effect included.
#' @export
reject_scenarios.risklogit_applicants <- function(fit, rejects) {
  if (has_population(fit)) {
    abort("unavailable", "With `population` the fit holds no rejects, only their means.")
  }
  type <- c(intersect("rejected", prediction_types(fit)), "response")[1]
  predicted <- function(sample) {
    frames <- lapply(predicted_formulas(fit, type), \(terms) sample)
    at <- prediction(fit, type, fitted_link(fit, sample), frames)
    list(
      p = pmin(pmax(at$value, 1e-12), 1 - 1e-12),
      gradient = prediction_gradient(fit, frames, at)
    )
  }
  at <- predicted(rejects)
  own <- sample_rows(fit$model, which(is_rejected(fit$model)))
  own_p <- if (identical(own, rejects)) at$p else predicted(own)$p
  log_odds <- qlogis(at$p) + shift_to(own_p, row_weights(own), fit$event_rates[["rejects"]])
  list(
    mean = plogis(log_odds),
    effects = 0,
    mass = 1,
    knots = 0,
    log_odds = \(knot) log_odds,
    gradients = gradients_by_blocks(\(rows) at$gradient(rows) / (at$p * (1 - at$p))[rows]),
    variance = \(gradient) delta_errors(fit)(gradient)^2,
    df = wald_df(fit),
    gap = diff(qlogis(fit$event_rates[c("accepts", "rejects")]))
  )
}

shift_to <- function(p, weights, rate) {
  if (!is.finite(rate)) {
    return(0)
  }
  rate <- min(max(rate, 1e-10), 1 - 1e-10)
  gap <- function(shift) weighted.mean(plogis(qlogis(p) + shift), weights) - rate
  uniroot(gap, c(-60, 60), tol = 1e-12)$root
}

# The known outcomes, and for each other reject the probability of the event.
expected_outcome <- function(fit, sample) {
  check_no_gaps(fit, sample)
  y <- known_outcome(sample)
  rows <- which(is.na(y))
  if (anyNA(y)) replace(y, rows, reject_scenarios(fit, sample_rows(sample, rows))$mean) else y
}

#' @export
reject_rate_limits.risklogit_applicants <- function(fit, level) {
  check_no_gaps(fit)
  if (!is.finite(fit$event_rates[["rejects"]])) {
    abort("unavailable", "This fit says nothing about the rejects, so their rate has no interval.")
  }
  shares <- proportions(row_weights(fit$model) * is_rejected(fit$model))
  rate <- \(y) list(value = sum(shares * y), slopes = list(outcome_slopes(shares)))
  inferred_intervals(fit, fit$model, rate, level)[1, ]
}

#' @export
interval_parts.risklogit_applicants <- function(fit) c(NextMethod(), "event_rates")

#' @export
intervals.risklogit_applicants <- function(fit, covariance, level, part, type) {
  if (part != "event_rates") {
    return(NextMethod())
  }
  if (!is.null(type)) {
    warn("ignored", "The intervals of the event rates have no `type`, and ignore it.")
  }
  rejects <- reject_rate_limits(fit, level)
  rates <- fit$event_rates
  # The rate of all applicants is a weighted mean of the other two, which gives the rejects' share.
  weights <- population_weights(fit$model)
  share <- sum(weights[is_rejected(fit$model)]) / sum(weights)
  ends <- rbind(
    accepts = wilson_limits(fit, level),
    rejects = rejects,
    all = (1 - share) * rates[["accepts"]] + share * rejects
  )
  `colnames<-`(ends, limit_names(level))
}

# Wilson's interval for the accepts' rate. Under sampling weights, their number is the one at which
# a plain proportion would have the same variance.
wilson_limits <- function(fit, level) {
  accepted <- !is_rejected(fit$model)
  rate <- fit$event_rates[["accepts"]]
  terms <- proportions(row_weights(fit$model)[accepted]) * (outcome_of(fit$model)[accepted] - rate)
  n <- rate * (1 - rate) / sum(terms^2 / row_units(fit$model)[accepted])
  z <- qnorm((1 + level) / 2)
  (rate + z^2 / (2 * n) + c(-z, z) * sqrt(rate * (1 - rate) / n + z^2 / (4 * n^2))) / (1 + z^2 / n)
}

describe_limits <- function(limits) paste(percent(limits), collapse = " to ")

# The overall rate is the weighted mean of the accepts' and the rejects' rates, which gives the
# latter. The weights of an over-identified fit can overshoot, so both are held to their bounds.
event_rates <- function(counts, overall) {
  total <- counts$total
  bounds <- (counts$events + c(0, total[["rejects"]])) / sum(total)
  overall <- min(max(overall, bounds[1]), bounds[2])
  rejects <- min(max((overall * sum(total) - counts$events) / total[["rejects"]], 0), 1)
  c(accepts = counts$events / total[["accepts"]], rejects = rejects, all = overall)
}

# The same from the rate of the `rejects`, whose total may be scaled.
rates_from_rejects <- function(counts, rejects, scale = 1) {
  total <- counts$total * c(1, scale)
  rates <- c(accepts = counts$events / total[["accepts"]], rejects = rejects)
  c(rates, all = sum((rates * total)[total > 0]) / sum(total))
}

# The core treats an outcome effect of this size as infinite.
limiting_effect <- 30

# The accepts' model, with the rejects' odds moved by each effect.
#' @export
effect_scenarios.risklogit_applicants <- function(fit, effects) {
  rejected <- is_rejected(fit$model)
  eta <- fitted_link(fit, sample_rows(fit$model, which(rejected)), "accepts")
  odds <- qlogis(inverse_link(fit, eta))
  weights <- population_weights(fit$model)
  events <- vapply(effects, \(effect) sum(weights[rejected] * plogis(odds - effect)), 1)
  rbind(events / sum(weights[rejected]), (fit$counts$events + events) / sum(weights))
}

reject_rate_remark <- function(fit) {
  if (length(lacking_covariates(fit)) > 0) {
    return(paste0("The rejects' event rate is unknown, as ", describe_gaps(fit), "."))
  }
  limits <- if (fit$converged && !has_population(fit)) reject_rate_limits(fit, 0.95)
  if (length(limits) > 0 && !anyNA(limits)) {
    paste("95% interval for the rejects' event rate, if the model holds:", describe_limits(limits))
  }
}
