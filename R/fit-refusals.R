# Generics that apply to a glm() but not to these fits. R's default methods would return nothing, or
# fail without naming the cause.

refuse_generic <- function(what, reason) {
  abort("unavailable", "`", what, "()` does not apply to this fit: ", reason)
}

# The remedy needs coefficients, so a fit without them has its own refusal.
refuse_diagnostic <- function(what, fit) {
  linear_fit(fit)
  refuse_generic(
    what,
    paste0(
    "a row moves it through every stage of the estimator, and not as in `glm()`. Each row's ",
    "influence on the coefficients is `sandwich::estfun(fit) %*% sandwich::bread(fit)` over the ",
    "number of rows."
  )
  )
}

#' @export
hatvalues.risklogit <- function(model, ...) refuse_diagnostic("hatvalues", model)

#' @export
cooks.distance.risklogit <- function(model, ...) refuse_diagnostic("cooks.distance", model)

#' @export
rstandard.risklogit <- function(model, ...) refuse_diagnostic("rstandard", model)

#' @export
rstudent.risklogit <- function(model, ...) refuse_diagnostic("rstudent", model)

#' @export
dfbeta.risklogit <- function(model, ...) refuse_diagnostic("dfbeta", model)

#' @export
dfbetas.risklogit <- function(model, ...) refuse_diagnostic("dfbetas", model)

#' @export
influence.risklogit <- function(model, ...) refuse_diagnostic("influence", model)

#' @export
sigma.risklogit <- function(object, ...) {
  refuse_generic(
    "sigma",
    "a categorical outcome has no residual variance. Robust fits have `$scale`."
  )
}

#' @export
simulate.risklogit <- function(object, nsim = 1, seed = NULL, ...) {
  refuse_generic("simulate", "draw from the probabilities of `fitted()` instead.")
}

#' @export
profile.risklogit <- function(fitted, ...) {
  linear_fit(fitted)
  refuse_generic("profile", "use `confint()`, or `selection_sensitivity()` for the outcome effect.")
}

#' @export
kappa.risklogit <- function(z, ...) {
  linear_fit(z)
  refuse_generic("kappa", "it keeps no QR decomposition. Use `kappa(model.matrix(fit))`.")
}

# step() asks for this first.
#' @export
extractAIC.risklogit <- function(fit, scale, k = 2, ...) {
  refuse_generic(
    "step",
    paste0(
    "it chooses by AIC, and only `joint_logit()` and `heckman_probit()` maximise a likelihood of ",
    "all the data. Use `drop1()` and `add1()`, or for the accepts alone `step()` on a `glm()`."
  )
  )
}
