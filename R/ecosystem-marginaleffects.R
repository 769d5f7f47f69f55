# The hooks of marginaleffects, which hands them all of the user's other arguments.

# marginaleffects refuses any class that this option does not name.
admit_to_marginaleffects <- function() {
  classes <- union(getOption("marginaleffects_model_classes"), "risklogit")
  options(marginaleffects_model_classes = classes)
}

# Gives the data that marginaleffects gets when it asks insight. Its averages honour weights in a
# column with a reserved name. Its grids take plain means, so for them the rows are repeated.
marginaleffects_data <- function(fit) {
  if (is_running("marginaleffects", "datagrid") || is_plotting_condition()) {
    data <- repeated_sample(fit, NULL)$data
    data[intersect(named_column(fit$call$weights), names(data))] <- list(1)
    return(data)
  }
  if (length(lacking_covariates(fit)) > 0 && is_averaging_sample()) {
    check_no_gaps(fit)
  }
  sample <- fitted_sample(fit)
  if (length(sample$binned) > 0) {
    abort(
      "unavailable",
      "The cases were pooled by ", ticked(sample$binned), ", and the data of the call are gone or ",
      "changed. Refit, with that term as a column of `data`."
    )
  }
  if (any(sample$weights != sample$weights[1])) {
    sample$data$marginaleffects_wts_internal <- sample$weights
  }
  sample$data
}

#' @exportS3Method marginaleffects::get_coef
get_coef.risklogit <- function(model, ...) {
  model <- linear_fit(model)
  model$coefficients[!is.na(model$coefficients)]
}

#' @exportS3Method marginaleffects::set_coef
set_coef.risklogit <- function(model, coefs, ...) {
  model <- linear_fit(model)
  model$coefficients[!is.na(model$coefficients)] <- coefs
  model
}

# The default method would fall back on vcov() where another covariance is refused.
#' @exportS3Method marginaleffects::get_vcov
get_vcov.risklogit <- function(model, vcov = NULL, ...) {
  model <- linear_fit(model)
  if (isFALSE(vcov)) {
    return(NULL)
  }
  if (!is.null(model[["credibility"]])) {
    warn(
      "fixed_effect",
      "marginaleffects takes the credible levels as known, and so understates their errors. Use ",
      "`predict(se.fit = TRUE)` or `relativities()`."
    )
  }
  if (isTRUE(list(...)[["type"]] %in% c("rejected", "acceptance"))) {
    abort(
      "unavailable",
      "marginaleffects would leave the acceptance model out of the standard errors of this ",
      "`type`. Use `vcov = FALSE`, or `predict(se.fit = TRUE)`."
    )
  }
  covariance <- if (is.null(vcov) || isTRUE(vcov)) {
    stats::vcov(model)
  } else if (inherits(vcov, "formula")) {
    sandwich::vcovCL(model, cluster = vcov)
  } else if (is.character(vcov)) {
    sandwich::vcovHC(model, check_choice(toupper(vcov), c("HC0", "HC"), "vcov"))
  } else {
    vcov
  }
  estimated <- !is.na(model$coefficients)
  supplied_covariance(model, covariance)[estimated, estimated, drop = FALSE]
}

#' @exportS3Method marginaleffects::get_predict
get_predict.risklogit <- function(model, newdata = insight::get_data(model), type = NULL, ...) {
  model <- current_fit(model)
  check_resampled_rows(resampled_by_marginaleffects())
  if (anyNA(newdata[intersect(gap_inputs(model), names(newdata))])) {
    check_no_gaps(model)
  }
  # Slopes and means move a weight of evidence off the values of its bins.
  values <- suppressWarnings(
    predict(model, as.data.frame(newdata), type = type %||% "response"),
    "risklogit_warning_unlike_codes"
  )
  if (is.factor(values)) {
    abort("argument", "A class has no average: use `type = \"probs\"`.")
  }
  table <- data.frame(estimate = as.vector(values))
  if (is.matrix(values)) {
    table <- cbind(group = factor(colnames(values), colnames(values))[col(values)], table)
  }
  table$rowid <- rep(newdata[["rowid"]], NCOL(values))
  table
}

check_resampled_rows <- function(fit) {
  if (inherits(fit, "risklogit") && any(row_repeats(fit$model) != 1)) {
    abort(
      "unavailable",
      "marginaleffects would resample the rows of this fit, but they are counts of applicants. ",
      "Give it `vcov = vcov(fit, type = \"bootstrap\")` instead."
    )
  }
}
