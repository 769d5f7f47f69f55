#' What each cutoff would approve, and at what event rate
#'
#' Ranks all applicants, rejects included, from the safest to the riskiest. For each
#' approval rate it gives the cutoff, the event rate among those approved, and the
#' *swap sets*: who would be treated otherwise than they were.
#'
#' The outcomes of swap-outs were observed. Those of swap-ins are inferred by the fit,
#' unless they were followed up, so they rest on its assumptions. The intervals are for
#' the event rate of these very applicants. They carry the uncertainty of the fit and the
#' luck of the rejects, and have no width where every outcome is known. They also allow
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
#' @param level The level of the intervals.
#' @param x A cutoff table.
#' @param digits Significant digits of the cutoffs.
#' @param ... Ignored.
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
  level = 0.95
) {
  fit <- on_holdout(judged_fit(fit), newdata, score)
  what <- "shares above 0 and at most 1"
  approval <- check_numbers(approval, what, \(x) x > 0 & x <= 1 + 1e-12, several = TRUE)
  level <- check_share(level)
  in_points <- inherits(score, "points_card")
  book <- ranked_book(
    fit,
    if (in_points) -binned_points(score, fit) else applicant_score(fit, score)
  )
  sums <- book$sums
  whole <- sums[nrow(sums), ]
  today <- c(
    approval = whole[["accepts"]] / whole[["all"]],
    event_rate = whole[["accept_events"]] / whole[["accepts"]]
  )
  reaching <- function(shares) {
    findInterval(shares * whole[["all"]] * (1 - 1e-12), sums[, "all"], left.open = TRUE) + 1L
  }
  as_safe <- which(sums[, "events"] / sums[, "all"] <= today[["event_rate"]] * (1 + 1e-12))
  ranks <- c(reaching(approval), reaching(today[["approval"]]), utils::tail(as_safe, 1))
  table <- cutoff_rows(fit, book, pmin(ranks, nrow(sums)), level)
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

judged_fit <- function(fit) {
  makers <- "a reject-inference function, such as `guarded_logit()`"
  warn_unfinished(check_fit(fit, "risklogit_applicants", makers))
}

# Gives the distinct `scores` in increasing order, each applicant's `rank` among them, and the
# running `sums` of weights and events up to each.
ranked_book <- function(fit, score) {
  if (has_population(fit) && is.null(fit$holdout)) {
    abort("unavailable", "With `population` the fit holds no rejects to rank. Give `newdata`.")
  }
  weights <- population_weights(fit)
  y <- expected_outcome(fit)
  accepted <- !is.na(fit$model[[1]])
  unknown <- is.na(known_outcome(fit$model))
  warn_known_reversed(fit, score)
  scores <- sort(unique(score))
  rank <- match(score, scores)
  each <- weights *
    cbind(
      all = 1,
      events = y,
      accepts = accepted,
      accept_events = y * accepted,
      rejects = !accepted,
      reject_events = y * !accepted,
      followed_events = y * (!accepted & !unknown),
      unknown = unknown
    )
  sums <- rowsum(cbind(each, unknown_units = row_units(fit) * unknown), rank)
  sums[] <- apply(sums, 2, cumsum)
  list(scores = scores, rank = rank, sums = `rownames<-`(sums, NULL))
}

cutoff_rows <- function(fit, book, ranks, level) {
  inside <- as.data.frame(book$sums[ranks, , drop = FALSE])
  whole <- book$sums[nrow(book$sums), ]
  ends <- (inside$accept_events + swap_in_events(fit, book, ranks, level)) / inside$all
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
swap_in_events <- function(fit, book, ranks, level) {
  inside <- as.data.frame(book$sums[ranks, , drop = FALSE])
  ends <- cbind(inside$followed_events, inside$followed_events)
  open <- inside$unknown > 0
  if (any(open)) {
    weights <- population_weights(fit) * is.na(fit$model[[1]])
    shares <- proportions(weights * outer(book$rank, ranks[open], "<="), 2)
    rates <- \(y) list(value = drop(crossprod(shares, y)), gradient = shares)
    doubt <- subset_doubt(fit, book, ranks[open])
    limits <- inferred_intervals(fit, rates, level, doubt = doubt) * inside$rejects[open]
    ends[open, ] <- whole_events(limits, inside[open, ])
  }
  all <- ranks == nrow(book$sums)
  if (any(all) && is.null(fit$holdout) && is.finite(fit$event_rates[["rejects"]])) {
    ends[all, ] <- outer(inside$rejects[all], reject_rate_limits(fit, level))
  }
  ends
}

# A fit gives all rejects one outcome effect, but the best scored of them were often refused for a
# reason that the score does not see. So the swap-ins' log odds may stray from the fit's. The prior
# for that narrows to nothing as they become all rejects, and followed-up swap-ins update it. This
# gives the mean square of the gap.
subset_doubt <- function(fit, book, ranks) {
  share <- book$sums[ranks, "rejects"] / book$sums[nrow(book$sums), "rejects"]
  prior <- 0.5^2 * pmax(1 - share, 0)
  rows <- which(!is.na(fit$model[["(followed)"]]))
  if (length(rows) == 0) {
    return(prior)
  }
  q <- prediction(fit, "rejected", NULL, list(outcome = probe_rows(fit$model, rows)))$value
  units <- row_units(fit)[rows] * outer(book$rank[rows], ranks, "<=")
  variance <- prior / (1 + prior * colSums(units * q * (1 - q)))
  variance + (variance * colSums(units * (fit$model[["(followed)"]][rows] - q)))^2
}

# Rounds limits outward to a whole number of events among the unknown outcomes. A few safe swap-ins
# will most likely have no event at all, which a limit on the logit scale never reaches.
whole_events <- function(limits, inside) {
  each <- inside$unknown / inside$unknown_units
  counts <- (limits - inside$followed_events) / each
  counts <- cbind(floor(counts[, 1]), ceiling(counts[, 2]))
  inside$followed_events + each * pmin(pmax(counts, 0), inside$unknown_units)
}
