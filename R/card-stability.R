#' Population stability index
#'
#' Measures how far new applicants have moved from the development sample, on each characteristic
#' and on the score.
#'
#' The index is \eqn{\sum (a - e) \ln(a / e)} over the bins, where \eqn{e} is a bin's weighted share
#' of the development sample and \eqn{a} its share of `newdata`. By convention, under 0.10 is stable
#' and over 0.25 has shifted.
#'
#' Chance alone gives about \eqn{(bins - 1)(1/n + 1/m)} for samples of \eqn{n} and \eqn{m}, so small
#' batches look less stable than they are. An index of 0.10 or more therefore reads `"watch"` or
#' `"shifted"` only if the likelihood-ratio test of equal shares rejects, at 1% divided by the
#' number of indices in a period. Otherwise it reads `"within chance"`.
#'
#' Values that the bins have not seen form one more bin. A bin that is empty on one side is given a
#' share of 0.0001 there, which keeps the index finite. Where rare levels were pooled, any sample
#' has new ones, in about the share of the levels that were met once. Up to twice that share of
#' unseen values counts with the rare levels.
#'
#' The development sample of a characteristic is the one that was binned. If that was the accepts
#' alone, all applicants will differ from it by the lender's own selection. The score is cut at its
#' deciles among the fit's applicants, under any `reject_rate`, or among its accepts if the bins
#' were made by a formula. For a card with edited points, see [update.points_card()].
#'
#' @param x Bins from [bin_variables()], or a card from [points_card()].
#' @param newdata A data frame with the raw columns, or a table in a [database][databases]. It needs
#'   no outcome.
#' @param weights The weights of its rows, as a column of `newdata` or a vector. A missing one, as
#'   rejects often have, counts as 1. Whole numbers count rows. Any others are sampling weights,
#'   whose effective size decides what chance gives.
#' @param by A period or segment, as a column of `newdata`, an expression in its columns or a
#'   vector. Each is compared with the development sample, and so are the rows where it is missing.
#' @return A data frame with a row for each characteristic, and for a card the row `"(score)"`. With
#'   `by` it has these for each period, which is then its first column.
#' * `variable`, `psi` and its `reading`.
#' * `chance`: the index to expect if nothing has changed.
#' * `shift`, for a card: the mean points less those of the development sample.
#' * `applicants`: the sum of the weights.
#'
#' `attr(, "shares")` is a data frame of any period, `variable`, `bin`, and the bin's `expected` and
#' `actual` share. `plot()` draws the indices, with `by` in a panel for each characteristic.
#' @seealso [bin_variables()], [points_card()]
#' @examples
#' formula <- default ~ age + income + bureau
#' bins <- bin_variables(formula, applications)
#' card <- points_card(guarded_logit(formula, predict(bins, applications)), bins)
#' stability_index(card, subset(applications, accepted & age < 40))
#'
#' quarter <- rep_len(1:4, nrow(applications))
#' index <- stability_index(card, applications, by = quarter)
#' plot(index)
#' head(attr(index, "shares"))
#' @export
stability_index <- function(x, newdata, weights = NULL, by = NULL) {
  if (!inherits(x, c("points_card", "risklogit_bins"))) {
    abort("argument", "`x` must come from `bin_variables()` or `points_card()`.")
  }
  if (missing(newdata) || is.null(newdata)) {
    abort("argument", "Give the applicants to compare with the development sample as `newdata`.")
  }
  card <- if (inherits(x, "points_card")) current_card(x)
  bins <- card$bins %||% current_bins(x)
  variables <- bins$variables[names(card$points %||% bins$variables)]
  roles <- list(weights = substitute(weights), by = substitute(by))
  roles$formula <- reformulate("1", env = parent.frame())
  if (is.null(roles$weights) && (isTRUE(bins$weighted) || !is.null(bins$reject_rate))) {
    inform(
      "weights_type",
      "The bins were weighted, by `weights` or `reject_rate`. If `newdata` is such a sample, ",
      "give `weights`."
    )
  }
  inform_lacking(
    bins,
    "Other applicants will differ there, and rows that lack it in the score too."
  )
  inform_booked_only(bins, newdata)
  roles$sampled <- identical(card$reading$weights_type, "sampling")
  banded <- if (!is.null(card)) banded_card(card)
  tally <- if (is_lazy(newdata)) database_tallies else memory_tallies
  tallies <- tally(variables, banded, newdata, roles)
  parts <- Map(
    compare_shares,
    stability_bases(variables, bins, banded),
    tallies$sums,
    tallies["batch"]
  )
  stability_table(parts, tallies$batch, if (!is.null(card)) point_shifts(card, tallies$sums))
}

# For each index, the development sample's `sizes` in the slots with these `labels`, and its
# effective `size`. Bins that were saved without that count their weights as rows.
stability_bases <- function(variables, bins, card) {
  whole <- max(vapply(bins$variables, \(x) sum(bin_sizes(x)), 1))
  size <- bins[["size"]] %||% whole
  bases <- lapply(variables, function(x) {
    sizes <- c(bin_sizes(x), 0)
    list(
      labels = slot_labels(x),
      sizes = sizes,
      size = size * sum(sizes) / whole,
      rare = x[["rare"]]
    )
  })
  if (is.null(card)) {
    return(bases)
  }
  bands <- card$score_bands
  labels <- paste0("[", c(-Inf, bands$breaks), ", ", c(bands$breaks, Inf), ")")
  size <- card[["development"]]$size %||% sum(bands$sizes)
  c(bases, list(`(score)` = list(labels = c(labels, ""), sizes = c(bands$sizes, 0), size = size)))
}

# Compares the `sums` of each period, which are columns, with the development sample's.
compare_shares <- function(base, sums, batch) {
  expected <- proportions(base$sizes)
  actual <- proportions(sums, 2)
  last <- length(expected)
  if (!is.null(base$rare)) {
    # Where levels are `rare`, every sample has new ones. The factor 2 allows for chance.
    usual <- pmin(actual[last, ], 2 * base$rare$unseen)
    actual[c(base$rare$bin, last), ] <- actual[c(base$rare$bin, last), ] + rbind(usual, -usual)
  }
  floored <- \(x) replace(x, x == 0, 1e-4)
  shown <- expected > 0 | rowSums(actual) > 0
  list(
    psi = colSums((floored(actual) - floored(expected)) * log(floored(actual) / floored(expected))),
    chance = (sum(expected > 0) - 1) * (1 / batch$size + 1 / base$size),
    p_value = equal_shares_test(expected, actual, base$size, batch$size),
    labels = base$labels[shown],
    expected = expected[shown],
    actual = actual[shown, , drop = FALSE]
  )
}

# The index itself is no test statistic: one bin that is empty by chance can double it.
equal_shares_test <- function(expected, actual, m, n) {
  pooled <- outer(expected, m / (m + n)) + sweep(actual, 2, n / (m + n), `*`)
  distance <- \(shares) colSums(shares * log(shares / pooled), na.rm = TRUE)
  statistic <- 2 * (m * distance(expected) + n * distance(actual))
  pchisq(statistic, pmax(colSums(pooled > 0) - 1, 1), lower.tail = FALSE)
}

stability_reading <- function(psi, beyond_chance) {
  reading <- c("stable", "watch", "shifted")[1 + (psi >= 0.1) + (psi > 0.25)]
  replace(reading, psi >= 0.1 & !beyond_chance, "within chance")
}

# The change in mean points, with a row for each characteristic and the score, by period.
point_shifts <- function(card, sums) {
  means <- Map(\(points, x) c(points %*% proportions(x, 2)), slot_points(card), sums[-length(sums)])
  shifts <- do.call(rbind, unname(means)) - mean_points(card)
  rbind(shifts, colSums(shifts))
}

stability_table <- function(parts, batch, shifts) {
  stacked <- \(field) c(do.call(rbind, lapply(unname(parts), `[[`, field)))
  joined <- \(field) unlist(lapply(parts, `[[`, field), use.names = FALSE)
  periods <- batch$groups$count
  by_period <- function(columns) {
    rows <- length(columns$variable)
    table <- list2DF(lapply(Filter(Negate(is.null), columns), rep_len, rows * periods))
    with_group_column(table, batch$groups, rep(seq_len(periods), each = rows))
  }
  table <- by_period(list(
    variable = names(parts),
    psi = stacked("psi"),
    reading = stability_reading(stacked("psi"), stacked("p_value") < 0.01 / length(parts)),
    chance = stacked("chance"),
    shift = c(shifts),
    applicants = rep(batch$applicants, each = length(parts))
  ))
  shares <- by_period(list(
    variable = rep(names(parts), lengths(lapply(parts, `[[`, "labels"))),
    bin = joined("labels"),
    expected = joined("expected"),
    actual = stacked("actual")
  ))
  class <- c("stability_index", "data.frame")
  structure(table, shares = shares, by = batch$groups$name, class = class)
}

inform_lacking <- function(bins, consequence) {
  if (length(bins$accepts_only) > 0) {
    lacking <- ticked(bins$accepts_only)
    inform("missing", "The card has ", lacking, " from the accepts alone. ", consequence)
  }
}

inform_booked_only <- function(bins, newdata) {
  y <- if (is.data.frame(newdata)) newdata[[bins$outcome]]
  if (isTRUE(bins$inferred) && !is.null(y) && !anyNA(y)) {
    inform(
      "no_rejects",
      "The development sample holds rejects, but every row of `newdata` has an outcome. If those ",
      "are booked loans alone, the lender's own selection will look like a shift."
    )
  }
}
