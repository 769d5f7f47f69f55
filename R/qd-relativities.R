#' The relativities of a tariff
#'
#' Gives a rating table: the base rate, and the factor by which each level multiplies it, with a
#' Wald interval from the fit's default covariance.
#'
#' For [qd_poisson()], and under `link = "cloglog"`, a relativity is a **ratio of claim
#' frequencies**. Under the logit link it is an **odds ratio**, and the base rate is odds; for
#' [qd_multinom()] those of a category against the baseline category. The base rate is that of the
#' base levels, with numbers and offsets at zero, and is `NA` if a term has no relativities.
#'
#' A robust tariff need not predict all the claims that it was fitted to. The balancing factor makes
#' it do so. Apply it if the claims that were set aside are real, and not if a class's exposure is
#' wrong: correct that class first.
#'
#' @section Kinds of term:
#' * A factor, ordered or not, has a row for each level under any contrasts. Its base is the level
#'   that the contrasts code as all zeros, or else the first. The base has 1 in all three columns.
#' * A factor in `credibility` has no base: its relativities lie around 1, which is also that of an
#'   unseen level.
#' * A number has one row, for a rise of one unit in the term as it is written. So raise it to the
#'   power of the number.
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
#' @param balance Whether to multiply the base rate by the balancing factor.
#' @param x A table from `relativities()`.
#' @param digits Decimal places to print. A ratio close to 1 gets more.
#' @return A data frame of class `relativities` with the columns `term`, `level`, `estimate`,
#'   `lower` and `upper`; each level's `exposure` (or policies), `claims` and `credibility`; and in
#'   every row the `base_rate` and the `balance` factor that it still needs, which is 1 once that is
#'   applied. For [qd_multinom()] its rows recur for each `category` but the baseline.
#'   The attribute `measure` is `"odds ratio"` or `"frequency ratio"`.
#' @seealso [claims_table()], [as_sql()]
#' @examples
#' # Simulated classes of 2,000 policy years.
#' set.seed(1)
#' classes <- expand.grid(area = c("country", "town", "city"), bonus = 0:5)
#' rate <- 0.15 * c(1, 1.2, 1.5)[classes$area] * 0.9^classes$bonus
#' classes <- transform(classes, years = 2000, claims = rpois(18, 2000 * rate))
#' fit <- qd_poisson(claims ~ area + bonus, classes, years)
#' relativities(fit)
#' plot(relativities(fit))
#' @export
relativities <- function(fit, level = 0.95, balance = FALSE) {
  fit <- check_tariff(fit)
  level <- check_share(level)
  groups <- rated_groups(fit)
  contrasts <- lapply(groups, group_contrasts, fit)
  categories <- colnames(outcome_of(fit$model))
  several <- is.matrix(coef(fit))
  factor <- if (!several || check_flag(balance)) {
    balancing_factor(fit, check_flag(balance))
  } else {
    NA_real_
  }
  base <- base_rates(fit, contrasts) * if (check_flag(balance)) factor else 1
  fixed <- if (length(groups) > 0) fixed_ratios(fit, contrasts, level)
  table <- do.call(
    rbind,
    c(list(fixed), Map(credible_ratios, names(fit[["credibility"]]), list(fit), level))
  )
  table <- cbind(
    table,
    base_rate = rep(base, each = nrow(table) / length(base)),
    balance = if (balance) 1 else factor,
    row.names = NULL
  )
  structure(
    table,
    measure = if (link_of(fit) == "logit") "odds ratio" else "frequency ratio",
    baseline = if (several) categories[fit$baseline],
    level = level,
    applied = if (balance) factor,
    class = c("relativities", "data.frame")
  )
}

fixed_ratios <- function(fit, contrasts, level) {
  part <- \(name) do.call(rbind, lapply(contrasts, `[[`, name))
  rows <- part("rows")
  weights <- part("weights")
  totals <- part("totals")
  weights[!is_estimable(weights, fit, rows$term), ] <- NA
  categories <- colnames(totals)[-fit$baseline]
  tables <- lapply(seq_along(categories), function(j) {
    table <- cbind(rows, ratios(weights, fit, j, level))
    table$category <- if (is.matrix(coef(fit))) categories[j]
    cbind(table, exposure = count_sizes(totals), claims = totals[, categories[j]], credibility = 1)
  })
  do.call(rbind, tables)
}

# The frequency or the odds that the relativities multiply: those of the base levels, with every
# number and offset at zero. With a term that has no relativities there is none.
base_rates <- function(fit, contrasts) {
  probe <- sample_rows(fit$model, 1)
  for (own in contrasts) {
    probe[names(own$base)] <- own$base
  }
  x <- model_matrix(delete.response(fit$terms), probe)
  whole <- length(contrasts) == length(interacting_groups(fit))
  rate <- \(j) {
    if (whole && silently(is_estimable(x, fit, ""))) ratios(x, fit, j, 0.95)$estimate else NA_real_
  }
  vapply(seq_len(ncol(outcome_of(fit$model)) - 1), rate, 1)
}

# The factor on the base rate at which the tariff predicts all the claims that it was fitted to.
balancing_factor <- function(fit, applied = TRUE) {
  if (is.matrix(coef(fit))) {
    abort("unavailable", "`balance` is for one kind of claim, and this fit has several categories.")
  }
  eta <- category_predictions(fit, fit$model, link = TRUE)[, 1]
  sizes <- class_sizes(fit)
  actual <- sum(class_counts(fit)[, 1])
  excess <- \(shift) sum(sizes * inverse_link(fit, eta + shift)) / actual - 1
  factor <- exp(stats::uniroot(excess, c(-0.1, 0.1), extendInt = "upX", tol = 1e-13)$root)
  if (applied && abs(log(factor)) > log(1.25)) {
    warn(
      "exposure",
      "The balancing factor is ", number(factor), ", so the classes that were set aside decide ",
      "every price. Check their claims and exposure in `summary()` first."
    )
  }
  factor
}

balanced <- function(fit, balance) {
  if (check_flag(balance)) replace(fit, "shift", log(balancing_factor(fit))) else fit
}

# The sets of variables that interactions tie together, in the order of the formula.
interacting_groups <- function(fit) {
  names <- covariate_names(fit, "outcome")
  groups <- as.list(names)
  for (term in describe_terms(fit$terms, fit$model)) {
    tied <- which(vapply(groups, \(group) any(group %in% term$variables), TRUE))
    groups[[tied[1]]] <- intersect(names, unlist(groups[tied]))
    groups[tied[-1]] <- NULL
  }
  groups
}

# The labels of the terms of a `group` that no other contains, as the model has them.
group_name <- function(group, fit) {
  terms <- describe_terms(fit$terms, fit$model)
  own <- labels(fit$terms)[vapply(terms, \(term) all(term$variables %in% group), TRUE)]
  top <- Filter(\(label) length(relatives(fit$terms, label)) == 0, own)
  if (length(group) == 1) group else paste(top, collapse = " + ")
}

# The groups that have relativities: factors, or a number on its own. Numbers that share an input,
# as x and I(x^2) do, cannot move one at a time.
rated_groups <- function(fit) {
  numbers <- Filter(Negate(is.factor), fit$model[covariate_names(fit, "outcome")])
  inputs <- lapply(variables_of(fit$terms)[names(numbers)], input_names)
  inputs <- lapply(inputs, intersect, names(raw_variables(fit)))
  shared <- unlist(inputs)[duplicated(unlist(inputs))]
  is_slope <- \(name) NCOL(numbers[[name]]) == 1 && !any(inputs[[name]] %in% shared)
  is_rated <- \(group) !any(group %in% names(numbers)) || (length(group) == 1 && is_slope(group))
  groups <- interacting_groups(fit)
  rated <- vapply(groups, is_rated, TRUE)
  if (length(groups) == 0 && is.null(fit[["credibility"]])) {
    abort("unavailable", "The model has no term, and so no relativities.")
  }
  if (!all(rated)) {
    some <- any(rated) || !is.null(fit[["credibility"]])
    (if (some) warn else abort)(
      if (some) "ignored" else "unavailable",
      "No relativities are given for ",
      ticked(vapply(groups[!rated], group_name, "", fit)),
      ": a curve, or an interaction with a number, has no single ratio. Band the number with ",
      "`cut()`, or compare classes with `predict()`."
    )
  }
  groups[rated]
}

# The `rows` of one group, with their `totals` and the values of their `base`, and for each the
# `weights` of the coefficients in its log ratio. These are differences between rows of the model
# matrix, so they hold under any contrasts.
group_contrasts <- function(group, fit) {
  columns <- fit$model[group]
  if (is.factor(columns[[1]])) {
    cells <- crossed_levels(columns, nrow(columns))
    labels <- levels(cells)
    values <- probe_rows(columns, match(seq_along(labels), as.integer(cells)))
    base <- which.max(Reduce(`&`, lapply(values, \(x) as.integer(x) == base_level(x))))
    shown <- seq_along(labels)
    totals <- rowsum(class_counts(fit), cells)
  } else {
    labels <- "per unit"
    values <- list(c(0, 1))
    base <- 1
    shown <- 2
    totals <- t(colSums(class_counts(fit)))
  }
  probe <- sample_rows(fit$model, rep(1, length(values[[1]])))
  probe[group] <- values
  x <- model_matrix(delete.response(fit$terms), probe)
  list(
    rows = data.frame(term = group_name(group, fit), level = labels),
    totals = totals,
    base = setNames(lapply(values, `[`, base), group),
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
  dropped <- ave(aliased, coefficient_terms(fit)[seq_along(aliased)], FUN = all)
  basis <- null_basis(delete.response(fit$terms), fit$model, aliased)[,
    !dropped[aliased],
    drop = FALSE
  ]
  determined <- is_determined(weights, basis)
  if (!all(determined)) {
    warn(
      "aliased",
      "Some relativities of ", ticked(unique(labels[!determined])), " are NA, as the data cannot ",
      "tell them from other terms. Drop one of the terms that overlap, or merge levels."
    )
  }
  determined & (rowSums(weights[, !dropped, drop = FALSE] != 0) > 0 | rowSums(weights != 0) == 0)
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
