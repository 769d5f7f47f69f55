# What a fit infers about its rejects, and how sure that is.
#
# A statistic of the rejects' outcomes, such as their event rate, is uncertain for three reasons:
# the outcome effect, the coefficients, and the rejects' own luck. Given the effect, the last two
# make it about normal on the logit scale. Its distribution is the mixture of those normals over
# the posterior of the effect, which for most fits is a single point.

# Scales the rejects' total to `reject_rate`, where they are a sample. The core scales the weights.
scale_rejects <- function(fit) {
  rate <- fit$settings$reject_rate
  if (!is.null(rate)) {
    fit$counts$total[["rejects"]] <- rate / (1 - rate) * fit$counts$total[["accepts"]]
    own <- sum(row_weights(fit$model)[is.na(fit$model[[1]])])
    fit$reject_scale <- fit$counts$total[["rejects"]] / own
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

check_reject_rate <- function(reject_rate) {
  if (!is.null(reject_rate)) check_share(reject_rate)
}

# Whether some rows stand for more applicants than they are, so that there is no true likelihood.
is_sampled <- function(fit) has_sampling_weights(fit) || !is.null(fit$settings$reject_rate)

# The number of applicants that each row stands for.
population_weights <- function(fit) {
  weights <- row_weights(fit$model)
  if (is.null(fit$reject_scale)) weights else weights * fit$reject_scale^is.na(fit$model[[1]])
}

# The number of independent applicants in each row.
row_units <- function(fit) {
  if (has_sampling_weights(fit)) row_counts(fit$model) else row_weights(fit$model)
}

# X' C for the model matrix X, a block of rows at a time.
block_crossprod <- function(terms, frame, columns, size = 20000) {
  blocks <- row_blocks(nrow(frame), size)
  Reduce(
    `+`,
    lapply(blocks, function(rows) {
      x <- model_matrix(delete.response(terms), probe_rows(frame, rows))
      crossprod(x, columns[rows, , drop = FALSE])
    })
  )
}

# The fit's own probabilities for rejects, moved on the logit scale to the event rate that it
# reports. The delta method carries all the uncertainty, that of an estimated effect included.
#' @export
reject_scenarios.risklogit_applicants <- function(fit) {
  if (has_population(fit)) {
    abort("unavailable", "With `population` the fit holds no rejects, only their means.")
  }
  rows <- which(is.na(fit$model[[1]]))
  frame <- probe_rows(fit$model, rows)
  type <- c(intersect("rejected", prediction_types(fit)), "response")[1]
  parts <- if (type == "response") {
    "outcome"
  } else {
    intersect(names(fit_parts(fit)), names(fit$formulas))
  }
  frames <- sapply(parts, function(part) frame, simplify = FALSE)
  at <- prediction(fit, type, linear_predictor(fit$terms, frame, fit$coefficients), frames)
  p <- pmin(pmax(at$value, 1e-12), 1 - 1e-12)
  shift <- fit$holdout$shift %||%
    shift_to(p, row_weights(fit$model)[rows], fit$event_rates[["rejects"]])
  q <- plogis(qlogis(p) + shift)
  variance <- function(columns) {
    columns <- columns * q * (1 - q) / (p * (1 - p))
    gradient <- lapply(parts, \(part) {
      block_crossprod(fit$formulas[[part]], frame, columns * at[[part]])
    })
    gradient <- t(do.call(
      rbind,
      c(gradient, list(if (!is.null(at$effect)) colSums(columns * at$effect)))
    ))
    own <- seq_len(ncol(gradient))
    covariance <- covariances(fit)$main[own, own, drop = FALSE]
    quadratic_errors(gradient, covariance, !is.na(main_estimates(fit))[own])^2
  }
  list(rows = rows, shift = shift, mean = q, knots = 0, effects = 0, mass = 1, at = \(knot) {
    list(q = q, variance = variance)
  })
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
expected_outcome <- function(fit) {
  y <- known_outcome(fit$model)
  if (anyNA(y)) replace(y, is.na(y), reject_scenarios(fit)$mean) else y
}

# Intervals for some statistics of all outcomes, one row each. `statistics(y)` gives their `value`
# at the outcomes or probabilities `y`, and their `gradient` in `y` as a matrix. `doubt` is a
# further variance for each, on the scale of the link.
inferred_intervals <- function(fit, statistics, level, link = make.link("logit"), doubt = NULL) {
  scenarios <- reject_scenarios(fit)
  known <- known_outcome(fit$model)
  units <- row_units(fit)[scenarios$rows]
  at_knots <- lapply(scenarios$knots, function(knot) {
    at <- scenarios$at(knot)
    found <- statistics(replace(known, scenarios$rows, at$q))
    own <- found$gradient[scenarios$rows, , drop = FALSE]
    luck <- colSums(own^2 * at$q * (1 - at$q) / units)
    moved <- if (length(units) > 0) at$variance(own) else 0
    cbind(found$value, luck + moved + followed_noise(fit, found$gradient))
  })
  t(vapply(seq_len(nrow(at_knots[[1]])), FUN.VALUE = c(0, 0), function(j) {
    moments <- vapply(at_knots, function(both) both[j, ], c(0, 0))
    mixture <- normal_mixture(scenarios, moments[1, ], moments[2, ], link)
    mixture$sd <- sqrt(mixture$sd^2 + (doubt[j] %||% 0))
    mixture_limits(mixture, level, wald_df(fit))
  }))
}

# Where the rejects are only a sample, the outcomes of the followed-up ones are a sample too.
followed_noise <- function(fit, gradient) {
  later <- fit$model[["(followed)"]]
  if (is.null(later) || !is_sampled(fit)) {
    return(0)
  }
  rows <- which(!is.na(later))
  rate <- weighted.mean(later[rows], row_weights(fit$model)[rows])
  colSums(gradient[rows, , drop = FALSE]^2 / row_units(fit)[rows]) * rate * (1 - rate)
}

# A statistic's `centre` and `sd` on the scale of the `link` at each of the scenarios' effects,
# interpolated from its `values` and `variances` at their knots.
normal_mixture <- function(scenarios, values, variances, link = make.link("logit")) {
  inside <- link$linkfun(pmin(pmax(values, 1e-12), if (link$name == "logit") 1 - 1e-12 else Inf))
  spread <- function(x) {
    if (length(x) == 1 || !all(is.finite(x))) {
      return(rep(mean(x), length(scenarios$effects)))
    }
    splinefun(scenarios$knots, x)(scenarios$effects)
  }
  sd <- pmin(pmax(sqrt(variances) / link$mu.eta(inside), 1e-12), 50)
  list(centre = spread(inside), sd = exp(spread(log(sd))), mass = scenarios$mass, link = link)
}

mixture_limits <- function(mixture, level, df = Inf) {
  if (anyNA(c(mixture$centre, mixture$sd))) {
    return(c(NA_real_, NA_real_))
  }
  limit <- function(tail) {
    each <- mixture$centre + mixture$sd * qt(tail, df)
    below <- function(x) sum(mixture$mass * pt((x - mixture$centre) / mixture$sd, df)) - tail
    if (diff(range(each)) < 1e-9) {
      each[1]
    } else {
      uniroot(below, range(each) + c(-1, 1), tol = 1e-10)$root
    }
  }
  mixture$link$linkinv(vapply(c(1 - level, 1 + level) / 2, limit, 1))
}

#' @export
reject_rate_limits.risklogit_applicants <- function(fit, level) {
  if (!is.finite(fit$event_rates[["rejects"]])) {
    abort("unavailable", "This fit says nothing about the rejects, so their rate has no interval.")
  }
  shares <- proportions(row_weights(fit$model) * is.na(fit$model[[1]]))
  inferred_intervals(fit, \(y) list(value = sum(shares * y), gradient = cbind(shares)), level)[1, ]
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
  weights <- population_weights(fit)
  share <- sum(weights[is.na(fit$model[[1]])]) / sum(weights)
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
  accepted <- !is.na(fit$model[[1]])
  rate <- fit$event_rates[["accepts"]]
  terms <- proportions(row_weights(fit$model)[accepted]) * (fit$model[[1]][accepted] - rate)
  n <- rate * (1 - rate) / sum(terms^2 / row_units(fit)[accepted])
  z <- qnorm((1 + level) / 2)
  (rate + z^2 / (2 * n) + c(-z, z) * sqrt(rate * (1 - rate) / n + z^2 / (4 * n^2))) / (1 + z^2 / n)
}

describe_limits <- function(limits) paste(percent(limits), collapse = " to ")
