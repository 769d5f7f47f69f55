# Bounded leverage: weights that keep a class with far covariates from deciding a robust fit.

# Gives each class the least, over the numeric columns of the model matrix, of (1.5 / e)^2 and 1.
# Here e is its distance outside the quartiles of the column's distinct values, in interquartile
# ranges. Distinct values, so that a column that is mostly zero still has a spread.
leverage_weights <- function(fit) {
  terms <- delete.response(fit$terms)
  weights <- rep(1, nrow(fit$model))
  for (term in Filter(\(term) term$kind != "factor", describe_terms(terms, fit$model))) {
    for (x in split_columns(term_source(term, terms, fit$model)$values, "")) {
      weights <- pmin(weights, column_leverage(x, fit))
    }
  }
  weights
}

column_leverage <- function(x, fit) {
  values <- unique(x)
  if (length(values) < 5 || !all(is.finite(values))) {
    return(1)
  }
  quartiles <- stats::quantile(values, c(0.25, 0.75), names = FALSE)
  outside <- \(ends) pmax(ends[1] - x, x - ends[2], 0) / diff(quartiles)
  common <- common_values(x, which(outside(quartiles) > 1.5), fit)
  pmin(1, (1.5 / outside(range(quartiles, common)))^2)
}

# The values of `x` in the `far` classes that hold a tenth of the portfolio, even without the
# largest row of the data that has them. That row could be wrong.
common_values <- function(x, far, fit) {
  sizes <- unname(class_sizes(fit))
  if (sum(sizes[far]) < 0.1 * sum(sizes)) {
    return(NULL)
  }
  rows <- tabulate(recorded_cases(fit$model)$classes %||% seq_along(x), length(x))
  value <- match(x[far], x[far])
  largest <- tapply(sizes[far] / pmax(rows, row_weights(fit$model))[far], value, max)
  held <- tapply(sizes[far], value, sum) - largest >= 0.1 * (sum(sizes) - largest)
  x[far][as.integer(names(which(held)))]
}

# Fits under the leverage weights that the settings call for. The core's `result` comes back with
# the `input` that it had, the `type` of leverage, and a `reason` that follows "because".
fit_with_leverage <- function(fit) {
  asked <- fit$settings$leverage
  if (asked != "auto") {
    return(fit_at_leverage(fit, asked, "that was asked for"))
  }
  if (fit$residuals_type != "logit") {
    return(fit_at_leverage(fit, "bounded", "that is the default with these residuals"))
  }
  plain <- fit_at_leverage(fit, "none", "no far class decides the fit")
  weights <- leverage_weights(fit)
  far <- weights < 1
  if (!any(far)) {
    return(plain)
  }
  # The bisquare gives its full weight to a very far class that is only a little off.
  reach <- if (identical(fit$settings$h, "bisquare") && min(weights) < 0.1) 0.5 else 2
  reason <- paste0(
    "far covariates (", if (sum(far) > 1) "rows " else "row ", listed(rownames(fit$model)[far], 5),
    ") would move a coefficient by over ",
    if (reach == 2) "two standard errors" else "half a standard error"
  )
  bounded <- fit_at_leverage(fit, "bounded", reason)
  change <- bounded$result$robust$values - plain$result$robust$values
  if (!any(change^2 > reach^2 * diag(bounded$result$covariance), na.rm = TRUE)) {
    return(plain)
  }
  inform(
    "leverage",
    "Leverage is bounded, because ", reason, ". Check those values; `leverage = \"none\"` gives ",
    "them their full weight."
  )
  bounded
}

fit_at_leverage <- function(fit, type, reason) {
  fit$leverage_type <- type
  input <- core_input(fit)
  if (fit$residuals_type != "logit") {
    check_coded_design(fit, input)
  } else {
    check_design(input$outcome)
    check_enough(ncol(input$outcome), nrow(input$outcome), "class", "classes")
  }
  list(result = run_core(fit, "fit", input = input), input = input, type = type, reason = reason)
}
