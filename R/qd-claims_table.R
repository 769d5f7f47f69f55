#' Actual against predicted claims
#'
#' Adds up the policies, and their actual and predicted claims, over a portfolio or by the levels
#' of a rating factor.
#'
#' A claim here is a policy with the modelled event, so a policy with two claims counts once. The
#' predictions include any offset. Every class counts in full, also those that the fit
#' [set aside][qd-methods]: unlike maximum likelihood, a robust fit does not reproduce the totals
#' of its own factors, and a ratio far from 1 shows where the claims that it doubts lie.
#'
#' `plot()` shows the actual rate of each level, with its exact 95% binomial interval, beside the
#' predicted rate.
#'
#' @param fit A fit from [qd_logit()] or [qd_multinom()].
#' @param by The name of a variable, or a one-sided formula such as `~area` or
#'   `~ cut(age, c(17, 25, 99))`. Each distinct value is a level, and several variables are
#'   crossed. A variable that the model does not hold is looked up in the `data` of the call, which
#'   must still be there. By default the whole portfolio is one level.
#' @param x A table from `claims_table()`.
#' @param digits Decimal places of the ratio.
#' @param ... Ignored, with a warning.
#' @return A data frame of class `claims_table`, with a row for each `level`: its `policies`, its
#'   `actual` and `predicted` claims, and the `ratio` of actual to predicted. For [qd_multinom()]
#'   these rows recur for each `category`, the baseline too.
#' @seealso [relativities()]
#' @examples
#' fit <- qd_logit(cbind(small, claims - small) ~ floor_space, fire)
#' claims_table(fit)
#' by_size <- claims_table(fit, ~ cut(floor_space / 1000, c(0, 10, 30, Inf)))
#' by_size
#' plot(by_size)
#' @export
claims_table <- function(fit, by = NULL) {
  fit <- check_fit(fit, "risklogit_qd", "`qd_logit()` or `qd_multinom()`")
  calls <- by_calls(rethrow(by, "argument", "`by` must be a name in quotes or a formula"))
  warn_unfinished(fit)
  rows <- claim_rows(fit, calls, environment(by) %||% environment(fit$terms))
  level <- crossed_levels(rows$by, length(rows$classes))
  sizes <- rowSums(rows$counts)
  actual <- rowsum(rows$counts[, shown_categories(fit), drop = FALSE], level)
  predicted <- rowsum(sizes * class_shares(fit)$fitted[rows$classes, , drop = FALSE], level)
  table <- data.frame(
    level = levels(level),
    policies = as.vector(rowsum(sizes, level)),
    actual = as.vector(actual),
    predicted = as.vector(predicted),
    ratio = as.vector(actual / predicted)
  )
  if (ncol(actual) > 1) {
    table$category <- rep(colnames(actual), each = nlevels(level))
  }
  structure(table, by = as.character(names(calls)), class = c("claims_table", "data.frame"))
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

# The rows to add up: their `counts`, their `classes` in the fit, and their values of `by`. They are
# the classes themselves, unless `by` may split a class that was pooled from single policies.
claim_rows <- function(fit, calls, env) {
  own <- lapply(names(calls), model_variable, fit)
  rows <- list(counts = class_counts(fit), classes = seq_len(nrow(fit$model)), by = own)
  others <- vapply(own, is.null, TRUE)
  if (!any(others)) {
    return(rows)
  }
  held <- unlist(lapply(calls, input_names)) %in% names(raw_variables(fit))
  if (!is.null(fit$origin) && !all(held)) {
    abort("unavailable", "A fit from a database holds only its own columns. Give one as `by`.")
  }
  data <- if (fit$pooled) call_data(fit) else with_other_columns(fit, kept_covariates(fit))
  if (fit$pooled) {
    rows <- pooled_cases(fit, data) %||% abort_lost_policies(names(calls)[others])
    rows$by <- lapply(own, `[`, rows$classes)
    data <- probe_rows(data, rows$rows)
  }
  rows$by[others] <- lapply(calls[others], by_values, data, env)
  rows
}

abort_lost_policies <- function(names) {
  abort(
    "unavailable",
    "The fit pooled its policies without ", ticked(names), ", and the `data` of its call are ",
    "gone or have changed. Refit, or give a variable of the model as `by`."
  )
}

# The model's column for a variable, which may stand there as a factor of itself.
model_variable <- function(name, fit) {
  spellings <- c(name, paste0(c("factor", "as.factor", "ordered"), "(", name, ")"))
  Find(Negate(is.matrix), fit$model[intersect(spellings, covariate_names(fit))])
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

# Picking columns drops the attributes, and leaves an ordinary table.
is_claims_table <- function(x) {
  columns <- c("level", "policies", "actual", "predicted", "ratio")
  !is.null(attr(x, "by")) && all(columns %in% names(x)) && nrow(x) > 0
}

claims_title <- function(x) {
  by <- attr(x, "by")
  what <- if (is.null(x[["category"]])) "claims" else "policies of each category"
  paste0("Actual and predicted ", what, if (length(by) > 0) paste(" by", listed(by)))
}

#' @rdname claims_table
#' @export
print.claims_table <- function(x, digits = 3, ...) {
  warn_ignored(...)
  shown <- as.data.frame(x)
  if (!is_claims_table(x)) {
    print(shown)
    return(invisible(x))
  }
  shown$policies <- number(x$policies, 7)
  shown$actual <- number(x$actual, 7)
  shown$predicted <- formatC(x$predicted, format = "f", digits = 1, big.mark = big_mark())
  shown$ratio <- formatC(x$ratio, format = "f", digits = digits)
  print_wrapped(claims_title(x))
  print(shown[order(names(shown) != "category")], row.names = FALSE)
  print_wrapped("The ratio is actual over predicted. Classes that were set aside count in full.")
  invisible(x)
}

#' @rdname claims_table
#' @export
plot.claims_table <- function(x, ...) {
  warn_ignored(...)
  check_whole_table(is_claims_table(x))
  titles <- if (is.null(x[["category"]])) claims_title(x) else paste("Rate of", x$category)
  panels <- split(as.data.frame(x), factor(titles, unique(titles)))
  use_panels(length(panels), mar = c(3.4, 4.4, 3.6, 1))
  par(mai = replace(par("mai"), 2, 0.25 + label_width(x$level, length(panels) > 2)))
  Map(claims_panel, panels, names(panels))
  invisible(x)
}

claims_panel <- function(rows, title) {
  others <- pmax(rows$policies - rows$actual, 0)
  ends <- cbind(qbeta(0.025, rows$actual, others + 1), qbeta(0.975, rows$actual + 1, others))
  predicted <- rows$predicted / rows$policies
  values <- c(ends, predicted)
  row_panel(nrow(rows), values, rows$level, main = title, xlab = "Share of policies", xaxt = "n")
  percent_axis(1)
  interval_points(rows$actual / rows$policies, ends)
  points(predicted, seq_along(predicted), pch = 2, col = colours[["other"]])
  top_legend(c("Actual", "Predicted"), col = colours[c("main", "other")], pch = c(19, 2))
}
