# Covariances and intervals, analytic or resampled.

check_type <- function(fit, type) {
  invalid <- c("asymptotic"[length(fit$covariance) == 0], "jackknife"[!is_smooth(fit)])
  if (isTRUE(type %in% invalid)) {
    abort(
      "unavailable",
      "This method has no valid ", type, " covariance: use `type = \"bootstrap\"`."
    )
  }
  check_choice(type, c(names(fit$covariance), "bootstrap", "jackknife"))
}

# The covariances of all parts by one method: `main` of the outcome coefficients
# followed by any others, and `conventional`.
covariances <- function(fit, type = NULL, replicates = 499) {
  usual <- fit[[conventional(fit)]]
  by_default <- is.null(type)
  type <- check_type(fit, type)
  if (type %in% names(fit$covariance)) {
    return(list(type = type, main = fit$covariance[[type]], conventional = usual$covariance))
  }
  if (!fit$converged) {
    abort("unavailable", "The fit has no finite, converged solution to resample.")
  }
  # A default bootstrap keeps to one stream, so that every method reports the same.
  run <- resample(fit, type, replicates, if (by_default) 0 else draw_seed())
  if (type == "bootstrap") {
    warn_few_replicates(nrow(run$root), length(fit$coefficients))
  }
  whole <- crossprod(run$root %*% t(run$to_user))
  main <- seq_along(fit$positions)
  names <- names(c(fit$coefficients, fit[["acceptance"]]))
  resampled <- named_covariance(
    whole[-main, -main, drop = FALSE],
    usual$positions,
    names(fit$coefficients)
  )
  list(
    type = type,
    main = named_covariance(whole[main, main, drop = FALSE], fit$positions, names),
    conventional = if (by_default) usual$covariance else resampled
  )
}

# Of the t distribution that Wald statistics are referred to.
wald_df <- function(fit, part = "outcome", type = NULL) {
  default <- check_part(fit, part) != conventional(fit) &&
    check_type(fit, type) == check_type(fit, NULL)
  (if (default) fit[["df"]]) %||% Inf
}

#' @rdname risklogit-methods
#' @export
df.residual.risklogit <- function(object, ...) {
  warn_ignored(...)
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
  warn_ignored(...)
  part <- check_part(object, part)
  covariance <- if (
    part == conventional(object) && (is.null(type) || identical(type, "asymptotic"))
  ) {
    object[[part]]$covariance
  } else {
    part_covariance(object, covariances(object, type, replicates), part)
  }
  kept <- complete | !is.na(estimates(object, part))
  covariance[kept, kept, drop = FALSE]
}

#' @rdname risklogit-methods
#' @export
confint.risklogit <- function(object, parm, level = 0.95, part = "outcome", type = NULL, ...) {
  part <- check_part(object, part)
  ends <- intervals(object, vcov(object, part, type, ...), check_share(level), part, type)
  if (missing(parm)) {
    return(ends)
  }
  rethrow(ends[parm, , drop = FALSE], "argument", "`parm` must pick among ", ticked(rownames(ends)))
}

intervals <- function(fit, covariance, level, part, type) {
  tails <- c(1 - level, 1 + level) / 2
  ends <- estimates(fit, part) + outer(sqrt(diag(covariance)), qt(tails, wald_df(fit, part, type)))
  dimnames(ends) <- list(
    rownames(covariance),
    paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  )
  if (inherits(fit, "joint_logit") && part == "selection" && is.null(type)) {
    ends[nrow(ends), ] <- profile_interval(fit, level)
  }
  ends
}

# A table of Wald tests for each of the `parts`, all from one run of resampling.
wald_tables <- function(fit, parts, type, replicates) {
  covariances <- covariances(fit, type, replicates)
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
