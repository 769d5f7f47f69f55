#' Robust logit for risk classes, by minimum quadratic distance
#'
#' Fits a logit to classes of cases so that a few outlying classes cannot drag
#' the estimate (Flores and Garrido, 2001). Each class gives one residual: its
#' empirical logit less the predictor, in standard deviations. The estimate makes
#' bounded odd functions of these residuals as nearly uncorrelated with the
#' covariates as possible.
#'
#' The default, sign with Huber, is the paper's. It bounds the pull of a wrong
#' rate, but not the leverage of extreme covariates. `h = "bisquare"` ignores
#' gross outliers wherever they lie. Every fit begins at a deterministic,
#' high-breakdown start, and depends neither on the order of the rows nor on the
#' units of the covariates.
#'
#' The theory needs large classes. The fit warns when over a quarter have fewer
#' than 20 cases or an empty cell, and is refused when 80% are single cases.
#'
#' @section Ways to give the classes:
#' * One outcome a row, or columns of counts with one filled cell a row, as
#'   indicators have. These cases are pooled by their pattern of covariates.
#'   `weights` repeats them, so a table of counts equals its expanded rows.
#' * Columns of counts. Each row is a class, and `weights` repeats it.
#' * A proportion, or columns of shares. Each row is a class, and `weights` is its
#'   size. Rounded shares are made to add up to one. A larger sum is an error, and
#'   a smaller one leaves out the rest of the class, with a warning. Proportions
#'   that are all 0 or 1 are outcomes, and are pooled.
#' * Columns of percentages, with the sizes as `weights`. Whole percentages cannot
#'   be told from counts, so they are read as counts, with a warning if `weights`
#'   could be sizes: divide them by 100.
#'
#' With `n` classes and `p` coefficients, a model is refused if `n * p` exceeds
#' 5e7 or `n * p^2` exceeds 1e10. With over two categories, `n` counts each class
#' once for each category.
#'
#' @section Why the paper's digits differ:
#' On [fire], maximum likelihood reproduces the paper, but its quadratic-distance
#' estimates (slopes of 8.80e-6, and 7.75e-6 with the outlier) do not minimise its
#' own distance: the clean intercept is still the starting value. Its weight
#' matrix also makes the estimate depend on the units of the covariates, so one
#' with the same asymptotic variance and without that fault is used here. The
#' paper's finding stands: the outlier flips the sign of the likelihood slope
#' and moves this one little.
#'
#' The jump of `"sign"` is smoothed to `tanh(r / 0.2)`. With several functions the
#' first-order condition uses their expected slopes, as in the paper's equation
#' (26): the exact minimum has the same limit law, but with 40 classes is only
#' about 80% efficient.
#'
#' @param formula The model. Its response is `cbind(events, non_events)`, a
#'   proportion with the class sizes as `weights`, or one outcome a row. Single
#'   cases are pooled by their pattern of covariates.
#' @param data A data frame.
#' @param h One or more of the odd functions `"sign"`, `"huber"`, `"bisquare"`
#'   and `"identity"`, which are combined optimally. If that mix would give some
#'   residuals a pull of the wrong sign, as `"sign"` with `"bisquare"` does, the
#'   most efficient subset that does not is used, with a message.
#' @param tuning Constants by name, to replace `c(huber = 1.345, bisquare =
#'   4.685)`. The name may be left out when `h` has only one that takes a
#'   constant.
#' @param scale The standard deviation of the residuals, which is 1 without
#'   overdispersion: a number, `"estimate"` for a robust estimate, or `"auto"`,
#'   which is 1 unless the estimate is over two standard errors above it.
#' @param event With one outcome a row, the value to model. By default 1, `TRUE`
#'   or the second level.
#' @param weights For proportions or shares, the size of each class; otherwise
#'   how many times each row is repeated.
#' @param subset,na.action,contrasts As in [glm()].
#' @inheritParams applicant-data
#' @return A list of class `c("qd_logit", "risklogit_qd", "risklogit")`, for the
#'   [general methods][risklogit-methods] and [its own][qd-methods]. These fields
#'   may be read directly: `scale`, the `distance` at the estimate, `call`,
#'   `converged`, `iterations`, `warnings` and `format_version`.
#' @references
#' Flores, E. and Garrido, J. (2001). Robust logistic regression for insurance
#' risk classification. Working Paper 01-64, Universidad Carlos III de Madrid.
#' @examples
#' outlier <- data.frame(floor_space = 99999, small = 5, claims = 30)
#' fit <- qd_logit(cbind(small, claims - small) ~ floor_space, rbind(fire, outlier))
#' summary(fit)
#' plot(fit)
#' @export
qd_logit <- function(
  formula,
  data = NULL,
  h = c("sign", "huber"),
  tuning = NULL,
  scale = "auto",
  event = NULL,
  weights = NULL,
  subset = NULL,
  na.action = getOption("na.action"),
  contrasts = NULL,
  control = risklogit_control()
) {
  arguments <- shared_arguments()
  settings <- qd_settings(h, tuning, scale)
  recording({
    fit <- read_classes(arguments, "qd_logit", function(frame, labels) {
      binary_counts(frame, event, labels)
    })
    fit$baseline <- 2L
    fit_qd(fit, settings)
  })
}

# Reads a binary response as counts: events in the first column, and non-events in the second.
binary_counts <- function(frame, event, labels) {
  y <- frame[[1]]
  name <- names(frame)[1]
  proportion <- is_proportion(y)
  if (NCOL(y) == 1 && !proportion) {
    return(binary_cases(frame, event, labels))
  }
  if (!is.null(event) || NCOL(y) > 2) {
    abort(
      "outcome",
      "With counts or proportions, ", ticked(name), " must be `cbind(events, non_events)` or ",
      "their share, and takes no `event`. For more categories use `qd_multinom()`."
    )
  }
  if (proportion) proportion_counts(frame) else matrix_counts(frame)
}

proportion_counts <- function(frame) {
  if (is.null(frame[["(weights)"]])) {
    abort(
      "small_classes",
      "The proportions in ", ticked(names(frame)[1]), " need the sizes of their classes: give ",
      "them as `weights`."
    )
  }
  y <- as.vector(frame[[1]])
  frame[[1]] <- cbind(events = y, others = 1 - y)
  share_counts(checked_counts(frame), 1, frame)
}

is_proportion <- function(y) {
  NCOL(y) == 1 && is.numeric(y) && all(y >= 0 & y <= 1) && any(y > 0 & y < 1)
}

binary_cases <- function(frame, event, labels) {
  y <- frame[[1]]
  name <- names(frame)[1]
  if (is.numeric(y) && length(unique(y)) > 2) {
    abort(
      "outcome",
      "The outcome ", ticked(name), " has the values ", listed(sort(unique(y))),
      ". Give counts as `cbind(events, non_events)`, divide percentages by 100 so that they are ",
      "proportions, or use `qd_multinom()` for categories."
    )
  }
  outcome <- read_outcome(y, name, event, labels)
  counts <- case_counts(2 - outcome$y, as.character(rev(outcome$values)), row_weights(frame))
  c(counts, list(event = outcome$event))
}

#' @export
coefficient_names.qd_logit <- function(fit, columns) columns

# The share of non-events says nothing that the share of events does not.
#' @export
shown_categories.qd_logit <- function(fit) 1

#' @rdname qd-methods
#' @export
predict.qd_logit <- function(
  object,
  newdata = NULL,
  type = c("link", "response"),
  se.fit = FALSE,
  ...,
  unseen = c("error", "na")
) {
  check_prediction_dots(...)
  object <- migrated(object)
  type <- check_choice(type)
  predict_seen(object, newdata, unseen, \(rows) predict_binary(object, rows, type, se.fit))
}
