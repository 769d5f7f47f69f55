#' Predictions for applicants
#'
#' @param object A reject-inference fit.
#' @param newdata A data frame of applicants; by default those of the fit,
#'   rejects included. Rows with missing covariates get `NA`.
#' @param type `"link"` and `"response"` are as in [predict.glm()], for an
#'   applicant at the door. The selection models add `"rejected"`, the
#'   probability of the event given the covariates and rejection, and
#'   `"acceptance"`, the probability of acceptance given the covariates.
#' @param se.fit Whether to add standard errors, by the delta method from the
#'   fit's default covariance.
#' @param ... Ignored.
#' @return A named vector, or with `se.fit` a list of `fit`, `se.fit` and
#'   `residual.scale`.
#' @examples
#' fit <- el_logit(
#'   default ~ age + income + months_at_address,
#'   data = applications,
#'   selection = ~ . - months_at_address
#' )
#' new <- data.frame(age = 30, income = 2100, months_at_address = 18)
#' predict(fit, new, type = "response", se.fit = TRUE)
#' predict(fit, new, type = "rejected")
#' @export
predict.risklogit_applicants <- function(
  object,
  newdata = NULL,
  type = "link",
  se.fit = FALSE,
  ...
) {
  type <- check_choice(
    type,
    c("link", "response", if (!is.null(object[["acceptance"]])) c("rejected", "acceptance"))
  )
  check_prediction_dots(...)
  predict_binary(object, newdata, type, se.fit, object$link)
}

# Other packages pass `na.action = na.pass`, which is what these methods do anyway, and
# `re.form`, which is for mixed models.
check_prediction_dots <- function(..., na.action = na.pass) {
  passes <- identical(na.action, na.pass) || identical(na.action, "na.pass")
  do.call(warn_ignored, c(alist(...), list(na.action = NULL)[!passes], .passed = "re.form"))
}

predict_binary <- function(object, newdata, type, se.fit, link) {
  warn_unfinished(object)
  parts <- if (type %in% c("link", "response")) "outcome" else c("outcome", "selection")
  frames <- lapply(object$formulas[parts], prediction_frame, fit = object, newdata = newdata)
  eta <- linear_predictor(object$terms, frames$outcome, object$coefficients)
  link <- make.link(link)
  at <- switch(
    type,
    link = list(value = eta, outcome = 1),
    response = list(value = inverse_link(link, eta), outcome = inverse_link(link, eta, "mu.eta")),
    selection_prediction(object, type, eta, frames$selection, link)
  )
  finish <- function(values) {
    values <- setNames(values, rownames(frames$outcome))
    if (is.null(newdata)) napredict(object$na.action, values) else values
  }
  if (!check_flag(se.fit)) {
    return(finish(at$value))
  }
  list(
    fit = finish(at$value),
    se.fit = finish(delta_errors(object, frames, at)),
    residual.scale = 1
  )
}

prediction_frame <- function(terms, fit, newdata) {
  if (is.null(newdata)) fit$model else new_data_frame(fit, terms, newdata)
}

# R's logit refuses an empty vector.
inverse_link <- function(link, eta, which = "linkinv") {
  if (length(eta) > 0) link[[which]](eta) else eta
}

linear_predictor <- function(terms, frame, coefficients) {
  coefficients[is.na(coefficients)] <- 0
  eta <- as.vector(by_blocks(terms, frame, function(x) unname(x) %*% coefficients))
  eta + (frame_offset(terms, frame) %||% 0)
}

# The prediction, and its derivatives in the outcome predictor, the acceptance
# predictor and the outcome effect.
selection_prediction <- function(fit, type, eta, frame, link) {
  last <- length(fit$acceptance)
  gamma <- linear_predictor(fit$formulas$selection, frame, fit$acceptance[-last])
  event <- gamma + fit$acceptance[[last]]
  p <- inverse_link(link, eta)
  slope <- inverse_link(link, eta, "mu.eta")
  if (type == "acceptance") {
    return(list(
      value = p * plogis(event) + (1 - p) * plogis(gamma),
      outcome = slope * (plogis(event) - plogis(gamma)),
      selection = p * dlogis(event) + (1 - p) * dlogis(gamma),
      effect = p * dlogis(event)
    ))
  }
  odds <- qlogis(p) + plogis(-event, log.p = TRUE) - plogis(-gamma, log.p = TRUE)
  list(
    value = plogis(odds),
    outcome = dlogis(odds) * slope / (p * (1 - p)),
    selection = dlogis(odds) * (plogis(gamma) - plogis(event)),
    effect = -dlogis(odds) * plogis(event)
  )
}

delta_errors <- function(fit, frames, at) {
  gradients <- lapply(names(frames), function(part) {
    at[[part]] * model_matrix(delete.response(fit$formulas[[part]]), frames[[part]])
  })
  gradient <- do.call(cbind, c(gradients, list(at$effect)))
  own <- seq_len(ncol(gradient))
  covariance <- covariances(fit)$main[own, own, drop = FALSE]
  # Aliased and fixed coefficients add no error; infinite ones make it unknown.
  estimated <- !is.na(c(fit$coefficients, fit[["acceptance"]]))
  estimated[length(estimated)] <- estimated[length(estimated)] &&
    is.null(fit$settings$outcome_effect)
  quadratic_errors(gradient, covariance, estimated[own])
}

quadratic_errors <- function(gradient, covariance, estimated) {
  unknown <- is.na(diag(covariance)) & estimated
  covariance[is.na(covariance)] <- 0
  variance <- pmax(rowSums((gradient %*% covariance) * gradient), 0)
  variance[which(rowSums(gradient[, unknown, drop = FALSE] != 0) > 0)] <- NA
  sqrt(variance)
}
