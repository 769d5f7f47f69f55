# Methods for those accessors of insight whose defaults lose the rejects, or refuse a class that
# they do not know.

#' @exportS3Method insight::get_data
get_data.risklogit <- function(x, ..., additional_variables = NULL) {
  x <- current_fit_for(x, ...)
  guard_performance(x)
  if (is_called_by("marginaleffects")) {
    return(marginaleffects_data(x))
  }
  data <- fitted_sample(x)$data
  if (isTRUE(additional_variables)) {
    return(data)
  }
  used <- c(
    all.vars(x$terms),
    names(raw_variables(x)),
    named_column(x$call$weights),
    all.vars(x$call$exposure)
  )
  data[intersect(c(used, additional_variables), names(data))]
}

#' @exportS3Method insight::get_weights
get_weights.risklogit <- function(x, remove_na = FALSE, null_as_ones = FALSE, ...) {
  x <- current_fit_for(x, ...)
  weights <- fitted_sample(x)$weights
  if (null_as_ones || any(weights != 1)) weights
}

#' @exportS3Method insight::get_datagrid
get_datagrid.risklogit <- function(x, ...) {
  x <- current_fit(x)
  default <- utils::getS3method("get_datagrid", "data.frame", envir = asNamespace("insight"))
  warn_ignored(..., .passed = arguments_of(default, ...))
  default(repeated_sample(x)$data, ...)
}

#' @exportS3Method insight::model_info
model_info.risklogit <- function(x, ...) {
  x <- current_fit_for(x, ...)
  guard_performance(x)
  info <- insight::model_info(glm(y ~ 1, family(flattened(x)), data.frame(y = 0:1)))
  info$n_obs <- nobs(x)
  if (!is.null(modelled_categories(x))) {
    info[c("is_binomial", "is_bernoulli", "is_multinomial")] <- list(FALSE, FALSE, TRUE)
    info$family <- "multinomial"
  }
  info
}

#' @exportS3Method insight::find_parameters
find_parameters.qd_multinom <- function(x, flatten = FALSE, ...) {
  x <- current_fit_for(x, ...)
  if (flatten) x$columns else list(conditional = x$columns)
}

#' @exportS3Method insight::get_parameters
get_parameters.qd_multinom <- function(x, ...) {
  x <- current_fit_for(x, ...)
  parameter_table(x, Estimate = x$coefficients)
}

#' @exportS3Method insight::get_statistic
get_statistic.risklogit <- function(x, ...) {
  x <- current_fit_for(x, ...)
  linear_fit(x)
  table <- parameter_table(x, Statistic = x$coefficients / sqrt(diag(vcov(x))))
  structure(table, statistic = statistic_name(x))
}

#' @exportS3Method insight::get_df
get_df.risklogit <- function(x, type = "residual", ...) {
  x <- current_fit_for(x, ...)
  refuse_unreadable()
  linear_fit(x)
  type <- check_choice(tolower(type), c("residual", "wald", "analytical", "any", "normal", "model"))
  switch(type, normal = Inf, model = sum(!is.na(x$coefficients)), df.residual(x))
}

#' @exportS3Method insight::get_loglikelihood
get_loglikelihood.risklogit <- function(x, ...) {
  x <- current_fit_for(x, ...)
  logLik(x)
}

#' @exportS3Method insight::get_deviance
get_deviance.risklogit <- function(x, ...) {
  x <- current_fit_for(x, ...)
  deviance(x)
}

#' @exportS3Method insight::get_predicted
get_predicted.risklogit <- function(x, data = NULL, predict = "expectation", ci = NULL, ...) {
  x <- current_fit_for(x, ...)
  if (!is.null(modelled_categories(x))) {
    abort("unavailable", "insight cannot read the categories of this fit: use `predict()`.")
  }
  scale <- check_choice(predict, c("expectation", "response", "link"))
  link <- make.link(if (scale == "link") "identity" else link_of(x))
  data <- data %||% get_data.risklogit(x)
  eta <- stats::predict(x, data, type = "link", se.fit = !is.null(ci))
  eta <- lapply(if (is.null(ci)) list(fit = eta) else eta, unname)
  intervals <- if (!is.null(ci)) {
    half <- qt((1 + check_share(ci)) / 2, df.residual(x)) * eta$se.fit
    data.frame(
      SE = link$mu.eta(eta$fit) * eta$se.fit,
      CI_low = link$linkinv(eta$fit - half),
      CI_high = link$linkinv(eta$fit + half)
    )
  }
  structure(
    link$linkinv(eta$fit),
    class = c("get_predicted", "numeric"),
    data = data,
    ci = ci,
    predict = scale,
    ci_data = intervals
  )
}

# The method for find_statistic(), which is generic only in later versions of insight.
statistic_name <- function(x, ...) {
  x <- current_fit_for(x, ...)
  if (is.finite(df.residual(x))) "t-statistic" else "z-statistic"
}

parameter_table <- function(fit, ...) {
  labels <- term_labels(fit, names(fit$coefficients))
  table <- data.frame(Parameter = labels$term, lapply(list(...), unname))
  table$Response <- labels$y.level
  table
}
