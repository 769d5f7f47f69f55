#' Robust logit for risk classes, by minimum quadratic distance
#'
#' Fits a logit to classes of cases so that a few outlying classes cannot drag
#' the estimate (Flores and Garrido, 2001). Each class gives one residual: its
#' empirical logit less the predictor, in standard deviations. The estimate makes
#' bounded odd functions of these residuals as nearly uncorrelated with the
#' covariates as possible.
#'
#' The default, sign with Huber, is the paper's, and bounds the pull of a wrong
#' rate. `h = "bisquare"` ignores gross outliers wherever they lie. The fit depends
#' neither on the order of the rows nor on the units of the covariates.
#'
#' @section Small classes:
#' The paper's `"logit"` residuals need large classes, and begin at a
#' high-breakdown start. `"binomial"` residuals are Pearson's, centred exactly
#' (Cantoni and Ronchetti, 2001). They are consistent at any class size, and guard against gross
#' classes as [qd_poisson()] does. With `h = "huber"` and `leverage = "none"`, at a scale of 1, they
#' give `robustbase::glmrob()`.
#'
#' `"auto"` takes binomial residuals, with a message, if over a quarter of the
#' classes have fewer than 20 cases or an empty cell, or if the sum of
#' \eqn{(1 - 2p)^2 / (n p (1 - p))} over the classes exceeds 4 at maximum
#' likelihood. It keeps logit residuals, with a warning, if a class size is not
#' whole, if `transform` was given to [qd_multinom()], or for the bisquare alone
#' on otherwise large classes. Logit residuals are refused when 80% of the classes
#' are single cases.
#'
#' Only pooling can show a wrong rate: on single cases the default is maximum
#' likelihood under the leverage weights. Band numeric covariates, and sum the
#' cases by class. A level without any event has no finite coefficient under
#' binomial residuals, and is named in a warning.
#'
#' @section Far classes:
#' `leverage = "bounded"` gives less weight to a class that lies over 1.5
#' interquartile ranges outside the quartiles of a numeric column's distinct
#' values; the weight falls with the square of that distance. A value that holds a tenth of the
#' portfolio, even without its largest row, is not far. `"auto"` is bounded with binomial residuals.
#' With logit residuals it is so, with a message, only if a coefficient then moves by over two
#' standard errors, or under the bisquare by half of one where a weight is under 0.1.
#'
#' @section Exposure:
#' To price claims, use [qd_poisson()]. Here the outcome counts the policies with any claim. Under
#' `link = "cloglog"`, with `offset(log(exposure / policies))`, the exponential of a coefficient is
#' a ratio of claim frequencies. But the frequency itself is too low where claims cluster in
#' policies, or exposures differ widely within a class. The offset is the logarithm of a class's
#' *mean* exposure; one that looks like a total, or is not logged, draws a warning.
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
#' With `n` classes and `p` coefficients, logit residuals are refused if `n * p`
#' exceeds 5e7 or `n * p^2` exceeds 1e10. With over two categories, `n` counts each class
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
#' @param data A data frame, or a table in a [database][databases].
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
#' @param residuals `"logit"`, `"binomial"` or `"auto"`: see Small classes.
#' @param leverage `"none"`, `"bounded"` or `"auto"`: see Far classes.
#' @param link `"logit"`, or `"cloglog"`, which uses binomial residuals.
#' @param credibility,split_by One-sided formulas, as in [qd_poisson()]: of factors whose levels are
#'   shrunk, and of columns outside the model that keep pooled cases apart.
#' @inheritParams applicant-data
#' @return A list of class `c("qd_logit", "risklogit_qd", "risklogit")`, for the
#'   [general methods][risklogit-methods] and [its own][qd-methods]. These fields
#'   may be read directly: `scale`, the `distance` at the estimate, the
#'   `residuals_type` and `leverage_type` used, each class's `leverage_weights`, `call`,
#'   `converged`, `iterations`, `warnings` and `format_version`.
#' @references
#' Cantoni, E. and Ronchetti, E. (2001). Robust inference for generalized linear
#' models. *Journal of the American Statistical Association*, 96, 1022-1030.
#'
#' Flores, E. and Garrido, J. (2001). Robust logistic regression for insurance
#' risk classification. Working Paper 01-64, Universidad Carlos III de Madrid.
#' @seealso [relativities()], [claims_table()], [qd-methods], [qd_multinom()],
#'   `vignette("robust")`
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
  control = risklogit_control(),
  residuals = c("auto", "logit", "binomial"),
  leverage = c("auto", "none", "bounded"),
  link = c("logit", "cloglog"),
  ...,
  credibility = NULL,
  split_by = NULL
) {
  check_no_dots(...)
  arguments <- shared_arguments()
  settings <- qd_settings(h, tuning, scale, residuals, leverage)
  needs <- c(
    "`link = \"cloglog\"`"[arguments$link == "cloglog"],
    "`credibility`"[!is.null(credibility)]
  )
  if (length(needs) > 0 && settings$residuals == "logit") {
    abort("argument", needs[1], " needs `residuals = \"binomial\"` or `\"auto\"`.")
  }
  recording({
    count <- \(frame, labels) binary_counts(frame, event, labels)
    sides <- list(credibility = credibility, split_by = split_by)
    fit <- read_classes(arguments, "qd_logit", count, sides)
    fit$baseline <- 2L
    fit$link <- arguments$link
    fit_qd(fit, settings)
  })
}

# Reads a binary response as counts: events in the first column, and non-events in the second.
binary_counts <- function(frame, event, labels) {
  y <- outcome_of(frame)
  name <- outcome_name(frame)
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
  if (is.null(given_weights(frame))) {
    abort(
      "small_classes",
      "The proportions in ", ticked(outcome_name(frame)), " need the sizes of their classes: give ",
      "them as `weights`."
    )
  }
  y <- as.vector(outcome_of(frame))
  frame <- with_outcome(frame, cbind(events = y, others = 1 - y))
  share_counts(checked_counts(frame), 1, frame)
}

is_proportion <- function(y) {
  NCOL(y) == 1 && is.numeric(y) && all(y >= 0 & y <= 1) && any(y > 0 & y < 1)
}

binary_cases <- function(frame, event, labels) {
  y <- outcome_of(frame)
  name <- outcome_name(frame)
  if (is.numeric(y) && length(unique(y)) > 2) {
    abort(
      "outcome",
      "The outcome ", ticked(name), " has the values ", listed(sort(unique(y))),
      ". Give counts as `cbind(events, non_events)`, divide percentages by 100 so that they are ",
      "proportions, or use `qd_multinom()` for categories. An event is a case with the outcome, ",
      "such as a policy with any claim, as in `I(claims > 0)`."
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
  object <- current_fit(object)
  type <- check_choice(type)
  predict_seen(object, newdata, unseen, \(rows) predict_binary(object, rows, type, se.fit))
}
