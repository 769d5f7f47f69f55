#' What each cutoff would approve, and at what event rate
#'
#' Ranks all applicants, rejects included, from the safest to the riskiest. For each
#' approval rate it gives the cutoff, the event rate among those approved, and the
#' *swap sets*: who would be treated otherwise than they were.
#'
#' The outcomes of swap-outs were observed. Those of swap-ins are inferred by the fit,
#' unless they were followed up, so they rest on its assumptions. The intervals are for
#' the event rate of these very applicants. They carry the uncertainty of the fit and the
#' binomial variation of the rejects' outcomes, and have no width where every outcome is known.
#' They also allow the swap-ins' log odds to stray from the fit's, by a standard deviation of 0.5
#' times the root of the share of rejects left out, which followed-up swap-ins update. At full
#' approval the interval is that of `confint(fit, part = "event_rates")`.
#'
#' A score looks better on the applicants that it was fitted to, so prefer a holdout.
#'
#' @section Profit:
#' An approved applicant brings `gain` without the event, and costs `loss` with it. `profit` is the
#' sum over the approved, divided by the number of *all* applicants. Its interval is made as the
#' event rate's is, so it covers the rejects' unknown outcomes, and not the luck of a later year.
#'
#' The *best* cutoff has the highest profit of all scores. The *cautious* one has the highest lower
#' limit; with over 500 distinct scores it is sought at every half percent of approval, and among
#' the table's other cutoffs. Both are chosen on these applicants, which flatters their profit.
#'
#' @section Columns of the applicants:
#' `gain`, `loss`, `rules` and `by` are evaluated in `newdata`, or without it in the fit's `data`
#' with its `rejects` below them. Each may also be a vector for those rows. If the fit's data are
#' gone, have changed or are in a database, only the columns of its model remain. A binned column no
#' longer holds amounts, so keep a raw copy under another name.
#'
#' With `by`, the cutoffs and `readings` are those of everyone, and all other columns are each
#' group's own. A `ratio` under 0.8 is the usual screen for adverse impact. It is no legal finding,
#' and in a small group it is mostly chance. Inferred outcomes know of a group only what the model
#' does.
#'
#' @param fit A reject-inference fit, such as [guarded_logit()]'s. Or a [points_card()] alone, with
#'   raw `newdata` whose outcomes are all known.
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
#' @param gain,loss What an approved applicant brings without the event, and costs with it: numbers
#'   or columns, neither negative. Give both or none.
#' @param rules A condition that is `TRUE` for those whom policy **refuses** at every cutoff, such
#'   as `debt_ratio > 0.4 | age < 18`. They still count as applicants, so `approval` ends below 1.
#' @param by A column whose groups each get their own rows. It need not be in the model, and `NA` is
#'   a group.
#' @param weights For a card alone, the applicants that each row of `newdata` stands for.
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
#'   * `inferred`: the share of the approved whose outcome is not known;
#'   * with `gain` and `loss`: `profit`, `profit_lower` and `profit_upper`;
#'   * with `by`, a row for each group too: the group in a first column, its number of `applicants`,
#'     and the `ratio` of its approval rate to the highest at that cutoff.
#'
#'   The attribute `today` holds the past `approval` and `event_rate`. `readings` holds two
#'   more rows: at today's approval rate, and the most that can be approved at today's
#'   event rate. With profit it also has the rows `best` and `cautious`. `plot()` draws the
#'   strategy curve; or profit against approval; or with `by`, the groups' approval rates.
#' @seealso [points_card()], [score_metrics()], [validation_report()]
#' @examples
#' fit <- guarded_logit(default ~ age + income + bureau + months_at_address, applications)
#' table <- cutoff_table(fit, approval = seq(0.1, 1, by = 0.1))
#' table
#' plot(table)
#'
#' priced <- cutoff_table(fit, gain = 100, loss = 500, rules = age < 21)
#' attr(priced, "readings")
#' plot(priced)
#' cutoff_table(fit, approval = 0.6, by = age < 30)
#' @export
cutoff_table <- function(
  fit,
  score = NULL,
  approval = seq(0.05, 1, by = 0.05),
  newdata = NULL,
  level = 0.95,
  ...,
  reject_rate = NULL,
  gain = NULL,
  loss = NULL,
  rules = NULL,
  by = NULL,
  weights = NULL
) {
  check_no_dots(...)
  roles <- substitute(list(gain = gain, loss = loss, rules = rules, by = by, weights = weights))
  roles <- Filter(Negate(is.null), as.list(roles)[-1])
  attr(roles, "places") <- lapply(as.list(match.call())[names(roles)], written_in, parent.frame())
  if (inherits(fit, "points_card")) {
    if (!is.null(score) || !is.null(reject_rate)) {
      abort("argument", "A card alone takes no `score` or `reject_rate`. Name `newdata = `.")
    }
    card <- current_card(fit)
    applicants <- card_applicants(card, newdata, roles, parent.frame(), wanted = "points")
    return(card_cutoffs(applicants, approval, level, roles[["by"]]))
  }
  fit <- judged_fit(fit)
  found <- fit_applicants(fit, newdata, reject_rate, score, roles)
  warn_good_event(fit, "a cutoff")
  sample_cutoffs(fit, found$sample, score, approval, level, found$columns, roles[["by"]])
}

# `columns` holds the values of `gain`, `loss`, `rules` and `by`, and `by` that argument as written.
sample_cutoffs <- function(fit, sample, score, approval, level = 0.95, columns = NULL, by = NULL) {
  in_points <- inherits(score, "points_card")
  risk <- if (in_points) -sample_points(score, fit, sample) else applicant_score(fit, sample, score)
  book_cutoffs(ranked_book(fit, sample, risk, columns), approval, level, in_points, by)
}

# The table of a card alone, from the result of card_applicants().
card_cutoffs <- function(applicants, approval, level = 0.95, by = NULL) {
  sample <- applicants$sample
  if (any(is_rejected(sample))) {
    abort(
      "outcome",
      ticked(outcome_name(sample)), " is missing in ",
      counted(sum(row_counts(sample)[is_rejected(sample)]), "row"), " of `newdata`, and a card ",
      "alone cannot infer it. Leave those rows out, or use `cutoff_table(fit, card)`."
    )
  }
  risk <- -as.double(applicants$columns[["points"]])
  book_cutoffs(ranked_book(NULL, sample, risk, applicants$columns), approval, level, TRUE, by)
}

book_cutoffs <- function(book, approval, level, in_points, by) {
  what <- "shares above 0 and at most 1"
  approval <- check_numbers(approval, what, \(x) x > 0 & x <= 1 + 1e-12, several = TRUE)
  level <- check_share(level)
  book$scores <- if (in_points) -book$scores else book$scores
  whole <- book$sums[nrow(book$sums), ]
  sums <- book$sums[seq_len(book$last), ]
  today <- c(
    approval = whole[["accepts"]] / whole[["all"]],
    event_rate = whole[["accept_events"]] / whole[["accepts"]]
  )
  as_safe <- which(sums$events / sums$all <= today[["event_rate"]] * (1 + 1e-12))
  asked <- ranks_reaching(book, approval)
  read <- c(
    same_approval = ranks_reaching(book, today[["approval"]]),
    same_event_rate = utils::tail(as_safe, 1)
  )
  read <- c(read, profit_readings(book, c(asked, read), level))
  rows <- cutoff_rows(book, unname(c(asked, read)), level)
  groups <- by_groups(book$by, by, length(book$y), c(names(rows), "applicants", "ratio"))
  structure(
    if (is.null(book$by)) rows[seq_along(asked), ] else group_rows(book, groups, asked, level),
    today = today,
    readings = `rownames<-`(rows[-seq_along(asked), ], names(read)),
    level = level,
    in_points = in_points,
    refused = if (!is.null(book$refused)) 1 - sums$all[book$last] / whole[["all"]],
    by = groups$name,
    class = c("cutoff_table", "data.frame")
  )
}

ranks_reaching <- function(book, shares) {
  all <- book$sums$all
  pmin(findInterval(shares * all[length(all)] * (1 - 1e-12), all, left.open = TRUE) + 1L, book$last)
}

# The applicants in the order of their `score`, with their known or inferred outcomes `y`. Those
# whom rules refuse share one rank behind the `last` to be approved. A card alone has no `fit`.
ranked_book <- function(fit, sample, score, columns = NULL) {
  if (has_population(fit) && !is_holdout(sample)) {
    abort("unavailable", "With `population` the fit holds no rejects to rank. Give `newdata`.")
  }
  y <- if (is.null(fit)) outcome_of(sample) else expected_outcome(fit, sample)
  known_metrics(sample, score)
  refused <- checked_rules(columns[["rules"]], sample)
  book <- list(fit = fit, sample = sample, y = y, refused = refused, by = columns[["by"]])
  book$risk <- replace(score, refused, .Machine$double.xmax)
  book$amounts <- checked_amounts(columns, refused, sample)
  book <- c(book, book_curve(book, 1))
  book$last <- nrow(book$sums) - any(refused)
  book$reject_share <- book$sums$rejects / max(book$sums$rejects)
  book
}

# The same book with each applicant counted `times` over: by an amount, or 0 outside a group.
reweighted <- function(book, times) {
  kept <- c("times", "sums")
  replace(book, kept, book_curve(book, book$times * times)[kept])
}

# The score curve of all applicants, with the weights and events of each kind of them.
book_curve <- function(book, times) {
  sample <- book$sample
  weights <- population_weights(sample) * times
  events <- weights * book$y
  rejected <- is_rejected(sample)
  unknown <- is.na(known_outcome(sample))
  curve <- score_curve(
    book$risk,
    all = weights,
    events = events,
    accepts = weights * !rejected,
    accept_events = events * !rejected,
    rejects = weights * rejected,
    reject_events = events * rejected,
    followed_events = events * (rejected & !unknown),
    unknown = weights * unknown,
    unknown_units = row_units(sample) * (unknown & times > 0)
  )
  c(curve, list(times = times))
}

# A row for each of the `ranks` and, within that, for each group.
group_rows <- function(book, groups, ranks, level) {
  parts <- lapply(seq_len(groups$count), function(group) {
    own <- reweighted(book, groups$index == group)
    cbind(cutoff_rows(own, ranks, level), applicants = max(own$sums$all))
  })
  at <- rep(seq_along(ranks), groups$count)
  rows <- do.call(rbind, parts)
  rows$ratio <- rows$approval / do.call(pmax, lapply(parts, `[[`, "approval"))[at]
  with_group_column(rows[order(at), ], groups, rep(seq_len(groups$count), length(ranks)))
}

cutoff_rows <- function(book, ranks, level) {
  inside <- book$sums[ranks, ]
  whole <- book$sums[nrow(book$sums), ]
  ends <- event_limits(book, ranks, level)
  rate <- function(events, weight) ifelse(weight > 0, events / weight, NA_real_)
  out <- whole[["accepts"]] - inside$accepts
  rows <- data.frame(
    approval = inside$all / whole[["all"]],
    cutoff = book$scores[ranks],
    event_rate = rate(inside$events, inside$all),
    lower = rate(ends[, 1], inside$all),
    upper = rate(ends[, 2], inside$all),
    swap_in = inside$rejects / whole[["all"]],
    swap_in_event_rate = rate(inside$reject_events, inside$rejects),
    swap_out = out / whole[["all"]],
    swap_out_event_rate = rate(whole[["accept_events"]] - inside$accept_events, out),
    inferred = rate(inside$unknown, inside$all),
    row.names = NULL
  )
  if (is.null(book$amounts)) rows else cbind(rows, profit_rows(book, ranks, level))
}

# The lower and upper limit of the weight of events among the approved at each of the `ranks`.
event_limits <- function(book, ranks, level) {
  fit <- book$fit
  sample <- book$sample
  inside <- book$sums[ranks, ]
  ends <- cbind(inside$followed_events, inside$followed_events)
  open <- inside$unknown > 0
  if (any(open)) {
    lasts <- sort(unique(ranks[open]))
    band <- factor(findInterval(book$rank, lasts, left.open = TRUE), 0:length(lasts))
    weights <- population_weights(sample) * book$times * is_rejected(sample)
    slopes <- outcome_slopes(weights, seq_along(lasts), 1 / book$sums$rejects[lasts], 0)
    totals <- \(x, slopes) drop(over_bands(band_sums(x, as.integer(band), nlevels(band)), slopes))
    rates <- \(y) list(value = totals(weights * y, slopes), slopes = list(slopes))
    share <- book$reject_share[lasts]
    extra <- swap_in_variance(fit, sample, share, \(x) totals(x, replace(slopes, "inside", 1)))
    limits <- inferred_intervals(fit, sample, rates, level, band, extra = extra)
    limits <- limits[match(ranks[open], lasts), , drop = FALSE] * inside$rejects[open]
    ends[open, ] <- whole_events(limits, inside[open, ])
  }
  # The fit's own limits are for all of its rejects, counted alike.
  all <- ranks == nrow(book$sums) & min(book$times) == max(book$times)
  if (any(all) && !is_holdout(sample) && is.finite(fit$event_rates[["rejects"]])) {
    ends[all, ] <- outer(inside$rejects[all], reject_rate_limits(fit, level))
  }
  inside$accept_events + ends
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
