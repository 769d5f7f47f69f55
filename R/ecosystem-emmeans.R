# The two hooks of emmeans, which hands them all of its own arguments.

#' @exportS3Method emmeans::recover_data
recover_data.risklogit <- function(object, data = NULL, ...) {
  object <- linear_fit(object)
  # emmeans would hide an error, but raises a text as one.
  if (is.null(data) && !is.null(describe_gaps(object))) {
    return(paste0("There are no marginal means, as ", describe_gaps(object), ". Give `data`."))
  }
  sample <- if (is.null(data)) repeated_sample(object)
  terms <- delete.response(object$terms)
  # A response such as `factor(y)` would be taken for a transformation.
  call <- replace(object$call, "formula", list(quote(y ~ .)))
  recovered <- emmeans::recover_data(call, terms, NULL, data = data %||% sample$data, ...)
  if (is.null(data)) {
    recovered[["(weights)"]] <- sample$weights[as.integer(attr(recovered, "row.names"))]
  }
  recovered
}

#' @exportS3Method emmeans::emm_basis
emm_basis.risklogit <- function(object, trms, xlev, grid, vcov. = NULL, ...) {
  object <- linear_fit(object)
  check_choice(list(...)[["part"]], "outcome", "part")
  x <- model_matrix(delete.response(object$terms), new_data_frame(object, object$terms, grid))
  categories <- modelled_categories(object)
  each <- diag(max(1, length(categories)))
  estimated <- !is.na(object$coefficients)
  labels <- if (is.null(categories)) {
    emmeans::.std.link.labels(family(flattened(object)), list())
  }
  covariance <- if (is.function(vcov.)) call_with_own(vcov., object, ...) else vcov.
  covariance <- supplied_covariance(object, covariance %||% vcov(object))
  list(
    X = kronecker(each, x),
    bhat = unname(object$coefficients),
    nbasis = if (all(estimated)) {
      estimability::all.estble
    } else {
      kronecker(each, estimability::nonest.basis(na.omit(model.matrix(object))))
    },
    V = covariance[estimated, estimated, drop = FALSE],
    dffun = function(k, dfargs) dfargs$df,
    dfargs = list(df = df.residual(object)),
    misc = labels %||% list(ylevs = list(category = categories))
  )
}

# Calls a covariance function without the arguments that emmeans adds for its own hooks.
call_with_own <- function(f, fit, ..., misc, options) {
  f(fit, ...)
}
