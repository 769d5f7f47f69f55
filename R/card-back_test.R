#' Back-test a card's predictions against observed outcomes
#'
#' Compares the predicted and the observed event rate in each grade, and measures discrimination
#' and calibration, overall or by period or segment. It uses observed outcomes alone, so rejects are
#' left out.
#'
#' A grade is a band of predicted probability. Its `p_value` is Jeffreys' one-sided test that the
#' prediction is too low, `pbeta(predicted, events + 0.5, non_events + 0.5)`; one near 1 says that
#' it is too high. The interval of the observed rate comes from the same distribution. The tests
#' take the loans to be independent, so a good or a bad year shows in every grade. Sampling weights
#' count by Kish's effective size, which is cautious if they depend on the outcome.
#'
#' Booked loans are safer than applicants at the door with the same score, if the fit has an outcome
#' effect. So for [guarded_logit()] and [additive_logit()], and their cards, the prediction is that
#' of the accepts. A card takes it from the fit's accepts with a like score. Any other model's
#' prediction is that at the door, with a message if it was fitted with rejects.
#'
#' @param x A [points_card()], or a fit to applicants. In the methods, a back-test.
#' @param newdata Loans with the columns that `x` scores and the outcome, as a data frame or a table
#'   in a [database][databases].
#' @param grades The probabilities between the grades, rising. A grade holds its lower end. By
#'   default they double from 0.25% to 64%, and empty grades are not shown.
#' @param by A column of periods or segments, evaluated in `newdata`.
#' @param weights The weights of the rows, evaluated in `newdata`. By default the fit's column of
#'   weights, if `newdata` has it.
#' @param ... Must be empty.
#' @param weights_type `"frequency"` or `"sampling"`. By default they are sampling weights if the
#'   fit's were, or if they are not whole.
#' @param booked Whether the lender chose these loans as it chose the fit's accepts. Give `FALSE` if
#'   everyone was approved.
#' @param level The level of the intervals.
#' @return A list of class `back_test`. `as.data.frame()` has a row for each grade, the safest
#'   first: `grade`, `applicants`, `events`, `observed`, its `lower` and `upper` limit, `predicted`
#'   and `p_value`.
#'
#'   `summary()` has one row: those figures for all grades together; `auc`, with DeLong's interval;
#'   `gini`; `ks`; `brier`; and the `intercept` (at a slope of 1) and `slope` of a logit of the
#'   outcome on the predicted log odds, which are 0 and 1 for a calibrated model. Limits end in
#'   `_lower` and `_upper`. What needs both outcomes is `NA` without them.
#'
#'   With `by`, both have their rows for each group, and a first column of its name. `plot()` draws
#'   the grades, or with `by` the event rate and the AUC of each group.
#' @seealso [stability_index()], [validation_report()], and [update.points_card()] to recalibrate
#' @examples
#' card <- points_card(additive_logit(default ~ age + income + bureau, applications[1:6000, ]))
#' later <- applications[-(1:6000), ]
#' back_test(card, later, grades = c(0.05, 0.1, 0.2))
#' plot(back_test(card, later, by = bureau))
#' @export
back_test <- function(
  x,
  newdata,
  grades = NULL,
  by = NULL,
  weights = NULL,
  ...,
  weights_type = NULL,
  booked = TRUE,
  level = 0.95
) {
  check_no_dots(...)
  if (missing(newdata) || !(is.data.frame(newdata) || is_lazy(newdata))) {
    abort("argument", "`newdata` must be a data frame of loans with their outcomes.")
  }
  if (!is.null(weights_type)) {
    weights_type <- check_choice(weights_type, c("frequency", "sampling"))
  }
  roles <- list(weights = substitute(weights), by = substitute(by))
  read <- if (inherits(x, "points_card")) card_loans else fit_loans
  loans <- read(x, newdata, roles, parent.frame(), weights_type, check_flag(booked))
  new_back_test(loans, check_grades(grades), roles$by, check_share(level))
}

check_grades <- function(grades) {
  if (!is.null(grades)) {
    what <- "probabilities between 0 and 1 in rising order, each once"
    grades <- check_numbers(grades, what, \(x) x >= 0 & x <= 1 & c(1, diff(x)) > 0, several = TRUE)
    setdiff(grades, 0:1)
  }
}

# These two give the loans as observed_sample() does, with their `risk` and `predicted` probability.
card_loans <- function(card, newdata, roles, env, weights_type, booked) {
  card <- current_card(card)
  loans <- card_applicants(card, newdata, roles, env, weights_type, wanted = "risk")
  loans$columns$predicted <- booked_risk(card, loans$columns$risk, booked)
  loans
}

fit_loans <- function(fit, newdata, roles, env, weights_type, booked) {
  makers <- "`points_card()` or a fit to applicants, such as `additive_logit()`"
  fit <- warn_unfinished(check_fit(fit, "risklogit_applicants", makers))
  roles <- with_own_weights(roles, outcome_reading(fit), newdata, is_weighted(fit$model))
  check_not_binned(fit, if (is.call(roles$by)) input_names(roles$by))
  own <- booked && any(is_rejected(fit$model)) && !is.null(effect_moments(fit))
  if (booked && !own && fit$counts$total[["rejects"]] > 0) {
    inform_at_door()
  }
  score <- function(rows) {
    risk <- unname(predict(fit, rows, type = "response"))
    list(
      risk = risk,
      predicted = if (own) unname(silently(predict(fit, rows, type = "accepted"))) else risk
    )
  }
  inputs <- call_inputs(all_covariates(fit$formulas))
  observed_sample(
    c(outcome_reading(fit), list(inputs = inputs)),
    newdata,
    score,
    roles,
    env,
    weights_type
  )
}

new_back_test <- function(loans, grades, by, level) {
  sample <- loans$sample
  kept <- which(!is.na(outcome_of(sample)) & !is.na(loans$columns$predicted))
  inform_unscored(sample, kept)
  columns <- c(loans$columns, list(y = outcome_of(sample), w = row_weights(sample)))
  columns$squares <- columns$w^2 / row_units(sample)
  columns <- if (length(kept) < nrow(sample)) lapply(columns, `[`, kept) else columns
  groups <- by_groups(
    columns[["by"]],
    by,
    length(kept),
    c(rate_columns, "grade", "auc", "gini", "ks", "brier", "intercept", "slope")
  )
  breaks <- grades %||% (0.0025 * 2^(0:8))
  each <- rep(seq_len(groups$count), each = length(breaks) + 1)
  cell <- (groups$index - 1L) * (length(breaks) + 1L) + findInterval(columns$predicted, breaks) + 1L
  w <- columns$w
  sums <- band_sums(
    cbind(w, w * columns$y, w * columns$predicted, columns$squares),
    cell,
    length(each)
  )
  table <- data.frame(grade = grade_labels(breaks), rate_tests(sums, level))
  shown <- !is.null(grades) | table$applicants > 0
  overall <- cbind(rate_tests(rowsum(sums, each), level), validation(columns, groups, level))
  result <- list(
    grades = `rownames<-`(with_group_column(table, groups, each)[shown, ], NULL),
    measures = with_group_column(overall, groups, seq_len(groups$count)),
    by = groups$name,
    level = level
  )
  structure(result, class = "back_test")
}

inform_unscored <- function(sample, kept) {
  if (length(kept) == 0) {
    abort("no_rows", "`newdata` has no loan with both an outcome and a prediction.")
  }
  lost <- sum(row_counts(sample)[!is.na(outcome_of(sample))]) - sum(row_counts(sample)[kept])
  if (lost > 0) {
    inform("dropped", "Left out ", counted(lost, "loan"), " that the fit cannot score.")
  }
}

grade_labels <- function(breaks) {
  ends <- paste0(format_numbers(100 * c(0, breaks, 1), 7), "%")
  closing <- rep(c(")", "]"), c(length(breaks), 1))
  labels <- paste0("[", utils::head(ends, -1), ", ", ends[-1], closing)
  factor(labels, unique(labels), ordered = TRUE)
}

rate_columns <- c("applicants", "events", "observed", "lower", "upper", "predicted", "p_value")

# The columns of `sums` are the weights, events, predicted events and squared weights of some bands.
rate_tests <- function(sums, level) {
  size <- replace(sums[, 1], sums[, 1] == 0, NA)
  observed <- pmin(sums[, 2] / size, 1)
  predicted <- sums[, 3] / size
  effective <- size^2 / sums[, 4]
  beta <- \(f, x) f(x, effective * observed + 0.5, effective * (1 - observed) + 0.5)
  lower <- ifelse(observed == 0, 0, beta(stats::qbeta, (1 - level) / 2))
  upper <- ifelse(observed == 1, 1, beta(stats::qbeta, (1 + level) / 2))
  columns <- list(
    sums[, 1],
    sums[, 2],
    observed,
    lower,
    upper,
    predicted,
    beta(stats::pbeta, predicted)
  )
  list2DF(setNames(lapply(columns, unname), rate_columns))
}

validation <- function(columns, groups, level) {
  input <- c(columns[c("y", "risk", "predicted", "w", "squares")], list(group = list(groups$index)))
  input$count <- as.double(groups$count)
  found <- raise_failure(.Call(wrap__validation, input, core_settings(risklogit_control())))
  field <- function(name) {
    x <- vapply(found, `[[`, 1, name)
    replace(x, !is.finite(x), NA)
  }
  with_limits <- function(name, range = c(-Inf, Inf)) {
    margin <- qnorm((1 + level) / 2) * sqrt(field(paste0(name, "_variance")))
    x <- field(name)
    limits <- list(x, pmax(x - margin, range[1]), pmin(x + margin, range[2]))
    setNames(limits, paste0(name, c("", "_lower", "_upper")))
  }
  list2DF(c(
    with_limits("auc", 0:1),
    list(gini = 2 * field("auc") - 1, ks = field("ks"), brier = field("brier")),
    with_limits("intercept"),
    with_limits("slope")
  ))
}
