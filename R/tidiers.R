# broom's three verbs; see ?risklogit-ecosystem.

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

#' @exportS3Method generics::tidy
tidy.risklogit <- function(
  x,
  conf.int = FALSE,
  conf.level = 0.95,
  exponentiate = FALSE,
  part = "outcome",
  type = NULL,
  ...
) {
  part <- check_part(x, part)
  covariance <- vcov(x, part, type, ...)
  wald <- wald_table(estimates(x, part), covariance, wald_df(x, part, type))
  table <- setNames(
    data.frame(rownames(wald), unname(wald)),
    c("term", "estimate", "std.error", "statistic", "p.value")
  )
  if (inherits(x, "qd_multinom")) {
    table <- cbind(
      y.level = rep(rownames(coef(x)), each = length(x$columns)),
      replace(table, "term", list(x$columns))
    )
  }
  if (check_flag(conf.int)) {
    table[c("conf.low", "conf.high")] <- unname(intervals(
      x,
      covariance,
      check_share(conf.level),
      part,
      type
    ))
  }
  if (check_flag(exponentiate)) {
    odds <- intersect(names(table), c("estimate", "conf.low", "conf.high"))
    table[odds] <- exp(table[odds])
  }
  as_tidy(table)
}

# nolint start: object_name_linter. lintr does not know the generic.
#' @exportS3Method generics::glance
glance.risklogit_applicants <- function(x, ...) {
  loglik <- tryCatch(logLik(x), risklogit_error_unavailable = function(error) NULL)
  figures <- if (is.null(loglik)) rep(NA_real_, 3) else c(loglik, AIC(loglik), BIC(loglik))
  as_tidy(data.frame(
    nobs = nobs(x),
    accepts = x$counts$units[["accepts"]],
    event_rate = x$event_rates[["all"]],
    outcome_effect = x$outcome_effect %||% NA_real_,
    effective_size = x$overlap$effective_size %||% NA_real_,
    logLik = figures[1],
    AIC = figures[2],
    BIC = figures[3],
    converged = x$converged
  ))
}

#' @exportS3Method generics::glance
glance.risklogit_qd <- function(x, ...) {
  as_tidy(data.frame(
    nobs = nobs(x),
    cases = sum(class_sizes(x)),
    scale = sqrt(mean(x$scale^2)),
    distance = x$distance,
    outliers = sum(abs(x$extremes) > outlying),
    converged = x$converged
  ))
}

# nolint end

#' @exportS3Method generics::augment
augment.risklogit <- function(
  x,
  data = NULL,
  newdata = NULL,
  type.predict = NULL,
  se_fit = FALSE,
  ...
) {
  x$na.action <- NULL
  newdata <- newdata %||% data
  table <- as.data.frame(newdata %||% x$model)
  predicted <- do.call(predict, c(list(x, newdata), type = type.predict, se.fit = se_fit))
  table$.fitted <- if (se_fit) predicted$fit else predicted
  table$.se.fit <- if (se_fit) predicted$se.fit
  if (is.null(newdata)) {
    table$.resid <- residuals(x)
    table$.weight <- own_weights(x)
  }
  as_tidy(table)
}

# How much each row counts: a class's robustness, or an accept's inferred weight.
own_weights <- function(fit) {
  if (inherits(fit, "risklogit_qd")) {
    return(fit$robustness)
  }
  replace(rep(NA_real_, nrow(fit$model)), !is.na(fit$model[[1]]), inferred_weights(fit))
}
