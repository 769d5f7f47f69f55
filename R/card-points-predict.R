#' Score applicants with a points card
#'
#' @param object A card from [points_card()].
#' @param newdata A data frame with the raw columns, as they were before binning. A level or a
#'   missing value that the bins have not seen gets neutral points, and a warning counts them.
#' @param type What to return:
#' * `"points"`: the score, which is the sum of the card's whole points.
#' * `"response"`: the fit's probability of the event, free of the points' rounding.
#' * `"terms"`: the points of each characteristic.
#' * `"reasons"`: the characteristics on which the applicant fell furthest below the `baseline`,
#'   in order. Ties go to the one that comes first on the card. One on which the applicant reaches
#'   the baseline is no reason, so the last columns may be `NA`. They go by their names, or by the
#'   texts from [update.points_card()]. Those that share a text are one reason, by the sum of their
#'   points.
#' @param reasons The most reasons to give.
#' @param ... Ignored, with a warning.
#' @param baseline What reasons are measured against: a characteristic's `"best"` attainable points,
#'   or its `"average"` points in the sample that was binned. Against the best, a bin that few
#'   attain can make one characteristic nearly everyone's first reason.
#' @return One value for each row of `newdata`. For `"terms"`, a matrix with a column for each
#'   characteristic; for `"reasons"`, a data frame of `reason_1`, `reason_2` and so on. For a
#'   table in a [database][databases], a lazy table with these as further columns.
#' @seealso [points_card()], [as_sql()]
#' @examples
#' formula <- default ~ age + income + bureau
#' bins <- bin_variables(formula, applications)
#' card <- points_card(guarded_logit(formula, predict(bins, applications)), bins)
#' new <- head(applications)
#' predict(card, new)
#' predict(card, new, type = "terms")
#' predict(card, new, type = "reasons", reasons = 2)
#' predict(card, new, type = "reasons", baseline = "average")
#' @export
predict.points_card <- function(
  object,
  newdata,
  type = c("points", "response", "terms", "reasons"),
  reasons = 4,
  ...,
  baseline = c("best", "average")
) {
  card <- current_card(object, ...)
  type <- check_choice(type)
  reasons <- check_count(reasons)
  baseline <- check_choice(baseline)
  if (missing(newdata) || is.null(newdata)) {
    abort("argument", "A card holds no data: give the applicants to score as `newdata`.")
  }
  if (is_lazy(newdata)) {
    return(scored_table(card, newdata, type, reasons, baseline))
  }
  rows <- assign_bins(card$bins, newdata, names(card$points))
  switch(
    type,
    points = total_points(card, rows),
    response = card_scores(card, rows, "risk")$risk,
    terms = term_points(card, rows),
    reasons = reason_codes(card, rows, reasons, baseline)
  )
}

# The value of each row's bin, or `otherwise` where it has none.
look_up <- function(values, otherwise, rows) {
  found <- values[rows]
  if (anyNA(rows)) {
    found[is.na(rows)] <- otherwise
  }
  found
}

# The sums of `values` at the `rows` of each characteristic, or of `neutral` where it has none.
sum_over_bins <- function(values, neutral, rows) {
  total <- 0L
  for (j in seq_along(values)) {
    total <- total + look_up(values[[j]], neutral[[j]], rows[[j]])
    free_memory(j, length(total))
  }
  total
}

total_points <- function(card, rows) sum_over_bins(card$points, card$neutral, rows)

term_points <- function(card, rows) do.call(cbind, Map(look_up, card$points, card$neutral, rows))

reason_texts <- function(card) {
  names <- names(card$points)
  texts <- card[["reasons"]]
  replace(names, match(names(texts), names), as.character(texts))
}

# The positions of the characteristics of each distinct reason.
reason_members <- function(card) {
  texts <- reason_texts(card)
  unname(split(seq_along(texts), match(texts, texts)))
}

# The points that each reason is measured against. On a binary grid their differences from whole
# points are exact, so that R and every database break ties alike.
reason_targets <- function(card, baseline) {
  each <- if (baseline == "best") vapply(card$points, max, 1L) else mean_points(card)
  vapply(reason_members(card), \(own) round(sum(each[own]) * 2^20) / 2^20, 1)
}

reason_codes <- function(card, rows, most, baseline) {
  below <- \(own, target) target - sum_over_bins(card$points[own], card$neutral[own], rows[own])
  shortfall <- do.call(cbind, Map(below, reason_members(card), reason_targets(card, baseline)))
  texts <- unique(reason_texts(card))
  codes <- list()
  for (rank in seq_len(min(most, length(texts)))) {
    worst <- cbind(seq_len(nrow(shortfall)), max.col(shortfall, "first"))
    codes[[paste0("reason_", rank)]] <- replace(texts[worst[, 2]], shortfall[worst] <= 0, NA)
    shortfall[worst] <- 0
  }
  list2DF(codes)
}

# As judged_sample(). If the `score` is a card, the columns must suit it.
scored_sample <- function(fit, newdata, reject_rate, score) {
  judged_sample(fit, newdata, reject_rate, function(rows) {
    # Raw columns would otherwise draw complaints about their codes, with the wrong remedy.
    card <- if (inherits(score, "points_card")) current_card(score)
    for (name in intersect(names(card$points)[!scores_raw(card, fit)], names(rows))) {
      x <- plain_column(rows[[name]])
      fitted_bins(card$bins$variables[[name]], x[!is.na(x)], "`newdata`")
    }
  })
}

# Whether a card meets raw values in the samples of a `fit`, and not bins or weights of evidence.
scores_raw <- function(card, fit) !has_coefficients(fit) || !is.null(card[["loss"]])

# The points of a sample of the `fit`.
sample_points <- function(card, fit, sample) {
  card <- current_card(card)
  absent <- setdiff(names(card$points), names(sample))
  if (length(absent) > 0) {
    abort("bins", "The card scores ", ticked(absent), ", which the fit does not have.")
  }
  variables <- card$bins$variables[names(card$points)]
  if (scores_raw(card, fit)) {
    check_raw(variables, sample)
    return(as.double(raw_points(fit, card, sample)))
  }
  where <- if (is_holdout(sample)) "`newdata`" else "the fit"
  as.double(total_points(card, Map(fitted_bins, variables, sample[names(variables)], where)))
}

raw_points <- function(fit, card, sample) UseMethod("raw_points")

#' @export
raw_points.default <- function(fit, card, sample) part_points(card, sample, names(card$points))

part_points <- function(card, sample, names) {
  rows <- Map(bin_rows, card$bins$variables[names], .subset(sample, names))
  sum_over_bins(card$points[names], card$neutral[names], rows)
}
