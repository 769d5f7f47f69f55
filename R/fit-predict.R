#' Predictions for applicants
#'
#' @param object A reject-inference fit.
#' @param newdata A data frame of applicants; by default those of the fit,
#'   rejects included. Rows with missing covariates get `NA`, and those whose prediction the data
#'   do not determine draw a warning.
#' @param type `"link"` and `"response"` are as in [predict.glm()], for an
#'   applicant at the door. The selection models add `"rejected"`, the
#'   probability of the event given the covariates and rejection, and
#'   `"acceptance"`, the probability of acceptance given the covariates.
#' @param se.fit Whether to add standard errors, by the delta method from the
#'   fit's default covariance.
#' @param ... Ignored.
#' @param unseen What a level that the fit has not seen does: it raises an `"error"`, or
#'   with `"na"` its rows get `NA` and a warning counts them.
#' @return A named vector, or with `se.fit` a list of `fit`, `se.fit` and
#'   `residual.scale`.
#' @seealso [predict.points_card()] for points, [risklogit-methods]
#' @examples
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' fit <- el_logit(
#'   default ~ age + income + months_at_address,
#'   data = loans,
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
  ...,
  unseen = c("error", "na")
) {
  object <- current_fit(object)
  type <- check_choice(type, prediction_types(object))
  check_prediction_dots(...)
  predict_seen(object, newdata, unseen, \(rows) predict_binary(object, rows, type, se.fit))
}

#' @export
prediction_types.risklogit_applicants <- function(fit) c("link", "response")

#' @export
prediction.risklogit <- function(fit, type, eta, frames) {
  if (type == "link") {
    return(list(value = eta, outcome = 1))
  }
  list(value = inverse_link(fit, eta), outcome = inverse_link(fit, eta, "mu.eta"))
}

# Other packages pass `na.action = na.pass`, which is what these methods do anyway, and
# `re.form`, which is for mixed models.
check_prediction_dots <- function(..., na.action = na.pass, .passed = NULL) {
  passes <- identical(na.action, na.pass) || identical(na.action, "na.pass")
  do.call(
    warn_ignored,
    c(alist(...), list(na.action = NULL)[!passes], list(.passed = c("re.form", .passed)))
  )
}

predict_binary <- function(object, newdata, type, se.fit) {
  frames <- lapply(predicted_formulas(object, type), prediction_frame, object, newdata)
  eta <- fitted_link(object, frames$outcome)
  if (!is.null(newdata)) {
    Map(warn_undetermined, frames, names(frames), list(object))
    inform_new_levels(object, frames$outcome)
  }
  at <- prediction(object, type, eta, frames)
  finish <- function(values) {
    values <- setNames(values, rownames(frames$outcome))
    if (is.null(newdata)) napredict(object$na.action, values) else values
  }
  if (!check_flag(se.fit)) {
    return(finish(at$value))
  }
  error <- delta_errors(object)
  gradient <- prediction_gradient(object, frames, at)
  errors <- lapply(row_blocks(nrow(frames$outcome), 10000), \(rows) error(gradient(rows)))
  errors <- as.double(unlist(errors))
  if (!is.null(object[["credibility"]])) {
    errors <- sqrt(errors^2 + at$outcome^2 * level_sums(object, frames$outcome, "variance"))
  }
  list(fit = finish(at$value), se.fit = finish(errors), residual.scale = 1)
}

# The formulas of the parts that a `type` of prediction uses.
predicted_formulas <- function(fit, type) {
  parts <- if (type %in% c("link", "response")) "outcome" else names(fit_parts(fit))
  fit$formulas[intersect(parts, names(fit$formulas))]
}

#' @export
fitted_link.risklogit <- function(fit, frame, part = "outcome") {
  linear_predictor(fit$terms, frame, fit_parts(fit)[[part]]) + level_sums(fit, frame, part)
}

# Adds up a `column` of the credible levels' tables over each row's levels. An unseen level has the
# prior's mean and variance. A balanced tariff adds its `shift`.
level_sums <- function(fit, frame, column) {
  each <- Map(
    function(table, x) {
      unseen <- if (column == "variance") attr(table, "prior") else 0
      c(table[[column]], unseen)[pmin(as.integer(x), nrow(table) + 1L)]
    },
    fit[["credibility"]],
    .subset(frame, names(fit[["credibility"]]))
  )
  Reduce(`+`, each, (if (column == "outcome") fit[["shift"]]) %||% 0)
}

prediction_frame <- function(terms, fit, newdata) {
  if (is.null(newdata)) {
    return(fit$model)
  }
  frame <- new_data_frame(fit, terms, newdata)
  if (!is.null(fit$formulas$credibility)) {
    credible <- new_data_frame(fit, fit$formulas$credibility, newdata)
    frame[names(credible)] <- credible
  }
  frame
}

# Applies the inverse link or its derivative. R's logit refuses an empty vector, so that is returned
# as it is.
inverse_link <- function(fit, eta, which = "linkinv") {
  if (length(eta) > 0) make.link(link_of(fit))[[which]](eta) else eta
}

linear_predictor <- function(terms, frame, coefficients) {
  coefficients[is.na(coefficients)] <- 0
  eta <- if (nrow(frame) > 20000) coded_product(terms, frame, coefficients)
  eta <- eta %||% as.vector(by_blocks(terms, frame, function(x) unname(x) %*% coefficients))
  eta + (frame_offset(terms, frame) %||% 0)
}

# Gives a function for the standard errors sqrt(g' V g) of the delta method, where each row g of its
# argument is a gradient in the fit's first coefficients.
delta_errors <- function(fit) {
  covariance <- covariances(fit)$main
  estimated <- !is.na(main_estimates(fit))
  function(gradient) {
    own <- seq_len(ncol(gradient))
    quadratic_errors(gradient, covariance[own, own, drop = FALSE], estimated[own])
  }
}

# Gives a function for the gradient of some rows of the prediction `at` in the coefficients.
prediction_gradient <- function(fit, frames, at) {
  slopes <- lapply(at[names(frames)], rep_len, nrow(frames$outcome))
  function(rows) {
    gradients <- lapply(names(frames), function(part) {
      x <- model_matrix(delete.response(fit$formulas[[part]]), probe_rows(frames[[part]], rows))
      if (identical(at[[part]], 1)) unname(x) else unname(x) * slopes[[part]][rows]
    })
    Reduce(cbind, c(gradients, if (!is.null(at$effect)) list(at$effect[rows])))
  }
}

# Gives sqrt(g' V g) for each row g of `gradient`. An aliased coefficient adds nothing. One that was
# `estimated` but has no variance, being infinite, makes the error NA wherever g involves it.
quadratic_errors <- function(gradient, covariance, estimated) {
  unknown <- is.na(diag(covariance)) & estimated
  covariance[is.na(covariance)] <- 0
  variance <- pmax(rowSums((gradient %*% covariance) * gradient), 0)
  variance[which(rowSums(gradient[, unknown, drop = FALSE] != 0) > 0)] <- NA
  sqrt(variance)
}
