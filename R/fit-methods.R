#' Methods for fitted models
#'
#' A fit answers to the usual accessors. It does not inherit from `glm`, whose
#' methods would compute the wrong thing.
#'
#' @param object,x,formula A fit.
#' @param part Which model: `"outcome"`, the acceptance model (`"selection"`,
#'   whose last coefficient is the outcome effect), or the conventional fit to
#'   the `"accepts"` alone. The robust fits have `"ml"` instead, the
#'   maximum-likelihood fit. [heckman_probit()] has `"rho"` in place of the outcome
#'   effect. `confint()` also takes `"event_rates"`; see below.
#' @param type For `vcov()` and `confint()`, the kind of covariance; see below.
#'   For `weights()`, the `"prior"` weight of each row, or for each accept the
#'   `"inferred"` number of applicants that it stands for. For `residuals()`, as
#'   in [residuals.glm()]; rejects get `NA`. They are from the probabilities of applicants
#'   at the door, so where rejection depends on the outcome the accepts' do not average zero.
#' @param replicates The number of bootstrap replicates.
#' @param cluster For clustered errors of the outcome model: a formula such as `~branch`, or a
#'   vector over the rows of the fit or of the data (`data`, then `rejects`). See below.
#' @param complete Whether to keep aliased coefficients, as `NA`.
#' @param full Whether to name aliased coefficients too.
#' @param parm,level As in [confint()].
#' @param formula. Changes to the outcome model, as in [update()].
#' @param data Other applicants or classes, to code as the fit codes its own.
#' @param evaluate Whether to fit the updated call, or return it.
#' @param ... For `confint()`, passed to `vcov()`. For `update()`, arguments to
#'   change; in `selection` a dot stands, as ever, for the right side of the
#'   outcome model. Any other argument is named in a warning.
#'
#' @section Kinds of covariance:
#' * `"asymptotic"`: for [el_logit()], the sandwich over all applicants, which
#'   includes the noise of the estimated weights. For [joint_logit()],
#'   [heckman_probit()] and the accepts-only fit, the inverse information, or a sandwich under
#'   sampling weights. For the robust fits, Corollary 2.1 of their paper, in which
#'   outlying classes count less; it is referred to t if the scale was estimated.
#' * `"corrected"`, the default of [el_logit()]: the sandwich with each row's
#'   influence corrected for its leverage (a one-step jackknife). Its tests and
#'   intervals use a t distribution with Satterthwaite's degrees of freedom,
#'   `df.residual()`, which fall as the weights grow heavy. The other kinds use
#'   the normal.
#' * `"bootstrap"`: refits to applicants drawn with replacement. [set.seed()]
#'   fixes the result at any number of threads.
#' * `"jackknife"`: an exact refit without each applicant in turn, rejects too.
#'
#' The robust fits resample whole classes, at the fit's scale. Both kinds honour
#' sampling weights; the jackknife needs frequency weights to be whole numbers.
#' Replicates that lose a level, separate or have no finite solution are counted,
#' reported and left out, with a warning above 10%. Under 50 replicates draw a
#' warning too.
#'
#' With `cluster`, the default is the sandwich of the clusters' summed influences, times
#' G / (G - 1) for G clusters, and the bootstrap and the jackknife take whole clusters. Several
#' variables give multiway clustering. Rejects need clusters too, and a cluster must not split a
#' pooled class. For a table of tests, pass the matrix to `lmtest::coeftest()`.
#'
#' By default `confint()` gives the outcome effect of [joint_logit()] its
#' profile-likelihood interval, and everything else a Wald interval.
#'
#' @section Intervals for the event rates:
#' The row `rejects` is for the rate of these very rejects, if the method's assumptions
#' hold. It carries the uncertainty of the coefficients, of any estimated outcome effect,
#' and the rejects' own binomial noise; an assumed `uplift` or effect counts as known.
#' The row `all` adds the accepts' observed events to that. The row `accepts` is Wilson's
#' interval for accepts like these.
#'
#' @return As for [glm()]. `nobs()` counts all applicants, or all classes.
#'   `logLik()` and `deviance()` are errors for fits that maximise no likelihood, as
#'   `hatvalues()` and its kin are for all.
#' @seealso [summary.risklogit_applicants()], [predict.risklogit_applicants()],
#'   [plot.risklogit_applicants()], [drop1.risklogit()], [qd-methods], [risklogit-ecosystem]
#' @examples
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' fit <- el_logit(
#'   default ~ age + income + months_at_address,
#'   data = loans,
#'   selection = ~ . - months_at_address
#' )
#' coef(fit, part = "selection")
#' confint(fit)
#' sqrt(diag(vcov(fit, cluster = ~age)))
#' sum(weights(fit, type = "inferred"))
#' coef(update(fit, . ~ . + guarantor))
#' @name risklogit-methods
NULL

#' @export
fit_parts.risklogit_applicants <- function(fit) {
  list(outcome = fit$coefficients, accepts = fit$accepts$coefficients)
}

# The conventional fit, which is set beside the package's own, is the last part.
conventional <- function(fit) rev(names(fit_parts(fit)))[1]

check_part <- function(fit, part) check_choice(part, names(fit_parts(fit)))

# The coefficients of a part, always as a vector.
estimates <- function(fit, part = "outcome") fit_parts(fit)[[check_part(fit, part)]]

# Gives the coefficients of all parts but the conventional one, in the order of `fit$covariance`.
main_estimates <- function(fit) unlist(unname(utils::head(fit_parts(fit), -1)))

#' @export
fixed_parameters.risklogit <- function(fit) NULL

#' @rdname risklogit-methods
#' @export
coef.risklogit <- function(object, part = "outcome", complete = TRUE, ...) {
  object <- linear_fit(object, ...)
  coefficients <- estimates(object, part)
  if (complete) coefficients else coefficients[!is.na(coefficients)]
}

#' @rdname risklogit-methods
#' @export
nobs.risklogit <- function(object, ...) {
  object <- current_fit(object, ..., .passed = "use.fallback")
  sum(object$counts$units)
}

#' @rdname risklogit-methods
#' @export
logLik.risklogit <- function(object, ...) {
  warn_ignored(...)
  abort(
    "unavailable",
    "This fit from `", class(object)[1], "()` maximises no likelihood of the data, so AIC and ",
    "likelihood-ratio tests do not apply. Use Wald tests from `vcov()`."
  )
}

#' @rdname risklogit-methods
#' @export
deviance.risklogit <- function(object, ...) {
  object <- current_fit(object, ...)
  -2 * c(logLik(object))
}

#' @rdname risklogit-methods
#' @export
family.risklogit <- function(object, ...) {
  object <- current_fit(object, ...)
  if (link_of(object) == "log") stats::poisson() else binomial(link_of(object))
}

#' @rdname risklogit-methods
#' @export
terms.risklogit <- function(x, part = "outcome", ...) {
  x <- current_fit(x, ...)
  part <- check_part(x, part)
  if (!part %in% c("outcome", conventional(x), names(x$formulas))) {
    abort("unavailable", "The part ", quoted(part), " has no formula. Use `coef()` or `vcov()`.")
  }
  (if (part != "outcome") x$formulas[[part]]) %||% x$terms
}

#' @rdname risklogit-methods
#' @export
formula.risklogit <- function(x, part = "outcome", ...) {
  x <- current_fit(x, ..., .passed = "env")
  terms <- terms(x, part)
  if (attr(terms, "response") == 1) formula(terms) else spelt_out(terms)
}

#' @rdname risklogit-methods
#' @export
variable.names.risklogit <- function(object, full = FALSE, ...) {
  object <- linear_fit(object, ...)
  names(object$coefficients)[check_flag(full) | !is.na(object$coefficients)]
}

#' @rdname risklogit-methods
#' @export
case.names.risklogit <- function(object, ...) {
  object <- current_fit(object, ..., .passed = "full")
  rownames(object$model)
}

#' @rdname risklogit-methods
#' @export
labels.risklogit <- function(object, ...) {
  object <- linear_fit(object, ...)
  intersect(labels(object$terms), coefficient_terms(object)[!is.na(object$coefficients)])
}

#' @rdname risklogit-methods
#' @export
model.frame.risklogit <- function(formula, ..., data = NULL) {
  fit <- current_fit(formula, ...)
  if (is.null(data)) {
    return(structure(public_frame(fit$model), terms = fit$terms))
  }
  frame <- new_data_frame(fit, fit$terms, data)
  response <- variables_of(fit$terms)[1]
  if (!all(input_names(response[[1]]) %in% names(data))) {
    return(structure(frame, terms = delete.response(fit$terms)))
  }
  y <- plain_column(evaluate_variable(response[[1]], data, environment(fit$terms)))
  y <- coded_outcome(fit, y, names(response))
  structure(new_frame(c(setNames(list(y), names(response)), frame), data), terms = fit$terms)
}

#' @rdname risklogit-methods
#' @export
model.matrix.risklogit <- function(object, part = "outcome", ..., data = NULL) {
  object <- linear_fit(object, ...)
  terms <- terms(object, part)
  x <- model_matrix(delete.response(terms), prediction_frame(terms, object, data))
  # An acceptance model may have the outcome itself as its last covariate.
  if (!"(Outcome)" %in% names(estimates(object, part))) {
    return(x)
  }
  outcome <- model.response(model.frame(object, data = data)) %||% rep(NA, nrow(x))
  cbind(x, "(Outcome)" = outcome)
}

#' @rdname risklogit-methods
#' @export
update.risklogit <- function(
  object,
  formula.,
  ...,
  evaluate = TRUE
) {
  object <- current_fit(object)
  call <- object$call
  caller <- parent.frame()
  # The fit's own formulas, since the variables that held them may be gone.
  terms <- object[["written"]] %||% object$terms
  call$formula <- if (missing(formula.)) formula(terms) else updated_formula(terms, formula.)
  for (name in intersect(names(object$sides), names(call))) {
    call[[name]] <- object$sides[[name]]
  }
  changes <- as.list(substitute(list(...)))[-1]
  if (sum(nzchar(names(changes))) != length(changes)) {
    abort("argument", "The arguments that `update()` changes must be named.")
  }
  call <- as.call(utils::modifyList(as.list(call), changes))
  if (!evaluate) {
    return(call)
  }
  refit <- eval(call, caller)
  if (!is.null(call$rejects) && "data" %in% names(changes) && !"rejects" %in% names(changes)) {
    check_rejects_once(object, refit)
  }
  refit
}

# Other packages refit on the whole sample, to which the call would add its `rejects` again. That
# shows as a `data` with rejects where it had none, or with far more of them for each accept.
check_rejects_once <- function(fit, refit) {
  odds <- function(fit) {
    sizes <- group_sizes(is_rejected(fit$model), given_counts(fit$model))
    apart <- fit$rejects_apart %||% sizes[[2]]
    c(inside = sizes[[2]] - apart, apart = apart) / sizes[[1]]
  }
  before <- odds(fit)
  if (odds(refit)[["inside"]] > before[["inside"]] + min(before / c(1, 2))) {
    abort(
      "rejects",
      "The new `data` seems to hold the rejects, and the fit's `rejects` would add them again. ",
      "Give `rejects = NULL` if it does, or else name the `rejects` too."
    )
  }
}

#' @rdname risklogit-methods
#' @export
weights.risklogit_applicants <- function(object, type = c("prior", "inferred"), ...) {
  object <- current_fit(object, ...)
  frame <- object$model
  if (check_choice(type) == "prior") {
    return(naresid(object$na.action, setNames(row_weights(frame), rownames(frame))))
  }
  setNames(inferred_weights(object), rownames(frame)[!is_rejected(frame)])
}

#' @rdname risklogit-methods
#' @export
fitted.risklogit <- function(object, ...) {
  object <- current_fit(object, ...)
  predict(object, type = "response")
}

#' @rdname risklogit-methods
#' @export
residuals.risklogit_applicants <- function(
  object,
  type = c("deviance", "pearson", "response"),
  ...
) {
  object <- current_fit(object, ...)
  type <- check_choice(type)
  y <- naresid(object$na.action, outcome_of(object$model))
  binomial_residuals(y, fitted(object), weights(object), type)
}

binomial_residuals <- function(y, p, weights, type) {
  switch(
    type,
    response = y - p,
    pearson = (y - p) * sqrt(weights / (p * (1 - p))),
    deviance = sign(y - p) * sqrt(pmax(binomial()$dev.resids(y, p, weights), 0))
  )
}
