#' Population stability index
#'
#' Measures how far new applicants have moved from the development sample, on each characteristic
#' and on the score.
#'
#' The index is \eqn{\sum (a - e) \ln(a / e)} over the bins, where \eqn{e} is a bin's weighted share
#' of the development sample and \eqn{a} its share of `newdata`. By convention, under 0.10 is stable
#' and over 0.25 has shifted. Chance alone gives about (bins - 1) / rows, so small batches look
#' less stable than they are.
#'
#' Values that the bins have not seen form one more bin. A bin that is empty on one side is given a
#' share of 0.0001 there, which keeps the index finite. Where rare levels were pooled, any sample
#' has new ones, in about the share of the levels that were met once. Up to twice that share of
#' unseen values counts with the rare levels.
#'
#' The development sample of a characteristic is the one that was binned. If that was the accepts
#' alone, all applicants will differ from it by the lender's own selection. The score is cut at its
#' deciles among the fit's applicants, under any `reject_rate`, or among its accepts if the bins
#' were made by a formula.
#'
#' @param x Bins from [bin_variables()], or a card from [points_card()].
#' @param newdata A data frame with the raw columns, or a table in a [database][databases]. It needs
#'   no outcome.
#' @param weights The weights of its rows, as a column of `newdata` or a vector. A missing one, as
#'   rejects often have, counts as 1.
#' @return A data frame of `variable` and `psi`, with a row for each characteristic. A card adds
#'   the row `"(score)"`. `plot()` draws it.
#' @seealso [bin_variables()], [points_card()]
#' @examples
#' formula <- default ~ age + income + bureau
#' bins <- bin_variables(formula, applications)
#' card <- points_card(guarded_logit(formula, predict(bins, applications)), bins)
#' stability_index(card, subset(applications, accepted & age < 40))
#' @export
stability_index <- function(x, newdata, weights = NULL) {
  if (!inherits(x, c("points_card", "risklogit_bins"))) {
    abort("argument", "`x` must come from `bin_variables()` or `points_card()`.")
  }
  if (missing(newdata) || is.null(newdata)) {
    abort("argument", "Give the applicants to compare with the development sample as `newdata`.")
  }
  card <- if (inherits(x, "points_card")) current_card(x)
  bins <- card$bins %||% current_bins(x)
  variables <- bins$variables[names(card$points %||% bins$variables)]
  weights <- substitute(weights)
  if (is.null(weights) && isTRUE(bins$weighted)) {
    inform("weights_type", "The bins were weighted, by `weights` or `reject_rate`. If `newdata` is such a sample, give `weights`.")
  }
  inform_lacking(
    bins,
    "Other applicants will differ there, and rows that lack it in the score too."
  )
  tally <- if (is_lazy(newdata)) database_batches else memory_batches
  batches <- tally(variables, card, newdata, weights, parent.frame())
  sizes <- c(lapply(variables, bin_sizes), if (!is.null(card)) list(card$score_bands$sizes))
  if (!is.null(card)) {
    score <- length(sizes)
    names(sizes)[score] <- "(score)"
    batches[[score]]$rows <- findInterval(batches[[score]]$rows, card$score_bands$breaks) + 1L
  }
  index <- \(sizes, batch, variable) stability(sizes, batch$rows, batch$weights, variable[["rare"]])
  psi <- mapply(index, sizes, batches, variables[seq_along(sizes)])
  table <- data.frame(variable = names(psi), psi = unname(psi))
  structure(table, class = c("stability_index", "data.frame"))
}

# For each variable, and then for the score of any card, the applicants' `rows` and `weights`.
memory_batches <- function(variables, card, newdata, weights, env) {
  rows <- assign_bins(list(variables = variables), newdata)
  weights <- batch_weights(weights, newdata, env, length(rows[[1]]))
  rows <- c(rows, if (!is.null(card)) list(total_points(card, rows)))
  lapply(rows, \(rows) list(rows = rows, weights = weights))
}

batch_weights <- function(expr, newdata, env, rows) {
  arguments <- list(weights = expr, formula = reformulate("1", env = env))
  weights <- evaluate_argument(arguments, "weights", newdata) %||% rep(1, rows)
  if (anyNA(weights) && !all(is.na(weights))) {
    inform("reject_weights", "`weights` is missing in some rows. As rejects do, each weighs 1.")
    weights[is.na(weights)] <- 1
  }
  kept <- apply_weights(with_weights(new_frame(list(weights = weights), newdata, rows), weights))
  if (anyNA(weights)) {
    abort("weights", "`weights` is missing in every row.")
  }
  if (nrow(kept) == 0) {
    abort("no_rows", "`newdata` has no rows with a positive weight.")
  }
  as.double(weights)
}

# The index of `rows` against the development sample's `sizes`. Rows of NA are the last bin.
stability <- function(sizes, rows, weights, rare = NULL) {
  count <- length(sizes) + 1L
  shares <- function(x) replace(x / sum(x), x == 0, 1e-4)
  expected <- shares(c(sizes, 0))
  actual <- band_sums(weights, replace(rows, is.na(rows), count), count)
  if (!is.null(rare)) {
    # Where levels are `rare`, every sample has new ones. The factor 2 allows for chance.
    usual <- min(actual[count], 2 * rare$unseen * sum(actual))
    actual[c(rare$bin, count)] <- actual[c(rare$bin, count)] + c(usual, -usual)
  }
  actual <- shares(actual)
  sum((actual - expected) * log(actual / expected))
}

# The weights of the fit's rows in the development sample. Bins that were made without the rejects
# leave them out, so that the score and the characteristics describe the same people.
development_weights <- function(model, bins) {
  if (isTRUE(bins$inferred)) {
    model$population %||% model$weights
  } else {
    model$weights * !is.na(model$y)
  }
}

# Bands of whole scores, closed on the left, that end at the weighted deciles.
score_bands <- function(scores, weights) {
  curve <- score_curve(scores[weights > 0], all = weights[weights > 0])
  sums <- curve$sums$all
  # The margin keeps rounding in the sums from moving a decile that falls between two scores.
  ends <- findInterval(1:9 / 10 - 1e-9, sums / max(sums)) + 1
  ends <- setdiff(pmin(ends, length(sums) - 1), 0)
  list(breaks = as.integer(curve$scores[ends]) + 1L, sizes = diff(c(0, sums[ends], max(sums))))
}

#' @export
print.stability_index <- function(x, ...) {
  if (!all(c("variable", "psi") %in% names(x))) {
    return(NextMethod())
  }
  warn_ignored(...)
  shown <- as.data.frame(x)
  shown$psi <- formatC(x$psi, format = "f", digits = 3)
  shown$reading <- c("stable", "watch", "shifted")[1 + (x$psi >= 0.1) + (x$psi > 0.25)]
  print(shown, row.names = FALSE, right = FALSE)
  print_wrapped("By convention, under 0.10 is stable and over 0.25 has shifted.")
  invisible(x)
}

#' @export
plot.stability_index <- function(x, ...) {
  warn_ignored(...)
  check_whole_table(all(c("variable", "psi") %in% names(x)) && nrow(x) > 0)
  use_panels(1)
  par(mai = replace(par("mai"), 2, 0.25 + label_width(x$variable, FALSE)))
  row_panel(nrow(x), c(x$psi, 0.3), x$variable, main = "Population stability", xlab = "Index")
  at <- seq_len(nrow(x))
  rect(0, at - 0.35, x$psi, at + 0.35, col = colours[["main"]], border = NA)
  abline(v = c(0.1, 0.25), col = colours[["other"]], lty = 2)
  invisible(x)
}
