#' Edit a points card
#'
#' Changes points, recalibrates, or words the reasons. Scores, probabilities, reasons and SQL
#' follow, and the card lists each edit.
#'
#' @param object A card from [points_card()].
#' @param points A list by characteristic. Each element has the whole points of all its bins, in the
#'   order of `as.data.frame(card)`, or names some bins by their labels. A named bin gets a number,
#'   `"neutral"` for the points of an unseen value, or the label of the bin whose points it takes.
#'   To mix numbers and text, use a list. The label `"(unseen)"` stands for the neutral points
#'   themselves, which otherwise stay as they are.
#' @param event_rate The mean probability that the card is to give its development sample, at the
#'   door. Or this card's [back_test()], whose observed rate it is then to predict.
#' @param reasons The text that `predict(card, newdata, "reasons")` gives for a characteristic, as a
#'   named vector. Characteristics with the same text count as one reason.
#' @param ... Must be empty.
#'
#' @section Points:
#' The log odds of an edited bin move with its points. A bin that is made neutral, or merged with
#' another, takes both its points and its log odds, after any numbers in the same call. It keeps
#' its own row in the card, and does not follow later edits of the other.
#'
#' A card holds no applicants to score again. So once some bins of a characteristic have moved
#' against others, [stability_index()] judges the score by the points as they were developed, and
#' says so.
#'
#' @section Recalibration:
#' After any edits of `points`, everyone's log odds move by one amount. Every score moves by the
#' nearest whole number of points, which is spread over the characteristics. So ranks and reasons
#' stay as they were, and a score can be half a point further from its formula.
#'
#' The development sample is that of [stability_index()]: all of the fit's applicants, under any
#' `reject_rate`, but its accepts alone if the bins were made by a formula. The card knows it by
#' the log odds and the bins' shares in up to 40 bands of the score. That meets `event_rate` to
#' about 0.0001. After edits of points it is an estimate, as a message says: close
#' for rounding or a few bins, and rougher if whole characteristics are reshaped. A card that was
#' saved without these bands cannot be recalibrated.
#'
#' @return The card. Its `overrides` has a sentence for each edit so far, and its `reasons` the
#'   texts.
#' @seealso [points_card()], [predict.points_card()]
#' @examples
#' card <- points_card(additive_logit(default ~ age + income + bureau, applications))
#' update(
#'   card,
#'   points = list(income = 5 * round(card$points$income / 5)),
#'   event_rate = 0.1,
#'   reasons = c(bureau = "Credit history", income = "Income too low")
#' )
#' @export
update.points_card <- function(object, points = NULL, event_rate = NULL, reasons = NULL, ...) {
  check_no_dots(...)
  card <- current_card(object)
  points <- check_by_variable(points, names(card$points), "points")
  for (name in names(points)) {
    card <- edit_points(card, name, points[[name]])
  }
  if (!is.null(event_rate)) {
    card <- if (inherits(event_rate, "back_test")) {
      match_back_test(card, event_rate)
    } else {
      recalibrate(card, check_share(event_rate))
    }
  }
  reasons <- check_by_variable(as.list(reasons), names(card$points), "reasons")
  for (name in names(reasons)) {
    card <- word_reason(card, name, reasons[[name]])
  }
  card
}

with_override <- function(card, ...) {
  replace(card, "overrides", list(c(card[["overrides"]], paste0(..., recycle0 = TRUE))))
}

edit_points <- function(card, name, edits) {
  labels <- slot_labels(card$bins$variables[[name]])
  edits <- read_edits(edits, labels, name)
  old <- slot_points(card)[[name]]
  new <- replace(old, edits$numbered, edits$numbers)
  effects <- slot_effects(card)[[name]] - (new - old) * point_worth(card)
  new[edits$takers] <- new[edits$givers]
  effects[edits$takers] <- effects[edits$givers]
  last <- length(labels)
  card$points[[name]] <- new[-last]
  card$neutral[[name]] <- new[last]
  card$effects$bins[[name]] <- effects[-last]
  card$effects$neutral[[name]] <- effects[last]
  if (setequal(edits$numbered, seq_len(last - 1)) && !last %in% edits$takers) {
    warn_stray_neutral(old, new, name)
  }
  how <- ifelse(edits$givers == last, "neutral", paste("one with", quoted(labels[edits$givers])))
  moves <- paste("from", old, "to", new)
  changed <- edits$numbered[(new != old)[edits$numbered]]
  if (length(changed) > 0) {
    each <- listed(paste(quoted(labels), moves)[changed], Inf)
    card <- with_override(card, "The points of ", ticked(name), " were edited: ", each, ".")
  }
  card <- with_override(
    card,
    "The bin ",
    quoted(labels[edits$takers]),
    " of ",
    ticked(name),
    " was made ",
    how,
    ", which took its points ",
    moves[edits$takers],
    "."
  )
  current_card(card)
}

# The bins that are `numbered` with their `numbers`, and the `takers` of the points of `givers`.
read_edits <- function(edits, labels, name) {
  refuse <- \(...) abort("argument", "`points` for ", ticked(name), " ", ...)
  known <- paste0(" Its bins are ", listed(quoted(labels), 30), ".")
  count <- length(labels) - 1
  if (is.null(names(edits)) && !(is.numeric(edits) && length(edits) == count)) {
    refuse("must be ", counted(count, "number"), ", or name bins by their labels.", known)
  }
  bins <- if (is.null(names(edits))) seq_len(count) else match(names(edits), labels)
  if (anyNA(bins) || anyDuplicated(bins)) {
    odd <- names(edits)[is.na(bins) | duplicated(bins)]
    refuse("must name each bin at most once, but has ", listed(quoted(odd)), ".", known)
  }
  edits <- as.list(edits)
  text <- vapply(edits, is_one_text, TRUE)
  if (!all(text | vapply(edits, is_whole_points, TRUE))) {
    refuse("must give each bin one whole number, \"neutral\" or the label of another bin.")
  }
  givers <- pmin(match(unlist(edits[text]), c(labels, "neutral")), count + 1)
  if (anyNA(givers)) {
    odd <- listed(quoted(unlist(edits[text])[is.na(givers)]))
    refuse("refers to ", odd, ", which is no bin. To mix numbers and text, use `list()`.", known)
  }
  if (any(givers %in% bins[text])) {
    odd <- quoted(labels[intersect(givers, bins[text])[1]])
    refuse("has ", odd, " both give and take points. Name the bin that has them in the end.")
  }
  numbers <- as.integer(unlist(edits[!text]))
  list(numbered = bins[!text], numbers = numbers, takers = bins[text], givers = givers)
}

is_whole_points <- function(x) is.numeric(x) && isTRUE(x == round(x) & abs(x) < 1e8)

is_one_text <- function(x) is.character(x) && length(x) == 1 && !is.na(x)

# Neutral points that an edit leaves behind would make an unseen value the best or the worst.
warn_stray_neutral <- function(old, new, name) {
  last <- length(new)
  gap <- \(x) max(min(x[-last]) - x[last], x[last] - max(x[-last]), 0)
  if (gap(old) == 0 && gap(new) > max(diff(range(new[-last])) / 2, 5)) {
    warn(
      "unseen",
      "An unseen value of ", ticked(name), " still gets ", new[last], " points, far from all its ",
      "bins. To move those too, give points to the label \"(unseen)\"."
    )
  }
}

word_reason <- function(card, name, text) {
  if (!is_one_text(text) || !validEnc(text) || !nzchar(trimws(text))) {
    abort("argument", "`reasons` must give ", ticked(name), " one valid text that is not empty.")
  }
  card$reasons <- replace(card[["reasons"]] %||% character(), name, enc2utf8(text))
  with_override(card, "The reason for ", ticked(name), " reads \"", enc2utf8(text), "\".")
}

# The whole points of the shift go to the characteristics, and the `rest` to the intercept alone.
recalibrate <- function(card, rate) {
  sample <- development_links(card)
  mean_risk <- \(shift) sum(sample$weights * plogis(sample$links + shift))
  ends <- qlogis(rate) - rev(range(sample$links)) + c(-1, 1)
  shift <- stats::uniroot(\(shift) mean_risk(shift) - rate, ends, tol = 1e-12)$root
  if (any(card$booked$shift != 0) || isTRUE(card$bins$inferred)) {
    inform(
      "door",
      "`event_rate` is taken for applicants at the door, and booked loans are safer. To match ",
      "those, give their `back_test()` as `event_rate`."
    )
  }
  rates <- paste0(vapply(100 * c(mean_risk(0), rate), number, "", digits = 4), "%")
  target <- paste(
    "from a mean probability of",
    rates[1],
    "to",
    rates[2],
    "in its development sample"
  )
  shifted_card(card, shift, target)
}

match_back_test <- function(card, test) {
  measures <- test$measures
  if (!is.null(test$by) || is.na(measures$intercept)) {
    abort(
      "argument",
      "A back-test as `event_rate` must be this card's, without `by`, on both outcomes."
    )
  }
  target <- paste("to the observed rate of", percent(measures$observed), "in a back-test")
  shifted_card(card, measures$intercept, target)
}

# Adds `shift` to the log odds, and the nearest whole number of points to every score.
shifted_card <- function(card, shift, target) {
  effects <- card$effects
  rest <- effects[["rest"]] %||% 0
  whole <- round(-(shift + rest) / point_worth(card))
  count <- length(card$points)
  each <- whole %/% count + (seq_len(count) <= whole %% count)
  effects$bins <- Map(`-`, effects$bins, each * point_worth(card))
  effects$neutral <- effects$neutral - each * point_worth(card)
  effects$intercept <- effects$intercept + shift + whole * point_worth(card)
  effects$rest <- rest + shift + whole * point_worth(card)
  card$effects <- effects
  if (!is.null(card[["booked"]])) {
    card$booked$log_odds <- card$booked$log_odds + shift
  }
  card$points <- Map(`+`, card$points, each)
  card$neutral <- card$neutral + each
  change <- paste(
    if (whole < 0) "lowered" else "raised",
    "every score by",
    counted(abs(whole), "point")
  )
  with_override(
    current_card(card),
    paste0("The card was recalibrated ", target, ", which ", change, ".")
  )
}
