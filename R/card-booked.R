# What a card predicts of booked loans, who are safer than applicants at the door with their score.

# In bands of the card's `risk` among the accepts of a `fit`, the mean log odds and how far those of
# the `accepted` probabilities lie from them. It is NULL if the fit has no such probabilities.
booked_shifts <- function(fit, risk, accepted = NULL) {
  if (inherits(fit, "glm") || is.null(effect_moments(fit))) {
    return(NULL)
  }
  weights <- row_weights(fit$model) * !is_rejected(fit$model)
  if (all(weights > 0)) {
    return(list(log_odds = 0, shift = 0))
  }
  accepted <- accepted %||%
    silently(predict(replace(fit, "na.action", list(NULL)), type = "accepted"))
  rows <- which(weights > 0)
  curve <- score_curve(signif(risk[rows], 10), all = weights[rows])
  band <- as.integer(ceiling(20 * curve$sums$all / sum(weights) - 1e-9))[curve$rank]
  sums <- rowsum(weights[rows] * cbind(1, risk[rows], accepted[rows]), band)
  logits <- unname(qlogis(sums[, -1, drop = FALSE] / sums[, 1]))
  list(log_odds = logits[, 1], shift = logits[, 2] - logits[, 1])
}

# The probability of a loan whose `risk` at the door is given, if it was `booked`.
booked_risk <- function(card, risk, booked = TRUE) {
  shifts <- card[["booked"]]
  # A card of format 2 does not know whether its fit had rejects.
  rate <- card[["fit"]]$rates["rejects"]
  if (booked && is.null(shifts) && (is.null(card[["fit"]]) || isTRUE(is.finite(rate)))) {
    inform_at_door()
  }
  if (!booked || all(shifts$shift == 0)) {
    return(risk)
  }
  link <- qlogis(risk)
  knots <- c(-1e3, shifts$log_odds, 1e3)
  values <- shifts$shift[c(1, seq_along(shifts$shift), length(shifts$shift))]
  plogis(link + stats::approx(knots, values, link, rule = 2, ties = "ordered")$y)
}

inform_at_door <- function() {
  inform(
    "door",
    "These predictions are for applicants at the door. Booked loans may be safer than that, which ",
    "is no fault."
  )
}
