# Intervals for statistics that depend on the rejects' unknown outcomes, for a fit of any form.
#
# Such a statistic is uncertain for three reasons: the outcome effect, the model's parameters, and
# the binomial variation of the outcomes. Given the effect, the last two make it about normal on the
# logit scale. Its distribution is the mixture of those normals over the posterior of the effect,
# which for most fits is a single point.

# The derivatives of some statistics in each row's outcome. The rows lie in ordered bands, such as
# those between cutoffs. A derivative is the row's element of `rows`, times `inside` if its band is
# among the first `upto`, and otherwise times `outside`. The last three have an element for each
# statistic, so that memory grows with the rows plus the statistics, not with their product.
outcome_slopes <- function(rows, upto = 1, inside = 1, outside = inside) {
  list(rows = rows, upto = upto, inside = inside, outside = outside)
}

# Sums over all rows for each statistic of the `slopes`, from the `sums` in each band.
over_bands <- function(sums, slopes, power = 1) {
  running <- matrix(apply(sums, 2, cumsum), nrow(sums))
  below <- running[slopes$upto, , drop = FALSE]
  slopes$inside^power * below - slopes$outside^power * sweep(below, 2, running[nrow(sums), ])
}

# Gives a row of limits for each statistic. `statistics(y)` gives their `value` at the outcomes or
# probabilities `y`, and a list of their `slopes`, for which `band` is a factor over the sample's
# rows. `extra` is a further variance for each, on the scale of the link.
inferred_intervals <- function(
  fit,
  sample,
  statistics,
  level,
  band = NULL,
  link = "logit",
  extra = 0
) {
  band <- band %||% gl(1, nrow(sample))
  known <- known_outcome(sample)
  rows <- which(is.na(known))
  scenarios <- reject_scenarios(fit, sample_rows(sample, rows))
  followed <- followed_variance(sample)
  at_knots <- lapply(scenarios$knots, function(knot) {
    q <- plogis(scenarios$log_odds(knot))
    found <- statistics(replace(known, rows, q))
    noise <- replace(followed, rows, q * (1 - q) / row_units(sample)[rows])
    binomial <- lapply(found$slopes, function(slopes) {
      over_bands(band_sums(slopes$rows^2 * noise, as.integer(band), nlevels(band)), slopes, 2)
    })
    weights <- lapply(found$slopes, \(slopes) slopes$rows[rows] * q * (1 - q))
    model <- if (length(rows) > 0) {
      gradients <- Map(over_bands, scenarios$gradients(weights, band[rows]), found$slopes)
      scenarios$variance(do.call(rbind, gradients))
    }
    cbind(found$value, unlist(binomial) + model %||% 0)
  })
  link <- make.link(link)
  extra <- rep_len(extra, nrow(at_knots[[1]]))
  t(vapply(seq_along(extra), FUN.VALUE = c(0, 0), function(j) {
    moments <- vapply(at_knots, function(both) both[j, ], c(0, 0))
    mixture <- normal_mixture(scenarios, moments[1, ], moments[2, ], link)
    mixture$sd <- sqrt(mixture$sd^2 + extra[j])
    mixture_limits(mixture, level, scenarios$df %||% Inf)
  }))
}

# The variance of each row's known outcome. Where the rejects are only a sample, the outcomes of the
# followed-up ones are a sample too. Otherwise it is 0.
followed_variance <- function(sample) {
  later <- followed_outcome(sample)
  if (is.null(later) || !(has_sampling_weights(sample) || !is.null(reject_scale(sample)))) {
    return(numeric(nrow(sample)))
  }
  rate <- weighted.mean(later, row_weights(sample), na.rm = TRUE)
  (!is.na(later)) * rate * (1 - rate) / row_units(sample)
}

# Makes the `gradients` of reject_scenarios() from a function that gives the derivatives of the log
# odds of some rows. It takes a block of rows at a time, to bound the memory.
gradients_by_blocks <- function(derivatives) {
  function(weights, band) {
    sums <- lapply(weights, \(x) 0)
    for (rows in row_blocks(length(band), 20000)) {
      x <- derivatives(rows)
      add <- \(sum, w) sum + band_sums(x * w[rows], as.integer(band)[rows], nlevels(band))
      sums <- Map(add, sums, weights)
    }
    sums
  }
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
