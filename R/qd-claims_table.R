#' Actual against predicted claims
#'
#' Adds up the actual and predicted claims of a portfolio or a holdout, in all or by the levels of a
#' variable, beside those of maximum likelihood.
#'
#' For [qd_logit()] a claim is a policy with the modelled event, so a policy with two counts once.
#' Every class counts in full, also those that the fit [set aside][qd-methods]: unlike maximum
#' likelihood, a robust fit does not reproduce the totals of its own factors, and a ratio far from 1
#' shows where the claims that it doubts lie.
#'
#' A level stands out if its total is over three standard deviations from the prediction, or more
#' where 20 levels or over would otherwise bring one by chance in 5% of tables. That allows for the
#' fit's scale and, on a holdout, roughly for its own error.
#'
#' `plot()` shows the actual rate of each level, with its exact 95% interval, beside the predicted
#' rate.
#'
#' @param fit A fit from [qd_poisson()], [qd_logit()] or [qd_multinom()].
#' @param by The name of a variable, or a one-sided formula such as `~area` or
#'   `~ cut(age, c(17, 25, 99))`. Each distinct value is a level, and several variables are
#'   crossed. Without `newdata`, a variable that the fit does not hold is looked up in the `data` of
#'   the call, which must still be there. By default the whole portfolio is one level.
#' @param newdata A holdout, with the columns of the fit's `data`.
#' @param balance Whether to apply the balancing factor of [relativities()].
#' @param x A table from `claims_table()`.
#' @param digits Decimal places of the ratio.
#' @param ... Must be empty. The methods ignore them, with a warning.
#' @return A data frame of class `claims_table`, with a row for each `level`: its `policies`, or for
#'   [qd_poisson()] its `exposure`; its `actual` and `predicted` claims, and the `ratio` of the two;
#'   the claims that `ml` predicts; the `deviance` of its rows, and `ml_deviance`; and whether it
#'   `stands_out`. For [qd_multinom()] these rows recur for each `category`, the baseline too.
#' @seealso [relativities()]
#' @examples
#' fit <- qd_logit(cbind(small, claims - small) ~ floor_space, fire)
#' claims_table(fit)
#' by_size <- claims_table(fit, ~ cut(floor_space / 1000, c(0, 10, 30, Inf)))
#' by_size
#' plot(by_size)
#' @export
claims_table <- function(fit, by = NULL, newdata = NULL, ..., balance = FALSE) {
  check_no_dots(...)
  fit <- balanced(check_tariff(fit), balance)
  calls <- by_calls(rethrow(by, "argument", "`by` must be a name in quotes or a formula"))
  env <- environment(by) %||% environment(fit$terms)
  rows <- if (is.null(newdata)) {
    claim_rows(fit, calls, env)
  } else {
    held_out_rows(fit, newdata, calls, env)
  }
  level <- crossed_levels(rows$by, nrow(rows$counts))
  total <- \(x) as.vector(rowsum(x, level))
  robust <- expected_claims("outcome", fit, rows)
  ml <- expected_claims("ml", fit, rows)
  table <- data.frame(
    level = levels(level),
    size = total(count_sizes(rows$counts)),
    actual = total(rows$counts[, shown_categories(fit)]),
    predicted = total(robust$claims)
  )
  table$ratio <- table$actual / table$predicted
  if (ncol(robust$claims) > 1) {
    table$category <- rep(colnames(robust$claims), each = nlevels(level))
  }
  table[c("ml", "deviance", "ml_deviance")] <- lapply(
    list(ml$claims, robust$deviance, ml$deviance),
    total
  )
  # A holdout also meets the fit's own error, in proportion to its size.
  share <- if (is.null(newdata)) 0 else sum(count_sizes(rows$counts)) / sum(class_sizes(fit))
  table$stands_out <- stands_out(table, total(robust$variance) * max(fit$scale)^2 * (1 + share))
  names(table)[2] <- size_name(fit)
  structure(table, by = as.character(names(calls)), class = c("claims_table", "data.frame"))
}

# The deviance stands in for a squared difference, as it is nearer normal for a few claims.
stands_out <- function(table, variance) {
  squares <- count_deviance(table$actual, table$predicted) * table$predicted / variance
  table$predicted > 0 & squares > max(outlying, qnorm(1 - 0.025 / nrow(table)))^2
}

check_tariff <- function(fit) {
  warn_unfinished(check_fit(fit, "risklogit_qd", "`qd_poisson()`, `qd_logit()` or `qd_multinom()`"))
}

# The `claims` that a `part` of the fit expects in the `rows`, their `variance` and `deviance`.
expected_claims <- function(part, fit, rows) {
  rates <- category_predictions(fit, rows$frame, part = part)[rows$classes, , drop = FALSE]
  y <- rows$counts
  means <- count_sizes(y) * rates
  shown <- \(x) x[, shown_categories(fit), drop = FALSE]
  if (has_exposure(fit$model)) {
    return(list(
      claims = shown(means),
      variance = shown(means),
      deviance = count_deviance(shown(y), shown(means))
    ))
  }
  # Cases are judged one by one, so that the deviance does not depend on how they were pooled.
  deviance <- if (fit$pooled) -2 * ifelse(y > 0, y * log(rates), 0) else count_deviance(y, means)
  list(
    claims = shown(means),
    variance = shown(means * (1 - rates)),
    deviance = if (ncol(shown(y)) == 1) rowSums(deviance) else deviance
  )
}

# The variables of `by`, as a named list of calls.
by_calls <- function(by) {
  if (is.null(by) || (is.character(by) && !anyNA(by) && all(nzchar(by)))) {
    return(lapply(setNames(nm = by), as.symbol))
  }
  if (!inherits(by, "formula") || length(by) != 2) {
    abort("argument", "`by` must name variables, as `\"area\"` or `~area` does.")
  }
  variables_of(rethrow(terms(by), "argument", "Could not read `by`"))
}

# The rows to add up: their `counts`, their `classes` among the rows of a `frame`, and their values
# of `by`. They are the rows that were pooled where those are recorded, or where `by` may split a
# class.
claim_rows <- function(fit, calls, env) {
  own <- lapply(names(calls), model_variable, fit)
  others <- vapply(own, is.null, TRUE)
  rows <- list(counts = class_counts(fit), classes = seq_len(nrow(fit$model)))
  policies <- recorded_policies(fit$model)
  if (!is.null(policies)) {
    rows <- list(
      counts = policies$counts[!is.na(policies$class), , drop = FALSE],
      classes = na.omit(policies$class)
    )
  }
  if (any(others)) {
    check_not_fetched(fit, unlist(lapply(calls[others], input_names)))
    data <- if (fit$pooled) call_data(fit) else with_other_columns(fit, kept_covariates(fit))
    if (fit$pooled) {
      rows <- pooled_cases(fit, data) %||% abort_lost_policies(names(calls)[others])
      data <- probe_rows(data, rows$rows)
    }
  }
  rows$by <- lapply(own, `[`, rows$classes)
  rows$by[others] <- lapply(calls[others], by_values, data, env)
  c(rows, list(frame = fit$model))
}

# The same for a holdout, whose outcome, weights and exposure are read as the fit's were.
held_out_rows <- function(fit, newdata, calls, env) {
  newdata <- if (is_lazy(newdata)) collected_rows(newdata, fit$control) else newdata
  if (!is.data.frame(newdata)) {
    abort("argument", "`newdata` must be a data frame, like the fit's `data`.")
  }
  roles <- Filter(length, as.list(fit$call)[c("weights", "exposure")])
  roles <- lapply(roles, \(x) if (is.null(named_column(x))) x else as.symbol(named_column(x)))
  for (call in c(fit$terms[[2]], roles)) {
    if (!any(input_names(call) %in% names(newdata))) {
      abort(
        "formula",
        "`newdata` has no column ", ticked(deparse1(call)), describe_columns(newdata), "."
      )
    }
  }
  covariates <- prediction_frame(fit$terms, fit, newdata)
  warn_undetermined(covariates, "outcome", fit)
  inform_new_levels(fit, covariates)
  frame <- class_frame(c(roles, list(formula = fit$terms, data = newdata)), fit$terms, covariates)
  frame <- complete_classes(
    apply_weights(with_outcome(frame, blank_as_missing(outcome_of(frame)))),
    names(covariates),
    na.omit
  )
  by <- lapply(calls, by_values, newdata, env)
  list(
    counts = held_out_counts(fit, frame),
    classes = seq_len(nrow(frame)),
    frame = frame,
    by = lapply(by, `[`, row_positions(frame))
  )
}

held_out_counts <- function(fit, frame) {
  y <- outcome_of(frame)
  if (has_exposure(fit$model)) {
    return(claim_counts(frame, deparse1(fit$call$exposure))$counts)
  }
  categories <- colnames(outcome_of(fit$model))
  counted <- if (is.matrix(y)) {
    matrix_counts(frame)
  } else if (!fit$pooled) {
    proportion_counts(frame)
  }
  counts <- if (is.matrix(counted$counts)) {
    counted$counts
  } else {
    indicators(counted$counts %||% y, categories)
  }
  if (anyNA(counts) || ncol(counts) != length(categories)) {
    abort(
      "outcome",
      "The outcome in `newdata` must have the fit's categories, ", listed(quoted(categories)), "."
    )
  }
  counts * if (is.null(counted)) row_weights(frame) else counted$times %||% 1
}

abort_lost_policies <- function(names) {
  abort(
    "unavailable",
    "The fit pooled its policies without ", ticked(names), ", and the `data` of its call are ",
    "gone or have changed. Refit, or give a variable of the model as `by`."
  )
}

# The fit's column for a variable, which may stand there as a factor of itself.
model_variable <- function(name, fit) {
  spellings <- c(name, paste0(c("factor", "as.factor", "ordered"), "(", name, ")"))
  columns <- c(fit$model[covariate_names(fit)], split_variables(fit$model))
  Find(Negate(is.matrix), columns[intersect(spellings, names(columns))])
}

by_values <- function(call, data, env) {
  name <- variable_name(call)
  if (!any(input_names(call) %in% names(data))) {
    abort(
      "argument",
      "`by` has ", ticked(name), ", which is neither in the model nor in the `data` of its call, ",
      "if those are still there unchanged. Choose among ", ticked(names(data)), "."
    )
  }
  values <- rethrow(evaluate_clean(call, data, env), "argument", "Could not evaluate `by`")
  if (!is.atomic(values) || length(values) != nrow(data)) {
    abort("argument", "In `by`, ", ticked(name), " must give one value for each row.")
  }
  values
}

# One level for each combination of `columns` that occurs, in their order, missing values last.
crossed_levels <- function(columns, rows) {
  if (length(columns) == 0) {
    return(factor(rep("(all)", rows)))
  }
  pattern <- pattern_codes(columns, rows)
  firsts <- lapply(unname(columns), `[`, which(!duplicated(pattern)))
  sorted <- do.call(order, firsts)
  labels <- do.call(paste, c(lapply(firsts, level_text), sep = ":"))
  structure(match(pattern, sorted), levels = make.unique(labels[sorted]), class = "factor")
}

level_text <- function(x, digits = 15) {
  plain <- is.double(x) && !is.object(x)
  text <- if (plain) formatC(x, digits, format = "fg", width = 1) else as.character(x)
  replace(text, is.na(x) | is.na(text), "(missing)")
}
