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
  replicates = 499,
  vcov. = NULL,
  ...
) {
  x <- linear_fit(x, ..., .passed = c("effects", "parametric")) # From mice::pool().
  part <- check_part(x, part)
  if (is.null(vcov.)) {
    covariance <- vcov(x, part, type, replicates)
  } else {
    covariance <- supplied_covariance(x, vcov., part)
    # A named type keeps the intervals from being profiled.
    type <- check_type(x, type)
  }
  wald <- wald_table(estimates(x, part), covariance, wald_df(x, part, type))
  table <- cbind(
    term_labels(x, rownames(wald)),
    setNames(data.frame(unname(wald)), c("estimate", "std.error", "statistic", "p.value"))
  )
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

# The columns that name the coefficients.
term_labels <- function(fit, names) {
  categories <- modelled_categories(fit)
  if (is.null(categories)) {
    return(data.frame(term = names))
  }
  data.frame(y.level = rep(categories, each = length(fit$columns)), term = fit$columns)
}

#' @exportS3Method generics::glance
glance.risklogit_applicants <- function(x, ...) {
  x <- current_fit(x, ...)
  loglik <- try_silently(logLik(x))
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
  x <- current_fit(x, ...)
  as_tidy(data.frame(
    nobs = nobs(x),
    cases = sum(class_sizes(x)),
    scale = sqrt(mean(x$scale^2)),
    distance = x$distance,
    outliers = sum(abs(x$extremes) > outlying),
    converged = x$converged
  ))
}

#' @exportS3Method generics::augment
augment.risklogit <- function(
  x,
  data = NULL,
  newdata = NULL,
  type.predict = NULL,
  se_fit = FALSE,
  ...,
  type.residuals = NULL
) {
  x <- current_fit(x, ...)
  x$na.action <- NULL
  x$model <- by_classes(x$model)
  given <- newdata %||% data
  table <- as.data.frame(given %||% public_frame(x$model))
  predicted <- do.call(predict, c(list(x, given), type = type.predict, se.fit = check_flag(se_fit)))
  table$.fitted <- if (se_fit) predicted$fit else predicted
  table$.se.fit <- if (se_fit) predicted$se.fit
  rows <- if (is.null(newdata)) augmented_rows(x, data)
  if (!is.null(rows)) {
    own <- list(
      .resid = do.call(residuals, c(list(x), type = type.residuals)),
      .weight = own_weights(x)
    )
    table[names(own)] <- if (is.null(data)) own else probe_rows(own, rows)
  } else if (!is.null(type.residuals)) {
    warn("ignored", "`type.residuals` is ignored: only the rows of the fit have residuals.")
  }
  as_tidy(table)
}

# The row of the model frame that each row of `data` is, or NA if the fit left it out. NULL if
# `data` is not what was fitted.
augmented_rows <- function(fit, data) {
  own <- seq_len(nrow(fit$model))
  if (is.null(data)) {
    return(own)
  }
  data <- as.data.frame(data)
  fits <- function(rows) {
    used <- !is.na(rows)
    any(used) && same_rows(fit, probe_rows(data, which(used)), rows[used])
  }
  by_name <- match(rownames(data), rownames(fit$model))
  candidates <- list(by_name, if (nrow(data) == length(own)) own)
  rows <- if (!isTRUE(fit$pooled)) Find(fits, candidates)
  if (is.null(rows)) {
    inform(
      "ignored",
      "The rows of `data` are not those of the fit, or were pooled, so they get no residuals. ",
      "Give them as `newdata`, or leave `data` out."
    )
  }
  rows
}
