#' Measures of a score's performance
#'
#' A row is flagged as an event (a bad) when its score is at or above the cutoff.
#' Tied scores count half in the AUC, and move together in the KS statistic.
#'
#' Measured on the accepts alone, a score misleads about a new cutoff. Given a fit, it
#' is measured on all applicants, with each reject's probability for its outcome. The
#' intervals carry the uncertainty of those outcomes, with the score and the known
#' outcomes held fixed, and are right only if the fit's assumptions are. A score is
#' flattered by outcomes that its own model inferred, so each figure stands beside the
#' one for the known outcomes. An accepts-only fit takes rejects to be like accepts.
#'
#' @param outcome What happened: 0/1, logical, a factor or text. Rows with a
#'   missing outcome or score are left out, with a message. Or a fit to applicants.
#' @param score The predicted probability of the event, or any score that rises
#'   with it. With a fit, one for each of its rows; by default its own.
#' @param cutoff One or more cutoffs.
#' @param weights Row weights. A fit brings its own, and its own `event`.
#' @param level With a fit, the level of the intervals.
#' @param reject_rate The holdout's true share of rejects, as in [cutoff_table()].
#' @param newdata With a fit, a holdout to measure on, as in [cutoff_table()].
#' @inheritParams applicant-data
#' @return A data frame with one row for each `cutoff`:
#'   * the confusion matrix: `true_positive` (events flagged), `false_positive`,
#'     `false_negative` and `true_negative`;
#'   * `accuracy`, `sensitivity` (the share of events flagged), `specificity`, and
#'     its complement `goods_refused`;
#'   * `ks`, `auc` and `gini`, which are `NA` with only one class;
#'   * `brier` and `log_loss`, which are `NA` unless the scores lie in \[0, 1\].
#'
#'   With a fit these are for all applicants, and the class is `inferred_metrics`. Each
#'   column from `accuracy` on is followed by the ends of its interval and the figure
#'   for the known outcomes: `auc_lower`, `auc_upper`, `auc_known`, and so on.
#' @seealso [cutoff_table()], [compare_methods()]
#' @examples
#' score_metrics(guarded_logit(default ~ age + income + bureau, applications), cutoff = 0.2)
#'
#' fit <- reject_logit(default ~ age + income + bureau, applications)
#' score_metrics(applications$true_default, fitted(fit), cutoff = c(0.1, 0.2))
#' @export
score_metrics <- function(
  outcome,
  score,
  cutoff = 0.5,
  weights = NULL,
  event = NULL,
  level = 0.95,
  newdata = NULL,
  reject_rate = NULL
) {
  cutoff <- check_numbers(cutoff, "one or more numbers", several = TRUE)
  if (is.list(outcome) && !is.data.frame(outcome)) {
    fit <- judged_fit(outcome)
    if (!is.null(weights) || !is.null(event)) {
      abort("argument", "A fit brings its own `weights` and `event`: leave them out.")
    }
    score <- if (!missing(score)) score
    if (inherits(score, "points_card") && any(cutoff < 0 | cutoff > 1)) {
      abort("argument", "With a card, `cutoff` is a probability. `cutoff_table()` has points.")
    }
    sample <- scored_sample(fit, newdata, reject_rate, score)
    score <- judged_score(fit, sample, score)
    labelling <- recalibrated(fit, sample, score)
    return(inferred_metrics(labelling$fit, labelling$sample, score, cutoff, check_share(level)))
  }
  if (!is.null(newdata) || !is.null(reject_rate)) {
    abort("argument", "`newdata`, like `reject_rate`, needs a fit as `outcome`.")
  }
  observed_metrics(outcome, score, cutoff, weights, event)
}

observed_metrics <- function(outcome, score, cutoff, weights, event) {
  score <- clean_column(score)
  if (!is.numeric(score) || NCOL(score) != 1 || !is.atomic(outcome)) {
    abort("argument", "`score` must be a vector of numbers, and `outcome` a vector.")
  }
  columns <- list(outcome = as_event(outcome, "outcome", event), score = as.double(score))
  frame <- apply_weights(new_frame(with_weights(columns, plain_column(weights)), NULL))
  check_finite(frame, "score")
  complete <- complete.cases(frame)
  if (!all(complete)) {
    inform(
      "missing",
      "Left out ", counted(sum(!complete), "row"), " with a missing outcome, score or weight."
    )
  }
  frame <- check_rows(take_rows(frame, complete))
  coded <- sentinel_rows(frame$score)
  if (length(coded) > 0) {
    warn_sentinel("score", frame$score, coded, frame)
  }
  list2DF(known_metrics(frame, frame$score, cutoff))
}

# Codes an outcome as 1 and 0. Unlike a fit, a measure accepts a single class, if it is already
# coded so.
as_event <- function(y, name, event) {
  y <- plain_column(y)
  coded <- is.null(event) && (is.logical(y) || is.numeric(y)) && all(y %in% c(0, 1, NA))
  if (coded) {
    return(as.double(y))
  }
  outcome <- read_outcome(y, name, event, attr(y, "labels"))
  if (is.null(event)) {
    inform("event", "Taking ", quoted(outcome$event), " as the event; set `event` to choose.")
  }
  outcome$y
}
