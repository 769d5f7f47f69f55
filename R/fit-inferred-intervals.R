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
    unname(cbind(found$value, unlist(binomial) + model %||% 0, unlist(binomial)))
  })
  link <- make.link(link)
  extra <- rep_len(extra, nrow(at_knots[[1]]))
  # A block of statistics at a time bounds the memory.
  blocks <- row_blocks(length(extra), ceiling(5e5 / length(scenarios$effects)))
  scenarios$spline <- spline_weights(scenarios)
  do.call(
    rbind,
    lapply(blocks, function(block) {
      moment <- \(j) do.call(rbind, lapply(at_knots, \(moments) moments[block, j]))
      mixture <- normal_mixture(scenarios, moment(1), moment(2), moment(3), link)
      mixture$sd <- sqrt(mixture$sd^2 + rep(extra[block], each = nrow(mixture$sd)))
      matrix(mixture_limits(mixture, level, scenarios$df %||% Inf), ncol = 2)
    })
  )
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

# The matrix that interpolates from the scenarios' knots to their effects, by a cubic spline.
spline_weights <- function(scenarios) {
  knots <- scenarios$knots
  one <- \(knot) splinefun(knots, as.double(knots == knot))(scenarios$effects)
  matrix(vapply(knots, one, as.double(scenarios$effects)), ncol = length(knots))
}

# The `centre` and `sd` of statistics on the scale of the `link`, with a row for each of the
# scenarios' effects and a column for each statistic. They are interpolated from the `values` and
# `variances` at the knots. `binomial` is the part of the variances that is due to the outcomes.
normal_mixture <- function(scenarios, values, variances, binomial, link = make.link("logit")) {
  is_share <- link$name == "logit"
  values <- pmin(pmax(as.matrix(values), 1e-12), if (is_share) 1 - 1e-12 else Inf)
  inside <- link$linkfun(values)
  slope <- link$mu.eta(inside)
  sd <- sqrt(variances) / slope
  if (is_share && !is_moderate(scenarios)) {
    outcomes <- pmin(sqrt(pmax(binomial, 0)) / slope, widest_binomial_sd(values, binomial))
    sd <- sqrt(pmax(variances - binomial, 0) / slope^2 + outcomes^2)
  }
  spline <- scenarios$spline %||% spline_weights(scenarios)
  list(
    centre = spline %*% inside,
    sd = exp(spline %*% log(pmin(pmax(sd, 1e-12), 50))),
    mass = scenarios$mass,
    link = link
  )
}

# Where under one event is expected, the delta method's standard deviation on the logit scale grows
# without end. This is the largest that keeps the 95% limit of a `share` within Cantelli's bound,
# which holds for every distribution of this `variance`.
widest_binomial_sd <- function(share, variance) {
  rarer <- pmin(share, 1 - share)
  bound <- pmin(rarer + sqrt(pmax(variance, 0) * 0.975 / 0.025), 1)
  (qlogis(bound) - qlogis(rarer)) / qnorm(0.975)
}

# Whether the rejects are not far from the accepts, as under the default prior. The coverage of
# those intervals was measured without the bound, so they are spared it.
is_moderate <- function(scenarios) {
  isTRUE(abs(scenarios$gap %||% sqrt(sum(scenarios$mass * scenarios$effects^2))) < 2.5)
}

# The lower and upper limit, or a row of them for each of several statistics. Only a mixture of one
# part may have finite degrees of freedom.
mixture_limits <- function(mixture, level, df = Inf) {
  z <- qt(c(1 - level, 1 + level) / 2, df)
  limits <- if (length(mixture$mass) == 1) {
    c(mixture$centre) + outer(c(mixture$sd), z)
  } else {
    .Call(wrap__mixture_quantiles, c(mixture[c("centre", "sd", "mass")], list(z = z)))
  }
  drop(mixture$link$linkinv(replace(limits, is.nan(limits), NA)))
}
