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
#'   and `"identity"`, which are combined optimally.
#' @param tuning Constants by name, to replace `c(huber = 1.345, bisquare =
#'   4.685)`. The name may be left out when `h` has only one that takes a
#'   constant.
#' @param scale The standard deviation of the residuals, which is 1 without
#'   overdispersion: a number, `"estimate"` for a robust estimate, or `"auto"`,
#'   which is 1 unless the estimate is over two standard errors above it.
#' @param event With one outcome a row, the value to model. By default 1, `TRUE`
#'   or the second level.
#' @param weights For a proportion, the size of each class; otherwise how many
#'   times each row is repeated.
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

# Events, then non-events.
binary_counts <- function(frame, event, labels) {
  y <- frame[[1]]
  name <- names(frame)[1]
  proportion <- NCOL(y) == 1 && is.numeric(y) && all(y >= 0 & y <= 1) && any(y > 0 & y < 1)
  if (NCOL(y) == 1 && !proportion) {
    if (is.numeric(y) && length(unique(y)) > 2) {
      abort(
        "outcome",
        "The outcome ", ticked(name), " has the values ", listed(sort(unique(y))),
        ". Give counts as `cbind(events, non_events)`, or use `qd_multinom()` for categories."
      )
    }
    outcome <- read_outcome(y, name, event, labels)
    counts <- case_counts(2 - outcome$y, as.character(rev(outcome$values)), row_weights(frame))
    return(c(counts, list(event = outcome$event)))
  }
  if (!is.null(event) || NCOL(y) > 2) {
    abort(
      "outcome",
      "With counts or proportions, ", ticked(name), " must be `cbind(events, non_events)` or ",
      "their share, and takes no `event`. For more categories use `qd_multinom()`."
    )
  }
  if (proportion) {
    list(counts = cbind(events = y, others = 1 - y) * row_weights(frame), cases = FALSE)
  } else {
    matrix_counts(frame)
  }
}

qd_settings <- function(h, tuning, scale) {
  constants <- c(sign = 0, huber = 1.345, bisquare = 4.685, identity = 0)
  if (!is.character(h) || length(h) == 0 || !all(h %in% names(constants)) || anyDuplicated(h)) {
    abort(
      "argument",
      "`h` must be one or more of ", toString(quoted(names(constants))), ", each once."
    )
  }
  constants <- constants[h]
  if (!is.null(tuning)) {
    constants[tuning_names(unlist(tuning), h)] <- check_numbers(
      unlist(tuning),
      "numbers of at least 0.1",
      function(x) x >= 0.1,
      TRUE,
      "tuning"
    )
  }
  scale <- if (is.character(scale)) {
    check_choice(scale, c("auto", "estimate"))
  } else {
    check_numbers(scale, "a positive number, \"auto\" or \"estimate\"", function(x) x > 0)
  }
  list(h = h, tuning = constants, scale = scale)
}

tuning_names <- function(tuning, h) {
  tunable <- intersect(h, c("huber", "bisquare"))
  names <- names(tuning) %||% tunable
  if (length(names) != length(tuning) || !all(names %in% tunable)) {
    abort(
      "argument",
      "`tuning` must hold a constant, by name, for \"huber\" or \"bisquare\" where `h` has them."
    )
  }
  names
}

qd_input <- function(fit) {
  check_width(fit$terms, describe_terms(fit$terms, fit$model), ncol(fit$model[[1]]) - 1)
  counts <- fit$model[[1]]
  c(
    list(
      outcome = model_matrix(delete.response(fit$terms), fit$model),
      counts = counts[, union(fit$baseline, seq_len(ncol(counts))), drop = FALSE],
      times = row_weights(fit$model),
      offset = frame_offset(fit$terms, fit$model)
    ),
    fit$settings
  )
}

# The columns of the model matrix, once for each category but the baseline.
qd_coding <- function(fit, x) {
  others <- colnames(fit$model[[1]])[-fit$baseline]
  names <- if (inherits(fit, "qd_multinom")) {
    paste0(rep(others, each = ncol(x)), ":", colnames(x))
  } else {
    colnames(x)
  }
  terms <- c("(Intercept)", labels(fit$terms))[attr(x, "assign") + 1]
  structure(
    matrix(0, 0, length(names), dimnames = list(NULL, names)),
    term = rep(terms, length(others))
  )
}

fit_qd <- function(fit, settings) {
  fit$settings <- settings
  check_classes(fit)
  input <- core_input(fit)
  check_enough(ncol(input$outcome), nrow(input$outcome), "class", "classes")
  result <- run_core(fit, "fit", input = input)
  coding <- qd_coding(fit, input$outcome)
  fit$columns <- colnames(input$outcome)
  fit$coefficients <- named_coefficients(result$robust, coding)
  fit$positions <- finite_positions(result$robust)
  fit$covariance <- list(
    asymptotic = named_covariance(result$covariance, fit$positions, colnames(coding))
  )
  fit$ml <- conventional_part(
    list(coefficients = result$ml, covariance = result$ml_covariance),
    coding
  )
  kept <- c(
    "scale",
    "df",
    "distance",
    "efficiency",
    "extremes",
    "robustness",
    "converged",
    "iterations"
  )
  fit[kept] <- result[kept]
  if (length(fit$scale) > 1) {
    names(fit$scale) <- utils::tail(colnames(input$counts), length(fit$scale))
  }
  inform_aliased(setNames(fit$coefficients[seq_along(fit$columns)], fit$columns), "the model")
  warn_separation(
    coding,
    result$ml$drifting,
    "maximum-likelihood coefficients",
    " The robust ones rest on the half case added to empty cells."
  )
  if (!fit$converged) {
    warn_not_converged(fit)
  }
  fit
}
