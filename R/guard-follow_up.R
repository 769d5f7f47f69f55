#' Plan a follow-up of rejects
#'
#' Chooses rejects to approve, so that their outcome is learnt, and shows what samples of each size
#' would buy. Give the outcomes to [guarded_logit()] or [additive_logit()] as `followed_up`. Looking
#' the sample up at a bureau buys less: it shows a proxy, and only for those whom another lender
#' took. See [follow-ups].
#'
#' A reject's chance is proportional to the standard deviation of its outcome,
#' \eqn{\sqrt{q (1 - q)}}, as in Neyman's allocation, but is at least a quarter of the
#' mean chance, so that every kind of reject can be drawn. That is a little better than a
#' simple random sample; see `vignette("evidence")`. The sample has exactly `size`
#' members, spread evenly from the safest to the riskiest. [set.seed()] fixes it.
#'
#' The expected interval is a normal approximation, about today's estimate. The
#' expected events are the defaults that approving the sample would cost.
#'
#' @param fit A fit from [guarded_logit()] or [additive_logit()].
#' @param size How many rejects to follow up, beyond any that already were.
#' @param object,x A plan.
#' @param sizes The sizes to tabulate; by default some around the plan's.
#' @param ... Ignored.
#' @return A data frame of class `follow_up_plan`, with a row for each reject whose
#'   outcome is unknown: its name in the data (`.row`; rows of `rejects` are numbered
#'   on from those of `data`), its `probability` of being drawn, and whether it was
#'   `chosen`. If a row is several applicants, the last two are the expected and the
#'   drawn number of them. With a data frame of `rejects`, `.reject` is the position
#'   in it, so that `rejects[plan$.reject[plan$chosen], ]` are the chosen.
#'
#'   `summary()` gives a data frame with a row for each `size`: the `lower` and `upper`
#'   end and the `width` of the expected 95% interval for the rejects' event rate, and
#'   the expected `events`. `plot()` draws it.
#' @seealso [guarded_logit()], [follow-ups]
#' @examples
#' fit <- guarded_logit(default ~ age + income + bureau + months_at_address, applications)
#' set.seed(1)
#' plan <- plan_follow_up(fit, 200)
#' head(plan[plan$chosen, ])
#' summary(plan)
#' plot(plan)
#'
#' # The data are simulated, so the chosen outcomes can be revealed.
#' later <- transform(applications, followed = rownames(applications) %in% plan$.row[plan$chosen])
#' later$default[later$followed] <- later$true_default[later$followed]
#' confint(update(fit, data = later, followed_up = followed), part = "event_rates")
#' @export
plan_follow_up <- function(fit, size) {
  fit <- warn_unfinished(check_fit(
    fit,
    c("guarded_logit", "additive_logit"),
    "`guarded_logit()` or `additive_logit()`"
  ))
  rows <- which(is.na(known_outcome(fit$model)))
  units <- row_units(fit$model)[rows]
  if (sum(units) < 1) {
    abort("no_rejects", "The fit has no reject of unknown outcome, so there is none to follow up.")
  }
  most <- number(floor(sum(units)))
  what <- paste0("a whole number from 1 to ", most, ", the rejects left to follow up")
  size <- check_numbers(
    if (!missing(size)) size,
    what,
    \(x) x >= 1 && x <= sum(units) && x %% 1 == 0,
    name = "size"
  )
  warn_mixed_follow_ups(fit)
  outlook <- follow_up_outlook(fit, rows, size)
  expected <- units * inclusion_chances(outlook$priority, units, size)
  bands <- ceiling(20 * rank(fit$imputed) / length(rows))
  chosen <- systematic_sample(expected, order(bands, runif(length(rows))))
  plan <- data.frame(
    .row = rownames(fit$model)[rows],
    probability = expected,
    chosen = if (all(units == 1)) chosen == 1 else chosen
  )
  if (!is.null(fit$data_rows)) {
    position <- as.integer(plan$.row) - fit$data_rows
    plan$.reject <- replace(position, position < 1, NA)
  }
  structure(plan, outlook = outlook, class = c("follow_up_plan", "data.frame"))
}

# A fit takes all its later outcomes to be of one kind, so a planned sample would keep the gap.
warn_mixed_follow_ups <- function(fit) {
  if (is_selected(fit)) {
    warn(
      "selected_follow_up",
      "The fit's follow-up was selected, and a planned sample that joins it will narrow the ",
      "interval far less than this plan expects. When its outcomes are in, count the earlier ",
      "sample as accepts, or leave out its `proxy`. Then mark only the new one as `followed_up`, ",
      "with `follow_up_type = \"random\"`."
    )
  }
}

# Lays the `expected` numbers end to end in the given `order`, and takes points one apart from a
# random start. Each row is hit as often as expected, on average.
systematic_sample <- function(expected, order) {
  ends <- cumsum(expected[order])
  ends[length(ends)] <- round(ends[length(ends)])
  replace(expected, order, diff(c(0, floor(ends + runif(1)))))
}

# Chances in proportion to `priority` that add up to `size` over all `units`, none of them above 1.
inclusion_chances <- function(priority, units, size) {
  certain <- logical(length(units))
  repeat {
    chances <- priority * (size - sum(units[certain])) / sum((priority * units)[!certain])
    over <- !certain & chances > 1
    if (!any(over)) {
      return(replace(chances, certain, 1))
    }
    certain <- certain | over
  }
}

# What a plan rests on: today's interval, and for the rejects in `rows` their risk, their binomial
# variance at the estimated effect, and their priority.
follow_up_outlook <- function(fit, rows, size) {
  units <- row_units(fit$model)[rows]
  log_odds <- reject_scenarios(fit, sample_rows(fit$model, rows))$log_odds(fit$outcome_effect)
  list(
    size = size,
    units = units,
    left = sum(units),
    all = sum(row_units(fit$model)[is_rejected(fit$model)]),
    sampled = is_sampled(fit),
    rate = min(max(fit$event_rates[["rejects"]], 1e-12), 1 - 1e-12),
    limits = reject_rate_limits(fit, 0.95),
    risk = fit$imputed,
    variance = dlogis(log_odds),
    priority = follow_up_priority(fit$imputed, units)
  )
}

# The ends of the expected interval, and the expected events, for a sample of this `size`.
#
# The rejects' events vary for two reasons: their common log odds is uncertain, which moves them by
# the sum of their variances q (1 - q), and each has its own binomial variation. A sample adds its
# members' variances to the precision of the first, and takes its members out of both sums.
expected_result <- function(size, outlook) {
  drawn <- outlook$units * inclusion_chances(outlook$priority, outlook$units, size)
  whole <- sum(outlook$units * outlook$variance)
  seen <- sum(drawn * outlook$variance)
  z <- qnorm(0.975)
  slope <- outlook$all * outlook$rate * (1 - outlook$rate)
  today <- (slope * diff(qlogis(outlook$limits)) / (2 * z))^2
  precision <- whole^2 / max(today - whole, 1e-9) + seen
  after <- (whole - seen)^2 / precision + max(whole - if (outlook$sampled) 0 else seen, 0)
  # Today's interval is skewed about the estimate, and that fades as its variance does.
  left <- after / max(today, whole)
  ends <- qlogis(outlook$limits)
  centre <- left * mean(ends) + (1 - left) * qlogis(outlook$rate)
  c(plogis(centre + sqrt(left) * (ends - mean(ends))), sum(drawn * outlook$risk))
}

plan_outlook <- function(plan) {
  attr(plan, "outlook") %||% abort("argument", "This needs the whole result of `plan_follow_up()`.")
}

#' @rdname plan_follow_up
#' @export
summary.follow_up_plan <- function(object, sizes = NULL, ...) {
  warn_ignored(...)
  outlook <- plan_outlook(object)
  sizes <- sizes %||%
    unique(pmin(round(outlook$size * c(0, 0.25, 0.5, 1, 2, 4)), floor(outlook$left)))
  sizes <- check_numbers(
    sizes,
    "sizes that the rejects allow",
    \(x) x >= 0 & x <= outlook$left,
    TRUE
  )
  rows <- vapply(sizes, expected_result, numeric(3), outlook)
  data.frame(
    size = sizes,
    lower = rows[1, ],
    upper = rows[2, ],
    width = rows[2, ] - rows[1, ],
    events = rows[3, ]
  )
}

#' @rdname plan_follow_up
#' @export
plot.follow_up_plan <- function(x, ...) {
  warn_ignored(...)
  outlook <- plan_outlook(x)
  table <- summary(x, min(4 * outlook$size, outlook$left) * (0:80 / 80)^2)
  use_panels(2)
  xlab <- "Rejects followed up"
  empty_panel(
    table$size,
    unlist(table[2:3]),
    "Expected 95% interval",
    xlab,
    "Rejects' event rate",
    2
  )
  band_between(table$size, table$lower, table$upper)
  abline(h = outlook$rate, col = colours[["main"]], lwd = 2)
  abline(v = outlook$size, col = colours[["rule"]], lty = 2)
  empty_panel(table$size, table$events, "Expected events in the sample", xlab)
  lines(table$size, table$events, col = colours[["other"]], lwd = 2)
  abline(v = outlook$size, col = colours[["rule"]], lty = 2)
  invisible(x)
}
