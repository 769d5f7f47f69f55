#' What each cutoff would approve, and at what event rate
#'
#' Ranks all applicants, rejects included, from the safest to the riskiest. For each
#' approval rate it gives the cutoff, the event rate among those approved, and the
#' *swap sets*: who would be treated otherwise than they were.
#'
#' The outcomes of swap-outs were observed. Those of swap-ins are inferred by the fit,
#' unless they were followed up, so they rest on its assumptions. The intervals are for
#' the event rate of these very applicants. They carry the uncertainty of the fit and the
#' binomial variation of the rejects' outcomes, and have no width where every outcome is known. They also allow
#' the swap-ins' log odds to stray from the fit's, by a standard deviation of 0.5 times the
#' root of the share of rejects left out, which followed-up swap-ins update. At full
#' approval the interval is that of `confint(fit, part = "event_rates")`.
#'
#' A score looks better on the applicants that it was fitted to, so prefer a holdout.
#'
#' @param fit A reject-inference fit, such as [guarded_logit()]'s.
#' @param score What ranks the applicants. By default the fit's own probability. Or a
#'   [points_card()] of the fit, whose cutoffs are then in points. Or a number for each
#'   applicant that rises with risk: for the rows of `data` and then of `rejects`, or
#'   for those of `newdata`.
#' @param approval The shares of all applicants to approve.
#' @param newdata A holdout of applicants in the form of the fit's `data`, with an `NA`
#'   outcome for rejects, and with the columns of any `weights` and `accepted`. The fit's
#'   `subset` is not applied to it. For a fit on bins, pass `predict(bins, holdout)`.
#' @param reject_rate The true share of rejects among the holdout's applicants, if its rejects are a
#'   sample. If only the fit had one, a message says what is assumed.
#' @param level The level of the intervals.
#' @param x A cutoff table.
#' @param digits Significant digits of the cutoffs.
#' @param ... Not used.
#' @return A data frame of class `cutoff_table`, with a row for each `approval`:
#'   * `approval`: the share approved. Equal scores stay together, so it is the least
#'     attainable share that reaches the one asked for;
#'   * `cutoff`: the riskiest score that is approved;
#'   * `event_rate` among the approved, with its `lower` and `upper` limit;
#'   * `swap_in`, `swap_out`: the shares of all applicants who were rejected and would be
#'     approved, and the reverse;
#'   * `swap_in_event_rate`, `swap_out_event_rate`: `NA` for an empty set;
#'   * `inferred`: the share of the approved whose outcome is not known.
#'
#'   The attribute `today` holds the past `approval` and `event_rate`. `readings` holds two
#'   more rows: at today's approval rate, and the most that can be approved at today's
#'   event rate. `plot()` draws the strategy curve.
#' @seealso [points_card()], [score_metrics()], [validation_report()]
#' @examples
#' fit <- guarded_logit(default ~ age + income + bureau + months_at_address, applications)
#' table <- cutoff_table(fit, approval = seq(0.1, 1, by = 0.1))
#' table
#' plot(table)
#' @export
cutoff_table <- function(
  fit,
  score = NULL,
  approval = seq(0.05, 1, by = 0.05),
  newdata = NULL,
  level = 0.95,
  ...,
  reject_rate = NULL
) {
  check_no_dots(...)
  fit <- judged_fit(fit)
  sample <- scored_sample(fit, newdata, reject_rate, score)
  warn_good_event(fit, "a cutoff")
  sample_cutoffs(fit, sample, score, approval, level)
}

sample_cutoffs <- function(fit, sample, score, approval, level = 0.95) {
  what <- "shares above 0 and at most 1"
  approval <- check_numbers(approval, what, \(x) x > 0 & x <= 1 + 1e-12, several = TRUE)
  level <- check_share(level)
  in_points <- inherits(score, "points_card")
  risk <- if (in_points) -sample_points(score, fit, sample) else applicant_score(fit, sample, score)
  book <- ranked_book(fit, sample, risk)
  sums <- book$sums
  whole <- sums[nrow(sums), ]
  today <- c(
    approval = whole[["accepts"]] / whole[["all"]],
    event_rate = whole[["accept_events"]] / whole[["accepts"]]
  )
  reaching <- function(shares) {
    findInterval(shares * whole[["all"]] * (1 - 1e-12), sums$all, left.open = TRUE) + 1L
  }
  as_safe <- which(sums$events / sums$all <= today[["event_rate"]] * (1 + 1e-12))
  ranks <- c(reaching(approval), reaching(today[["approval"]]), utils::tail(as_safe, 1))
  table <- cutoff_rows(fit, sample, book, pmin(ranks, nrow(sums)), level)
  table$cutoff <- if (in_points) -table$cutoff else table$cutoff
  readings <- table[-seq_along(approval), ]
  rownames(readings) <- c("same_approval", "same_event_rate")[seq_len(nrow(readings))]
  structure(
    table[seq_along(approval), ],
    today = today,
    readings = readings,
    level = level,
    in_points = in_points,
    class = c("cutoff_table", "data.frame")
  )
}

# The score curve of all applicants, with the weights and events of each kind of them.
ranked_book <- function(fit, sample, score) {
  if (has_population(fit) && !is_holdout(sample)) {
    abort("unavailable", "With `population` the fit holds no rejects to rank. Give `newdata`.")
  }
  weights <- population_weights(sample)
  events <- weights * expected_outcome(fit, sample)
  rejected <- is_rejected(sample)
  unknown <- is.na(known_outcome(sample))
  known_metrics(sample, score)
  score_curve(
    score,
    all = weights,
    events = events,
    accepts = weights * !rejected,
    accept_events = events * !rejected,
    rejects = weights * rejected,
    reject_events = events * rejected,
    followed_events = events * (rejected & !unknown),
    unknown = weights * unknown,
    unknown_units = row_units(sample) * unknown
  )
}

cutoff_rows <- function(fit, sample, book, ranks, level) {
  inside <- book$sums[ranks, ]
  whole <- book$sums[nrow(book$sums), ]
  ends <- (inside$accept_events + swap_in_events(fit, sample, book, ranks, level)) / inside$all
  rate <- function(events, weight) ifelse(weight > 0, events / weight, NA_real_)
  out <- whole[["accepts"]] - inside$accepts
  data.frame(
    approval = inside$all / whole[["all"]],
    cutoff = book$scores[ranks],
    event_rate = inside$events / inside$all,
    lower = ends[, 1],
    upper = ends[, 2],
    swap_in = inside$rejects / whole[["all"]],
    swap_in_event_rate = rate(inside$reject_events, inside$rejects),
    swap_out = out / whole[["all"]],
    swap_out_event_rate = rate(whole[["accept_events"]] - inside$accept_events, out),
    inferred = inside$unknown / inside$all,
    row.names = NULL
  )
}

# The lower and upper limit of the weight of events among the swap-ins at each of the `ranks`.
swap_in_events <- function(fit, sample, book, ranks, level) {
  inside <- book$sums[ranks, ]
  ends <- cbind(inside$followed_events, inside$followed_events)
  open <- inside$unknown > 0
  if (any(open)) {
    lasts <- sort(unique(ranks[open]))
    band <- factor(findInterval(book$rank, lasts, left.open = TRUE), 0:length(lasts))
    weights <- population_weights(sample) * is_rejected(sample)
    slopes <- outcome_slopes(weights, seq_along(lasts), 1 / book$sums$rejects[lasts], 0)
    totals <- \(x, slopes) drop(over_bands(band_sums(x, as.integer(band), nlevels(band)), slopes))
    rates <- \(y) list(value = totals(weights * y, slopes), slopes = list(slopes))
    share <- book$sums$rejects[lasts] / max(book$sums$rejects)
    extra <- swap_in_variance(fit, sample, share, \(x) totals(x, replace(slopes, "inside", 1)))
    limits <- inferred_intervals(fit, sample, rates, level, band, extra = extra)
    limits <- limits[match(ranks[open], lasts), , drop = FALSE] * inside$rejects[open]
    ends[open, ] <- whole_events(limits, inside[open, ])
  }
  all <- ranks == nrow(book$sums)
  if (any(all) && !is_holdout(sample) && is.finite(fit$event_rates[["rejects"]])) {
    ends[all, ] <- outer(inside$rejects[all], reject_rate_limits(fit, level))
  }
  ends
}

# A fit gives all rejects one outcome effect, but the best scored of them were often refused for a
# reason that the score does not see. So the swap-ins' log odds may differ from the fit's. The prior
# for that gap narrows to nothing as their `share` of the rejects grows, and followed-up swap-ins
# update it. This gives its mean square; `approved(x)` sums a column over those approved.
swap_in_variance <- function(fit, sample, share, approved) {
  prior <- 0.5^2 * pmax(1 - share, 0)
  rows <- which(!is.na(followed_outcome(sample)))
  if (length(rows) == 0) {
    return(prior)
  }
  later <- sample_rows(sample, rows)
  q <- reject_scenarios(fit, later)$mean
  total <- \(x) approved(replace(numeric(nrow(sample)), rows, row_units(later) * x))
  variance <- prior / (1 + prior * total(q * (1 - q)))
  variance + (variance * total(followed_outcome(later) - q))^2
}

# Rounds limits outward to a whole number of events among the unknown outcomes. A few safe swap-ins
# will most likely have no event at all, which a limit on the logit scale never reaches.
whole_events <- function(limits, inside) {
  each <- inside$unknown / inside$unknown_units
  counts <- (limits - inside$followed_events) / each
  counts <- cbind(floor(counts[, 1]), ceiling(counts[, 2]))
  inside$followed_events + each * pmin(pmax(counts, 0), inside$unknown_units)
}
