# The likelihood of a joint fit, and its ratio between nested fits.

#' @rdname joint_logit
#' @export
logLik.joint_logit <- function(object, ...) {
  if (has_sampling_weights(object)) {
    abort("unavailable", "Sampling weights give no true likelihood. Use Wald tests from `vcov()`.")
  }
  structure(object$loglik, df = length(object$positions), nobs = nobs(object), class = "logLik")
}

#' @rdname joint_logit
#' @export
anova.joint_logit <- function(object, ...) {
  fits <- c(list(object), list(...))
  fits <- fits[!seq_along(fits) %in% which(names(fits) == "test")]
  if (length(fits) < 2 || !all(vapply(fits, inherits, TRUE, "joint_logit"))) {
    abort(
      "argument",
      "`anova()` compares two or more nested fits from `joint_logit()`. For one, use `drop1()`."
    )
  }
  Map(check_nested, fits[-length(fits)], fits[-1])
  logliks <- lapply(fits, logLik)
  parameters <- vapply(logliks, attr, 1, "df")
  df <- c(NA, diff(parameters))
  ratio <- 2 * c(NA, diff(unlist(logliks))) * sign(df)
  table <- data.frame(
    parameters,
    unlist(logliks),
    df,
    ratio,
    pchisq(ratio, abs(df), lower.tail = FALSE),
    row.names = seq_along(fits)
  )
  names(table) <- c("Parameters", "logLik", "Df", "Chisq", "Pr(>Chisq)")
  table[which(df == 0), 4:5] <- NA
  models <- paste0(
    "Model ", seq_along(fits), ": ", vapply(fits, describe_joint, ""), collapse = "\n"
  )
  structure(
    table,
    heading = c("Likelihood-ratio tests\n", models),
    class = c("anova", "data.frame")
  )
}

describe_joint <- function(fit) {
  effect <- fit$settings$outcome_effect
  fixed <- if (!is.null(effect)) paste("; outcome effect", effect)
  paste0(formula_text(fit), "; selection ", deparse1(formula(fit, "selection")), fixed)
}

check_nested <- function(a, b) {
  fitted_to <- function(fit) {
    list(rownames(fit$model), fit$model[[1]], fit$model[["(weights)"]], fit$link)
  }
  if (!identical(fitted_to(a), fitted_to(b))) {
    abort(
      "argument",
      "The fits must have the same applicants, outcome, weights and link. Check for missing ",
      "values."
    )
  }
  if (!is_nested(a, b) && !is_nested(b, a)) {
    abort(
      "argument",
      "The fits are not nested, so their likelihood ratio has no chi-squared law. Compare `AIC()`."
    )
  }
}

is_nested <- function(small, large) {
  spans <- function(part) {
    columns <- function(fit) model_matrix(delete.response(fit$formulas[[part]]), fit$model)
    offset <- function(fit) frame_offset(fit$formulas[[part]], fit$model) %||% 0
    qr(cbind(columns(large), columns(small), offset(small) - offset(large)))$rank ==
      qr(columns(large))$rank
  }
  fixed <- large$settings$outcome_effect
  (is.null(fixed) || identical(fixed, small$settings$outcome_effect)) &&
    spans("outcome") &&
    spans("selection")
}
