check_type <- function(fit, type) {
  check_choice(type, names(fit$covariance))
}

# The covariances of all parts by one method: `main` of the outcome coefficients
# followed by any others, and `accepts`.
covariances <- function(fit, type, ...) {
  list(type = type, main = fit$covariance[[type]], accepts = fit$accepts$covariance)
}

part_covariance <- function(fit, covariances, part) {
  own <- seq_along(fit$coefficients)
  switch(
    part,
    outcome = covariances$main[own, own, drop = FALSE],
    selection = covariances$main[-own, -own, drop = FALSE],
    accepts = covariances$accepts
  )
}

#' @rdname risklogit-methods
#' @export
vcov.risklogit <- function(object, part = "outcome", type = NULL, complete = TRUE, ...) {
  part <- check_part(object, part)
  covariance <- part_covariance(object, covariances(object, check_type(object, type), ...), part)
  kept <- complete | !is.na(coef(object, part))
  covariance[kept, kept, drop = FALSE]
}

#' @rdname risklogit-methods
#' @export
confint.risklogit <- function(object, parm, level = 0.95, part = "outcome", type = NULL, ...) {
  level <- check_share(level)
  estimate <- coef(object, part)
  error <- sqrt(diag(vcov(object, part, type, ...)))
  tails <- c(1 - level, 1 + level) / 2
  intervals <- estimate + outer(error, qnorm(tails))
  dimnames(intervals) <- list(
    names(error),
    paste(format(100 * tails, trim = TRUE, digits = 3), "%")
  )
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
