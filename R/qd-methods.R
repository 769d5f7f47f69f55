#' Methods for robust fits to risk classes
#'
#' What [qd_logit()], [qd_poisson()] and [qd_multinom()] add to the
#' [general methods][risklogit-methods]. Results have one row for each class;
#' pooled cases are named after their first row. Only the predictions and residuals of
#' [qd_poisson()] are for each row of its data.
#'
#' `summary()` sets the maximum-likelihood fit beside the robust one, says which
#' residuals and leverage weights were used and why, and names the classes that were
#' set aside, the worst first. A class is set aside for its rate if its residual is
#' beyond three scales and, unless that is an empirical logit, its count is as improbable as that;
#' or for its leverage, if that halves its weight. It still counts, with the weight shown.
#'
#' `plot()` shows the actual against the predicted rates with those classes marked,
#' and the influence curve.
#' `influence()` is Corollary 2.2 of the paper: how far each class pulls the
#' coefficients.
#'
#' The summary's distance is the quadratic distance at the estimate, which is 0 at a root of the
#' equations. Its efficiency is the asymptotic variance of maximum likelihood
#' over that of the estimator, without outliers or overdispersion. Under
#' `transform = "baseline"`, binomial residuals or leverage weights it is the mean
#' over the coefficients. The plotted curve is that of a residual with unit variance.
#'
#' @param object,model,x A fit, or for `print()` its summary.
#' @param newdata A data frame; by default the classes of the fit.
#' @param type For `predict()`, `"link"` or `"response"` for [qd_logit()]. For
#'   [qd_poisson()] these are at each row's exposure, and `"frequency"` is for one unit. It is
#'   `"class"`, `"probs"` or `"link"` for [qd_multinom()]. For `weights()`, the
#'   `"prior"` size of each class, or its `"robustness"`: the weight, from 1 down
#'   to 0, of its most extreme residual, times its leverage weight. For `residuals()`, as in
#'   [residuals.glm()]. For `summary()`, as in [vcov.risklogit()].
#' @param se.fit Whether to add standard errors.
#' @param unseen As in [predict.risklogit_applicants()].
#' @param balance Whether to apply the balancing factor of [relativities()].
#' @param residual Where to evaluate the influence function, in standard
#'   deviations times the scale. By default at each class's own residuals.
#' @param digits Significant digits to print.
#' @inheritParams risklogit-methods
#' @param ... Ignored, with a warning.
#' @return `summary()` gives a list of class `summary.risklogit_qd` with the
#'   tables `coefficients` and `ml`, the percent `change` of each coefficient from the latter to the
#'   former and the `relativity_change` of its exponential, and data frames of the classes
#'   `set_aside` and of all `outliers` beyond three scales. `influence()` gives a matrix of
#'   classes by coefficients. The others are as for [glm()] and
#'   [nnet::multinom()].
#' @seealso [relativities()], [claims_table()], [risklogit-methods]
#' @examples
#' fit <- qd_logit(cbind(small, claims - small) ~ floor_space, fire)
#' predict(fit, data.frame(floor_space = 50000), type = "response")
#' weights(fit, type = "robustness")
#' head(influence(fit, residual = 10))
#' @name qd-methods
NULL

# A residual beyond this many scales marks an outlying class.
outlying <- 3

class_sizes <- function(fit) count_sizes(outcome_of(fit$model)) * row_weights(fit$model)

class_counts <- function(fit) outcome_of(fit$model) * row_weights(fit$model)

by_class <- function(fit, values) {
  if (is.matrix(values)) {
    rownames(values) <- rownames(fit$model)
  } else {
    names(values) <- rownames(fit$model)
  }
  naresid(fit$na.action, values)
}

# Arranges coefficients with one row for each category but the baseline.
coefficient_matrix <- function(fit, coefficients) {
  names <- list(colnames(outcome_of(fit$model))[-fit$baseline], fit$columns)
  matrix(coefficients, ncol = length(fit$columns), byrow = TRUE, dimnames = names)
}

#' @export
nobs.risklogit_qd <- function(object, ...) {
  object <- current_fit(object, ..., .passed = "use.fallback")
  sum(row_weights(object$model))
}

#' @rdname qd-methods
#' @export
weights.risklogit_qd <- function(object, type = c("prior", "robustness"), ...) {
  object <- current_fit(object, ...)
  by_class(
    object,
    if (check_choice(type) == "prior") class_sizes(object) else object$robustness
  )
}

# The probability of every category, or the log odds against the baseline, under a `part` of the
# fit. For claim counts it is the frequency.
category_predictions <- function(fit, frame, link = FALSE, part = "outcome") {
  categories <- colnames(outcome_of(fit$model))
  eta <- matrix(0, nrow(frame), length(categories), dimnames = list(NULL, categories))
  coefficients <- coefficient_matrix(fit, estimates(fit, part))
  eta[, -fit$baseline] <- apply(
    coefficients,
    1,
    linear_predictor,
    terms = fit$terms,
    frame = frame
  ) +
    level_sums(fit, frame, part)
  if (link) {
    return(eta[, -fit$baseline, drop = FALSE])
  }
  if (link_of(fit) != "logit") {
    event <- inverse_link(fit, eta[, 1])
    return(replace(eta, TRUE, c(event, 1 - event)))
  }
  odds <- exp(eta - eta[cbind(seq_len(nrow(eta)), max.col(eta, "first"))])
  odds / rowSums(odds)
}

# Observed and fitted shares, of the event alone for a binary fit.
class_shares <- function(fit) {
  shares <- list(
    observed = outcome_of(fit$model) / count_sizes(outcome_of(fit$model)),
    fitted = category_predictions(fit, fit$model)
  )
  lapply(shares, function(share) share[, shown_categories(fit), drop = FALSE])
}

#' @rdname qd-methods
#' @export
residuals.risklogit_qd <- function(object, type = c("response", "pearson", "deviance"), ...) {
  object <- current_fit(object, ...)
  shares <- class_shares(object)
  type <- if (missing(type) && ncol(shares$fitted) == 1) "deviance" else check_choice(type)
  sizes <- rep(class_sizes(object), ncol(shares$fitted))
  residuals <- binomial_residuals(shares$observed, shares$fitted, sizes, type)
  by_class(object, if (ncol(residuals) == 1) residuals[, 1] else residuals)
}

#' @rdname qd-methods
#' @export
influence.risklogit_qd <- function(model, residual = NULL, ...) {
  model <- current_fit(model, ..., .passed = "do.coef")
  residual <- if (!is.null(residual)) check_numbers(residual, "a number")
  names <- names(model$coefficients)
  whole <- matrix(NA_real_, nrow(model$model), length(names), dimnames = list(NULL, names))
  whole[, model$positions] <- run_core(model, "influence", residual = residual)$classes
  by_class(model, whole)
}

#' @rdname qd-methods
#' @export
summary.risklogit_qd <- function(object, type = NULL, replicates = 499, ...) {
  object <- current_fit(object, ...)
  tables <- wald_tables(object, c(coefficients = "outcome", ml = "ml"), type, replicates)
  object$call <- public_call(object$call, class(object)[1])
  ml <- estimates(object, "ml")
  structure(
    c(
      tables,
      list(
        change = 100 * (object$coefficients - ml) / abs(ml),
        relativity_change = 100 * expm1(object$coefficients - ml),
        outliers = outlying_classes(object),
        set_aside = set_aside_classes(object),
        policies = sum(class_sizes(object)),
        heading = qd_heading(object),
        choices = c(describe_choices(object), describe_credibility(object))
      ),
      object[c("residuals_type", "leverage_type")],
      object[c("call", "scale", "distance", "efficiency", "converged", "warnings", "notes")]
    ),
    class = "summary.risklogit_qd"
  )
}

# Says which residuals and leverage weights the fit used, and why.
describe_choices <- function(fit) {
  far <- sum(fit$leverage_weights < 1)
  leverage <- if (fit$leverage_type == "bounded") {
    lighter <- paste("less weight for", counted(far, "far class", "far classes"))
    paste0("bounded (", if (far > 0) lighter else "no class is far", ")")
  } else {
    "not bounded"
  }
  residuals <- switch(
    fit$residuals_type,
    logit = "empirical logits",
    binomial = "centred binomial",
    "centred Poisson"
  )
  c(
    paste0("Residuals: ", residuals, ", because ", fit$residuals_reason, "."),
    paste0("Leverage: ", leverage, ", because ", fit$leverage_reason, ".")
  )
}

outlying_classes <- function(fit) {
  table <- data.frame(
    cases = class_sizes(fit),
    residual = fit$extremes,
    weight = fit$robustness,
    row.names = rownames(fit$model)
  )
  shares <- class_shares(fit)
  if (ncol(shares$fitted) == 1) {
    table <- cbind(table[1], lapply(shares, as.vector), table[-1])
  }
  covariates <- Filter(Negate(is.matrix), fit$model[covariate_names(fit)])
  table <- cbind(table, covariates)
  table[order(-abs(fit$extremes))[seq_len(sum(abs(fit$extremes) > outlying))], ]
}

qd_heading <- function(fit) {
  tuning <- fit$settings$tuning
  c(
    paste("Quadratic-distance", fit_labels(fit)[["title"]]),
    paste0(
      describe_size(fit), if (fit$pooled) " pooled into " else " in ",
      counted(nobs(fit), "class", "classes"), "; h = ",
      listed(paste0(names(tuning), ifelse(tuning > 0, paste0(" (", tuning, ")"), "")))
    )
  )
}

describe_size <- function(fit) {
  if (!has_exposure(fit$model)) {
    return(counted(sum(class_sizes(fit)), "case"))
  }
  paste(
    counted(sum(class_counts(fit)[, 1]), "claim"),
    "on an exposure of",
    number(sum(class_sizes(fit)))
  )
}

#' @rdname qd-methods
#' @export
print.summary.risklogit_qd <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_ignored(...)
  print_heading(x$heading, x$call)
  cat("Coefficients (", describe_errors(x), "):\n", sep = "")
  table <- side_by_side(x$ml, x$coefficients, c("ML", "Robust"), digits)[, -5, drop = FALSE]
  change <- expm1(x$coefficients[, 1] - x$ml[, 1])
  print_table(cbind(table, Change = ifelse(is.finite(change) & change < 1e3, percent(change), "")))
  print_wrapped("The change is that of the relativity, exp(coefficient), from ML to robust.")
  cat("\n")
  print_wrapped(
    describe_scale(x$scale), "; distance ", format(zapsmall(c(x$distance, 1))[1], digits = digits),
    "; efficiency on clean data ", percent(x$efficiency)
  )
  lapply(x$choices, print_wrapped)
  # A summary that format 1 saved has only the outliers.
  if (is.null(x$set_aside)) {
    print(x$outliers, digits = 3)
  } else {
    print_set_aside(x$set_aside, x$policies)
  }
  print_conditions(x)
  invisible(x)
}

#' @export
print.risklogit_qd <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  x <- current_fit(x, ...)
  print_fit(x, qd_heading(x), digits)
}

describe_scale <- function(scale) {
  shown <- if (all(scale == scale[1])) {
    signif(scale[1], 3)
  } else {
    paste0(signif(scale, 3), " (", names(scale), ")")
  }
  paste("Residual scale", toString(shown))
}
