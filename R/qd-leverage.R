# Bounded leverage: weights that keep a class with far covariates from deciding a robust fit.

# Gives each class the least, over the numeric columns of the model matrix, of (1.5 / e)^2 and 1.
# Here e is its distance outside the quartiles of the column's distinct values, in interquartile
# ranges. Distinct values, so that a column that is mostly zero still has a spread.
leverage_weights <- function(fit) {
  terms <- delete.response(fit$terms)
  weights <- rep(1, nrow(fit$model))
  for (term in Filter(\(term) term$kind != "factor", describe_terms(terms, fit$model))) {
    for (x in split_columns(term_source(term, terms, fit$model)$values, "")) {
      weights <- pmin(weights, column_leverage(x))
    }
  }
  weights
}

column_leverage <- function(x) {
  values <- unique(x)
  if (length(values) < 5 || !all(is.finite(values))) {
    return(1)
  }
  quartiles <- stats::quantile(values, c(0.25, 0.75), names = FALSE)
  outside <- pmax(quartiles[1] - x, x - quartiles[2], 0) / diff(quartiles)
  pmin(1, (1.5 / outside)^2)
}

# Fits under the leverage weights that the settings call for. The core's `result` comes back with
# the `input` that it had, the `type` of leverage, and a `reason` that follows "because".
fit_with_leverage <- function(fit) {
  asked <- fit$settings$leverage
  if (asked != "auto") {
    return(fit_at_leverage(fit, asked, "that was asked for"))
  }
  if (fit$residuals_type == "binomial") {
    return(fit_at_leverage(fit, "bounded", "that is the default with binomial residuals"))
  }
  plain <- fit_at_leverage(fit, "none", "no far class decides the fit")
  far <- leverage_weights(fit) < 1
  if (!any(far)) {
    return(plain)
  }
  reason <- paste0(
    "far covariates (", if (sum(far) > 1) "rows " else "row ", listed(rownames(fit$model)[far], 5),
    ") would move a coefficient by over two standard errors"
  )
  bounded <- fit_at_leverage(fit, "bounded", reason)
  change <- bounded$result$robust$values - plain$result$robust$values
  if (!any(change^2 > 4 * diag(bounded$result$covariance), na.rm = TRUE)) {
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
  if (fit$residuals_type == "binomial") {
    check_coded_design(fit, input)
  } else {
    check_design(input$outcome)
    check_enough(ncol(input$outcome), nrow(input$outcome), "class", "classes")
  }
  list(result = run_core(fit, "fit", input = input), input = input, type = type, reason = reason)
}
