#' The relativities of a tariff
#'
#' Gives the factor by which each level multiplies the risk of its base level, other things equal,
#' with a Wald interval from the fit's default covariance.
#'
#' Under the logit link a relativity is an **odds ratio**. Under `link = "cloglog"` it is a **ratio
#' of claim frequencies**, if claims are Poisson. For [qd_multinom()] it is the ratio of the odds of
#' a category against the baseline category.
#'
#' @section Kinds of term:
#' * A factor, ordered or not, has a row for each level under any contrasts. Its base is the level
#'   that the contrasts code as all zeros, or else the first. The base has 1 in all three columns.
#' * A number has one row, for a rise of one unit in the term as it is written.
#' * Factors that interact have one row for each combination that occurs, against that of their
#'   base levels, or the first if that does not occur. These rows include the main effects.
#' * A spline, a polynomial and an interaction with a number have no single ratio. They and their
#'   main effects are left out with a warning that names them: use [predict()][qd-methods].
#' * A term that is wholly aliased has `NA`, and the others are those of the model without it. Where
#'   terms overlap in part, the ratios that the data do not determine are `NA`, with a warning.
#' * A ratio with a level that has no claim is `NA`.
#' * The intercept and offsets have no row.
#'
#' @inheritParams claims_table
#' @param level The confidence level.
#' @param x A table from `relativities()`.
#' @param digits Decimal places to print. A ratio close to 1 gets more.
#' @return A data frame of class `relativities` with the columns `term`, `level`, `estimate`,
#'   `lower` and `upper`. For [qd_multinom()] its rows recur for each `category` but the baseline.
#'   The attribute `measure` is `"odds ratio"` or `"frequency ratio"`.
#' @seealso [claims_table()]
#' @examples
#' # Simulated classes of 2,000 policies.
#' set.seed(1)
#' classes <- expand.grid(area = c("country", "town", "city"), bonus = 0:5)
#' rate <- 0.15 * c(1, 1.2, 1.5)[classes$area] * 0.9^classes$bonus
#' classes$claims <- rbinom(18, 2000, 1 - exp(-rate))
#' fit <- qd_logit(cbind(claims, 2000 - claims) ~ area + bonus, classes, link = "cloglog")
#' relativities(fit)
#' plot(relativities(fit))
#' @export
relativities <- function(fit, level = 0.95) {
  fit <- check_fit(fit, "risklogit_qd", "`qd_logit()` or `qd_multinom()`")
  level <- check_share(level)
  warn_unfinished(fit)
  contrasts <- lapply(rated_groups(fit), group_contrasts, fit)
  rows <- do.call(rbind, lapply(contrasts, `[[`, "rows"))
  weights <- do.call(rbind, lapply(contrasts, `[[`, "weights"))
  weights[!is_estimable(weights, fit, rows$term), ] <- NA
  categories <- colnames(outcome_of(fit$model))
  tables <- lapply(seq_along(categories[-1]), \(j) cbind(rows, ratios(weights, fit, j, level)))
  table <- `rownames<-`(do.call(rbind, tables), NULL)
  several <- is.matrix(coef(fit))
  if (several) {
    table$category <- rep(categories[-fit$baseline], each = nrow(rows))
  }
  structure(
    table,
    measure = if (link_of(fit) == "cloglog") "frequency ratio" else "odds ratio",
    baseline = if (several) categories[fit$baseline],
    level = level,
    class = c("relativities", "data.frame")
  )
}

# The sets of variables that interactions tie together, in the order of the formula.
interacting_groups <- function(fit) {
  groups <- as.list(covariate_names(fit))
  for (term in describe_terms(fit$terms, fit$model)) {
    tied <- which(vapply(groups, \(group) any(group %in% term$variables), TRUE))
    groups[[tied[1]]] <- unlist(groups[tied])
    groups[tied[-1]] <- NULL
  }
  groups
}

# The groups that have relativities: factors, or a number on its own. Numbers that share an input,
# as x and I(x^2) do, cannot move one at a time.
rated_groups <- function(fit) {
  numbers <- Filter(Negate(is.factor), fit$model[covariate_names(fit)])
  inputs <- lapply(variables_of(fit$terms)[names(numbers)], input_names)
  inputs <- lapply(inputs, intersect, names(raw_variables(fit)))
  shared <- unlist(inputs)[duplicated(unlist(inputs))]
  is_slope <- \(name) NCOL(numbers[[name]]) == 1 && !any(inputs[[name]] %in% shared)
  is_rated <- \(group) !any(group %in% names(numbers)) || (length(group) == 1 && is_slope(group))
  groups <- interacting_groups(fit)
  rated <- vapply(groups, is_rated, TRUE)
  if (length(groups) == 0) {
    abort("unavailable", "The model has no term, and so no relativities.")
  }
  if (!all(rated)) {
    report <- if (any(rated)) warn else abort
    report(
      if (any(rated)) "ignored" else "unavailable",
      "No relativities are given for ",
      ticked(vapply(groups[!rated], paste, "", collapse = ":")),
      ": a curve, or an interaction with a number, has no single ratio. Band the number with ",
      "`cut()`, or compare classes with `predict()`."
    )
  }
  groups[rated]
}

# The `rows` of one group, and for each the `weights` of the coefficients in its log ratio. These
# are differences between rows of the model matrix, so they hold under any contrasts.
group_contrasts <- function(group, fit) {
  columns <- fit$model[group]
  if (is.factor(columns[[1]])) {
    cells <- crossed_levels(columns, nrow(columns))
    labels <- levels(cells)
    values <- probe_rows(columns, match(seq_along(labels), as.integer(cells)))
    base <- which.max(Reduce(`&`, lapply(values, \(x) as.integer(x) == base_level(x))))
    shown <- seq_along(labels)
  } else {
    labels <- "per unit"
    values <- list(c(0, 1))
    base <- 1
    shown <- 2
  }
  probe <- sample_rows(fit$model, rep(1, length(values[[1]])))
  probe[group] <- values
  x <- model_matrix(delete.response(fit$terms), probe)
  list(
    rows = data.frame(term = paste(group, collapse = ":"), level = labels),
    weights = sweep(x[shown, , drop = FALSE], 2, x[base, ])
  )
}

base_level <- function(x) {
  zeros <- if (nlevels(x) > 1) which(rowSums(contrasts(x) != 0) == 0)
  if (length(zeros) == 1) zeros else 1
}

# Whether the data determine each contrast. Terms that are wholly aliased are out of the model. For
# the other aliased columns, a contrast must obey the relation that ties them to the kept ones.
is_estimable <- function(weights, fit, labels) {
  aliased <- is.na(coefficient_matrix(fit, fit$coefficients)[1, ])
  if (!any(aliased)) {
    return(rep(TRUE, nrow(weights)))
  }
  x <- model_matrix(delete.response(fit$terms), fit$model)
  dropped <- ave(aliased, attr(x, "assign"), FUN = all)
  units <- pmax(apply(abs(x), 2, max), .Machine$double.xmin)
  x <- sweep(x, 2, units, "/")
  scaled <- sweep(weights * rep(!dropped, each = nrow(weights)), 2, units, "/")
  partly <- aliased & !dropped
  relation <- qr.coef(qr(x[, !aliased, drop = FALSE], LAPACK = TRUE), x[, partly, drop = FALSE])
  gap <- scaled[, partly, drop = FALSE] - scaled[, !aliased, drop = FALSE] %*% relation
  size <- rowSums(abs(scaled))
  determined <- is.finite(size) & rowSums(abs(gap)) <= 1e-6 * size
  if (!all(determined)) {
    warn(
      "aliased",
      "Some relativities of ", ticked(unique(labels[!determined])), " are NA, as the data cannot ",
      "tell them from other terms. Drop one of the terms that overlap, or merge levels."
    )
  }
  determined & (size > 0 | rowSums(weights != 0) == 0)
}

# The ratios and their intervals, for the coefficients of the `j`th equation.
ratios <- function(weights, fit, j, level) {
  own <- (j - 1) * ncol(weights) + seq_len(ncol(weights))
  coefficients <- fit$coefficients[own]
  estimated <- !is.na(coefficients)
  estimate <- as.vector(weights %*% replace(coefficients, !estimated, 0))
  error <- quadratic_errors(weights, vcov(fit)[own, own, drop = FALSE], estimated)
  reach <- qt((1 + level) / 2, wald_df(fit)) * unname(error)
  # A coefficient that heads to infinity has no error, and stopped at an arbitrary value.
  estimate[is.na(error) & fit$converged] <- NA
  exp(data.frame(estimate = estimate, lower = estimate - reach, upper = estimate + reach))
}
