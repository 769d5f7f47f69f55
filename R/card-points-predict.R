#' Score applicants with a points card
#'
#' @param object A card from [points_card()].
#' @param newdata A data frame with the raw columns, as they were before binning. A level or a
#'   missing value that the bins have not seen gets neutral points, and a warning counts them.
#' @param type What to return:
#' * `"points"`: the score, which is the sum of the card's whole points.
#' * `"response"`: the fit's probability of the event, free of the points' rounding.
#' * `"terms"`: the points of each characteristic.
#' * `"reasons"`: the characteristics on which the applicant fell furthest below the best
#'   attainable points, in order. Ties go to the one that comes first on the card. One on which
#'   the applicant has the best points is no reason, so the last columns may be `NA`.
#' @param reasons The most reasons to give.
#' @param ... Ignored, with a warning.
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
#' @export
predict.points_card <- function(
  object,
  newdata,
  type = c("points", "response", "terms", "reasons"),
  reasons = 4,
  ...
) {
  card <- current_card(object, ...)
  type <- check_choice(type)
  reasons <- check_count(reasons)
  if (missing(newdata) || is.null(newdata)) {
    abort("argument", "A card holds no data: give the applicants to score as `newdata`.")
  }
  if (is_lazy(newdata)) {
    return(scored_table(card, newdata, type, reasons))
  }
  rows <- assign_bins(card$bins, newdata, names(card$points))
  effects <- card$effects
  switch(
    type,
    points = total_points(card, rows),
    response = plogis(effects$intercept + sum_over_bins(effects$bins, effects$neutral, rows)),
    terms = term_points(card, rows),
    reasons = reason_codes(card, term_points(card, rows), reasons)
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

# The sums of `values` at the `rows` of each characteristic, or of the `neutral` one where it has none.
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

reason_codes <- function(card, terms, most) {
  shortfall <- rep(unname(vapply(card$points, max, 1L)), each = nrow(terms)) - terms
  codes <- list()
  for (rank in seq_len(min(most, ncol(terms)))) {
    worst <- cbind(seq_len(nrow(terms)), max.col(shortfall, "first"))
    codes[[paste0("reason_", rank)]] <- replace(
      names(card$points)[worst[, 2]],
      shortfall[worst] <= 0,
      NA
    )
    shortfall[worst] <- 0L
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
    return(as.double(raw_points(card, fit, sample)))
  }
  where <- if (is_holdout(sample)) "`newdata`" else "the fit"
  as.double(total_points(card, Map(fitted_bins, variables, sample[names(variables)], where)))
}

# Applicants who lack what only the `fit`'s accepts had get the points that they would probably have.
raw_points <- function(card, fit, sample) {
  variables <- card$bins$variables[names(card$points)]
  rows <- \(sample, names) Map(bin_rows, variables[names], .subset(sample, names))
  own <- intersect(names(variables), accepts_only(fit))
  points <- total_points(card, rows(sample, names(variables)))
  if (length(own) == 0) {
    return(points)
  }
  part <- \(sample) sum_over_bins(card$points[own], card$neutral[own], rows(sample, own))
  lacking <- if (is_holdout(sample)) lacks_columns(fit, sample) else is_rejected(sample)
  points +
    as.integer(round(predicted_part(fit, part(fit$model), sample, lacking))) -
    lacking * part(sample)
}
