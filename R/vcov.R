# Covariances and intervals, analytic or resampled.

check_type <- function(fit, type) {
  check_choice(type, c(names(fit$covariance), "bootstrap", "jackknife"))
}

# The covariances of all parts by one method: `main` of the outcome coefficients
# followed by any others, and `conventional`.
covariances <- function(fit, type, replicates = 499, ...) {
  usual <- fit[[conventional(fit)]]
  if (type %in% names(fit$covariance)) {
    return(list(type = type, main = fit$covariance[[type]], conventional = usual$covariance))
  }
  if (!fit$converged) {
    abort("unavailable", "The fit has no finite, converged solution to resample.")
  }
  run <- resample(fit, type, replicates)
  whole <- crossprod(run$root %*% t(run$to_user))
  main <- seq_along(fit$positions)
  list(
    type = type,
    main = named_covariance(
      whole[main, main, drop = FALSE],
      fit$positions,
      rownames(fit$covariance[[1]])
    ),
    conventional = named_covariance(
      whole[-main, -main, drop = FALSE],
      usual$positions,
      names(fit$coefficients)
    )
  )
}

# Of the t distribution that Wald statistics are referred to.
wald_df <- function(fit, part = "outcome", type = NULL) {
  default <- check_type(fit, type) == check_type(fit, NULL) &&
    check_part(fit, part) != conventional(fit)
  (if (default) fit[["df"]]) %||% Inf
}

#' @rdname risklogit-methods
#' @export
df.residual.risklogit <- function(object, ...) {
  wald_df(object)
}

part_covariance <- function(fit, covariances, part) {
  own <- seq_along(fit$coefficients)
  switch(
    part,
    outcome = covariances$main[own, own, drop = FALSE],
    selection = covariances$main[-own, -own, drop = FALSE],
    covariances$conventional
  )
}

#' @rdname risklogit-methods
#' @export
vcov.risklogit <- function(
  object,
  part = "outcome",
  type = NULL,
  replicates = 499,
  complete = TRUE,
  ...
) {
  part <- check_part(object, part)
  all_parts <- covariances(object, check_type(object, type), replicates)
  covariance <- part_covariance(object, all_parts, part)
  kept <- complete | !is.na(estimates(object, part))
  covariance[kept, kept, drop = FALSE]
}

#' @rdname risklogit-methods
#' @export
confint.risklogit <- function(object, parm, level = 0.95, part = "outcome", type = NULL, ...) {
  level <- check_share(level)
  estimate <- estimates(object, part)
  error <- sqrt(diag(vcov(object, part, type, ...)))
  tails <- c(1 - level, 1 + level) / 2
  intervals <- estimate + outer(error, qt(tails, wald_df(object, part, type)))
  dimnames(intervals) <- list(
    names(error),
    paste(format(100 * tails, trim = TRUE, digits = 3), "%")
  )
  if (inherits(object, "joint_logit") && check_part(object, part) == "selection" && is.null(type)) {
    intervals[nrow(intervals), ] <- profile_interval(object, level)
  }
  if (missing(parm)) {
    return(intervals)
  }
  rethrow(
    intervals[parm, , drop = FALSE],
    "argument",
    "`parm` must pick among ",
    ticked(names(error))
  )
}

# A table of Wald tests for each of the `parts`, all from one run of resampling.
wald_tables <- function(fit, parts, type, ...) {
  covariances <- covariances(fit, check_type(fit, type), ...)
  table <- function(part) {
    wald_table(
      estimates(fit, part),
      part_covariance(fit, covariances, part),
      wald_df(fit, part, type)
    )
  }
  c(lapply(parts, table), list(type = covariances$type, df = wald_df(fit, type = type)))
}

wald_table <- function(estimate, covariance, df = Inf) {
  error <- sqrt(diag(covariance))
  table <- cbind(estimate, error, estimate / error, 2 * pt(-abs(estimate / error), df))
  tests <- if (is.finite(df)) c("t value", "Pr(>|t|)") else c("z value", "Pr(>|z|)")
  `colnames<-`(table, c("Estimate", "Std. Error", tests))
}
