#' Methods for other packages
#'
#' Every fit works with these packages, none of which is needed otherwise.
#'
#' * **broom**: `tidy(x, conf.int, conf.level, exponentiate, part, type)`,
#'   `glance(x)` and `augment(x, data, newdata, type.predict, se_fit)`.
#' * **sandwich**: `sandwich()`, `vcovCL()` and `vcovHC(type = "HC0")`. `bread()`
#'   times `estfun()` is each row's influence on the outcome coefficients. The
#'   rows include the rejects, so clustered errors carry the noise of the
#'   estimated weights. Give `cluster` as a vector over `model.frame(fit)` if the
#'   call has `rejects`, `na.action` or zero weights. As with [glm()], a row is
#'   one observation whatever its weight. Fits whose only covariance is the
#'   bootstrap, and those with `population` or infinite estimates, have no
#'   `estfun()`.
#' * **lmtest** and **car**: `coeftest()`, `linearHypothesis()` and `Anova()`, for
#'   the outcome model. As with [glm()], car's tests default to \eqn{\chi^2};
#'   `test = "F"` uses the degrees of freedom that [summary()] does.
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

# nolint start: object_name_linter. Other packages chose these names.

# How far each row of the model frame moves the outcome coefficients.
row_influence <- function(fit) {
  influence <- run_core(fit, "influence")
  if (inherits(fit, "risklogit_qd")) {
    influence$classes
  } else {
    influence[order(order(is.na(fit$model[[1]]))), , drop = FALSE]
  }
}

#' @exportS3Method sandwich::bread
bread.risklogit <- function(x, ...) {
  covariance <- if (length(x$covariance) > 0) vcov(x, type = "asymptotic", complete = FALSE)
  if (is.null(covariance) || anyNA(covariance) || !is.null(x$settings$size)) {
    abort(
      "unavailable",
      "This fit has no influence function by row: it is not finite, uses `population`, or has ",
      "only a bootstrap covariance."
    )
  }
  nrow(x$model) * covariance
}

#' @exportS3Method sandwich::estfun
estfun.risklogit <- function(x, ...) {
  covariance <- bread.risklogit(x) / nrow(x$model)
  information <- solve(cov2cor(covariance), tol = 0) / tcrossprod(sqrt(diag(covariance)))
  `rownames<-`(row_influence(x) %*% information, rownames(x$model))
}

# The default method would take the estimating functions for residuals times x.
#' @exportS3Method sandwich::vcovHC
vcovHC.risklogit <- function(x, type = "HC0", ...) {
  check_choice(type, "HC0")
  sandwich::sandwich(x)
}

# The fit with its coefficients as a vector, as these packages expect.
flattened <- function(fit) {
  `class<-`(fit, setdiff(class(fit), "qd_multinom"))
}

#' @exportS3Method lmtest::coeftest
coeftest.risklogit <- function(x, vcov. = NULL, df = NULL, ...) {
  if (!is.function(vcov.)) {
    warn_ignored(...)
  }
  lmtest::coeftest.default(flattened(x), vcov., df, ...)
}

#' @exportS3Method car::Anova
Anova.qd_multinom <- function(mod, ...) {
  drop1(mod)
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
  check_choice(list(...)[["part"]], "outcome", "part")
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

# nolint end
