#' Methods for other packages
#'
#' Every fit works with these packages, none of which is needed otherwise.
#'
#' * **broom**: `tidy(x, conf.int, conf.level, exponentiate, part, type)`,
#'   `glance(x)` and `augment(x, data, newdata, type.predict, se_fit)`.
#' * **sandwich**: `estfun()` is the number of rows times each row's influence on
#'   the outcome coefficients, and `bread()` the identity. The rows include the
#'   rejects, so `vcovCL()` gives clustered errors that carry the noise of the
#'   estimated weights. Give `cluster` as a vector over `model.frame(fit)` if the
#'   call has `rejects`, `na.action` or zero weights. Fits whose only covariance
#'   is the bootstrap, and those with `population`, have no `estfun()`.
#' * **lmtest** and **car**: `coeftest()` and `linearHypothesis()`.
#' * **emmeans**: marginal means of the outcome model. For [qd_multinom()] they
#'   are log odds against the baseline, by `category`.
#'
#' @examplesIf requireNamespace("sandwich", quietly = TRUE)
#' fit <- el_logit(
#'   default ~ age + income + months_at_address,
#'   data = applications,
#'   selection = ~ . - months_at_address
#' )
#' sqrt(diag(sandwich::vcovCL(fit, cluster = ~age)))
#' @name risklogit-ecosystem
NULL

#' @exportS3Method sandwich::estfun
estfun.risklogit_applicants <- function(x, ...) {
  usable <- x$converged && length(x$covariance) > 0 && is.null(x$settings$size)
  if (!usable) {
    abort(
      "unavailable",
      "This fit has no influence function by row: it is not finite, uses `population`, or has ",
      "only a bootstrap covariance."
    )
  }
  influence <- run_core(x, "influence")[order(order(is.na(x$model[[1]]))), , drop = FALSE]
  dimnames(influence) <- list(rownames(x$model), names(coef(x, complete = FALSE)))
  nrow(influence) * influence
}

#' @exportS3Method sandwich::estfun
estfun.risklogit_qd <- function(x, ...) {
  x$na.action <- NULL
  nobs(x) * influence(x)[, x$positions, drop = FALSE]
}

#' @exportS3Method sandwich::bread
bread.risklogit <- function(x, ...) {
  names <- names(x$coefficients)[!is.na(x$coefficients)]
  `dimnames<-`(diag(length(names)), list(names, names))
}

# The fit with its coefficients as a vector, as these packages expect.
flattened <- function(fit) {
  `class<-`(fit, setdiff(class(fit), "qd_multinom"))
}

#' @exportS3Method lmtest::coeftest
coeftest.qd_multinom <- function(x, ...) {
  lmtest::coeftest(flattened(x), ...)
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.qd_multinom <- function(model, ...) {
  car::linearHypothesis(flattened(model), ...)
}

#' @exportS3Method emmeans::recover_data
recover_data.risklogit <- function(object, data = NULL, ...) {
  data <- data %||% list2DF(raw_variables(object))
  emmeans::recover_data(object$call, delete.response(object$terms), NULL, data = data, ...)
}

#' @exportS3Method emmeans::emm_basis
emm_basis.risklogit <- function(object, trms, xlev, grid, ...) {
  x <- model_matrix(delete.response(object$terms), new_data_frame(object, object$terms, grid))
  categories <- if (inherits(object, "qd_multinom")) rownames(coef(object))
  each <- diag(max(1, length(categories)))
  aliased <- anyNA(object$coefficients)
  labels <- if (is.null(categories)) {
    emmeans::.std.link.labels(binomial(object[["link"]] %||% "logit"), list())
  }
  list(
    X = kronecker(each, x),
    bhat = unname(object$coefficients),
    nbasis = if (aliased) {
      kronecker(each, estimability::nonest.basis(model.matrix(object)))
    } else {
      estimability::all.estble
    },
    V = emmeans::.my.vcov(flattened(object), ...),
    dffun = function(k, dfargs) dfargs$df,
    dfargs = list(df = df.residual(object)),
    misc = labels %||% list(ylevs = list(category = categories))
  )
}
