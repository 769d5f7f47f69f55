# Covariances and confidence intervals. A `type` of covariance is either analytic, and stored in
# `fit$covariance`, or is computed on request by the bootstrap or the jackknife.

# Gives the type of covariance to use. NULL means the fit's first analytic type, or the bootstrap if
# it has none.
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

# Gives two covariance matrices of one `type`: `main` for the fit's own coefficients, those of the
# outcome model first, and `conventional` for the conventional fit.
covariances <- function(fit, type = NULL, replicates = 499) {
  fit <- linear_fit(fit)
  usual <- fit[[conventional(fit)]]
  by_default <- is.null(type)
  type <- check_type(fit, type)
  if (type %in% names(fit$covariance)) {
    return(list(type = type, main = fit$covariance[[type]], conventional = usual$covariance))
  }
  if (!fit$converged) {
    abort("unavailable", "The fit has no finite, converged solution to resample.")
  }
  # A bootstrap that the user did not ask for has a fixed seed, so that all methods agree.
  run <- resample(fit, type, replicates, if (by_default) 0 else draw_seed())
  if (type == "bootstrap") {
    # A standard error from R replicates is off by about 1 / sqrt(2 R) of itself, and a covariance
    # of k coefficients is singular unless R exceeds k.
    k <- length(fit$coefficients)
    advice <- "too few for tests and intervals. Raise `replicates`."
    warn_few_replicates(nrow(run$root), k, max(50, 2 * k), advice)
  }
  whole <- crossprod(run$root %*% t(run$to_user))
  main <- seq_along(fit$positions)
  resampled <- named_covariance(
    whole[-main, -main, drop = FALSE],
    usual$positions,
    names(fit$coefficients)
  )
  main <- named_covariance(
    whole[main, main, drop = FALSE],
    fit$positions,
    names(main_estimates(fit))
  )
  list(
    type = type,
    # Resampling the rows cannot show the variance that is due to a prior, so that is added.
    main = main + fit$effect_covariance %||% 0,
    conventional = if (by_default) usual$covariance else resampled
  )
}

# Gives the degrees of freedom of the t distribution to which Wald statistics are referred. They are
# infinite, except for the default covariance of a fit that has estimated its own.
wald_df <- function(fit, part = "outcome", type = NULL) {
  default <- check_part(fit, part) != conventional(fit) &&
    check_type(fit, type) == check_type(fit, NULL)
  (if (default) fit[["df"]]) %||% Inf
}

#' @rdname risklogit-methods
#' @export
df.residual.risklogit <- function(object, ...) {
  object <- linear_fit(object, ...)
  wald_df(object)
}

part_covariance <- function(fit, covariances, part) {
  sizes <- lengths(fit_parts(fit))
  own <- which(rep(names(sizes), sizes) == part)
  if (part == conventional(fit)) {
    covariances$conventional
  } else {
    covariances$main[own, own, drop = FALSE]
  }
}

#' @rdname risklogit-methods
#' @export
vcov.risklogit <- function(
  object,
  part = "outcome",
  type = NULL,
  replicates = 499,
  complete = TRUE,
  ...,
  cluster = NULL
) {
  object <- linear_fit(object, ...)
  part <- check_part(object, part)
  analytic <- is.null(type) || identical(type, "asymptotic")
  covariance <- if (!is.null(cluster)) {
    clustered_covariance(object, cluster, part, type, replicates)
  } else if (part == conventional(object) && analytic) {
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
  object <- current_fit(object)
  part <- check_choice(part, interval_parts(object))
  if (!part %in% names(fit_parts(object))) {
    warn_ignored(...)
  }
  # The degrees of freedom of a fit's default covariance do not hold for a clustered one.
  clustered <- "cluster" %in% ...names() && length(object$covariance) > 1 && is.null(type)
  ends <- intervals(
    object,
    vcov(object, part, type, ...),
    check_share(level),
    part,
    if (clustered) "asymptotic" else type
  )
  if (missing(parm)) {
    return(ends)
  }
  if (length(parm) == 1 && parm %in% setdiff(interval_parts(object), rownames(ends))) {
    abort("argument", "`parm` picks rows. Write `part = ", quoted(parm), "`.")
  }
  tryCatch(ends[parm, , drop = FALSE], error = function(error) {
    more <- paste0(". The values of `part` are ", listed(quoted(interval_parts(object))), ".")
    abort("argument", "`parm` must pick among ", ticked(rownames(ends)), more)
  })
}

#' @export
interval_parts.risklogit <- function(fit) names(fit_parts(fit))

#' @export
intervals.risklogit <- function(fit, covariance, level, part, type) {
  tails <- c(1 - level, 1 + level) / 2
  ends <- estimates(fit, part) + outer(sqrt(diag(covariance)), qt(tails, wald_df(fit, part, type)))
  `dimnames<-`(ends, list(rownames(covariance), limit_names(level)))
}

limit_names <- function(level) {
  paste(format(50 * c(1 - level, 1 + level), trim = TRUE, scientific = FALSE, digits = 3), "%")
}

# Gives a table of Wald tests for each of the `parts`, all from one run of resampling.
wald_tables <- function(fit, parts, type, replicates) {
  covariances <- covariances(fit, type, replicates)
  table <- function(part) {
    covariance <- part_covariance(fit, covariances, part)
    wald_table(estimates(fit, part), covariance, wald_df(fit, part, type))
  }
  c(lapply(parts, table), list(type = covariances$type, df = wald_df(fit, type = type)))
}

wald_table <- function(estimate, covariance, df = Inf) {
  error <- sqrt(diag(covariance))
  table <- cbind(estimate, error, estimate / error, 2 * pt(-abs(estimate / error), df))
  tests <- if (is.finite(df)) c("t value", "Pr(>|t|)") else c("z value", "Pr(>|z|)")
  `colnames<-`(table, c("Estimate", "Std. Error", tests))
}

#' @export
is_smooth.risklogit <- function(fit) TRUE
