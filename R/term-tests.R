#' Wald tests of whole terms
#'
#' Tests each term of the outcome model that no interaction contains, with all its
#' columns together, and for [qd_multinom()] in all categories. Most of these fits
#' have no likelihood, so nothing is refitted.
#'
#' @param object A fit.
#' @param scope The labels, or a formula, of the terms to test.
#' @inheritParams risklogit-methods
#' @param ... Ignored.
#' @return An `anova` table. Its `F` is the Wald statistic over its `Df`, referred
#'   to the degrees of freedom that [summary()] uses.
#' @examples
#' drop1(el_logit(
#'   default ~ age + job + bureau + months_at_address,
#'   data = applications,
#'   selection = ~ . - months_at_address
#' ))
#' @export
drop1.risklogit <- function(
  object,
  scope = drop.scope(object),
  type = NULL,
  replicates = 499,
  ...
) {
  scope <- if (is.character(scope)) scope else labels(terms(update(formula(object), scope)))
  if (!all(scope %in% labels(object$terms))) {
    abort("argument", "`scope` must be among the terms ", ticked(labels(object$terms)), ".")
  }
  x <- model_matrix(delete.response(object$terms), probe_rows(object$model, 1))
  term <- rep_len(column_terms(object$terms, x), length(object$coefficients))
  covariance <- vcov(object, type = type, replicates = replicates)
  z <- object$coefficients / sqrt(diag(covariance))
  test <- function(label) {
    own <- term == label & !is.na(object$coefficients)
    wald <- tryCatch(
      mahalanobis(z[own], FALSE, cov2cor(covariance[own, own, drop = FALSE])),
      condition = function(condition) NA
    )
    c(
      sum(own),
      wald / sum(own),
      pf(wald / sum(own), sum(own), wald_df(object, type = type), lower.tail = FALSE)
    )
  }
  table <- as.data.frame(t(vapply(scope, test, c("Df" = 0, "F" = 0, "Pr(>F)" = 0))))
  structure(
    table,
    heading = "Wald tests of the outcome model's terms\n",
    class = c("anova", "data.frame")
  )
}
