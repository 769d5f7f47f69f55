# The classes that a robust fit set aside, by name.

# A class with a leverage weight under this is set aside for its covariates.
far_weight <- 0.5

# One row for each class that was set aside, the least weight first.
set_aside_classes <- function(fit) {
  sizes <- class_sizes(fit)
  rates <- class_shares(fit)$fitted
  actual <- class_counts(fit)[, shown_categories(fit), drop = FALSE]
  wrong <- abs(fit$extremes) > outlying
  if (fit$residuals_type == "binomial") {
    wrong[wrong] <- is_improbable(fit, which(wrong), rates)
  }
  far <- fit$leverage_weights < far_weight
  rows <- which(wrong | far)
  rows <- rows[order(fit$robustness[rows])]
  table <- data.frame(
    class = class_names(fit, rows),
    policies = sizes[rows],
    actual = actual[rows, 1],
    predicted = sizes[rows] * rates[rows, 1],
    residual = fit$extremes[rows],
    weight = fit$robustness[rows],
    reason = c("rate", "leverage", "both")[(wrong + 2 * far)[rows]],
    row.names = rownames(fit$model)[rows]
  )
  if (ncol(rates) > 1) table[setdiff(names(table), c("actual", "predicted"))] else table
}

# One claim in a small class is many standard deviations out, yet nothing unusual, and the centred
# residuals give it its due. So the exact tail of a count must be as thin as the normal's beyond
# `outlying`. A single policy is never down-weighted for its outcome.
is_improbable <- function(fit, rows, rates) {
  counts <- outcome_of(fit$model)[rows, , drop = FALSE]
  n <- round(rowSums(counts))
  y <- counts[, shown_categories(fit), drop = FALSE]
  p <- rates[rows, , drop = FALSE]
  tails <- pmin(pbinom(y, n, p), pbinom(y - 1, n, p, lower.tail = FALSE))
  n > 1 & rowSums(matrix(tails < pnorm(-outlying), length(rows))) > 0
}

# The row name of each class if the user chose one, and otherwise the values of its covariates. A
# pooled class has only the name of its first policy, which does not describe it.
class_names <- function(fit, rows) {
  names <- rownames(fit$model)[rows]
  columns <- as.list(fit$model[covariate_names(fit)])
  curves <- vapply(columns, is.matrix, TRUE)
  inputs <- unlist(lapply(variables_of(fit$terms)[names(columns)[curves]], input_names))
  raw <- Filter(
    Negate(is.matrix),
    sample_inputs(fit$model)[intersect(inputs, names(sample_inputs(fit$model)))]
  )
  columns <- c(columns[!curves], raw[setdiff(names(raw), names(columns))])
  if (length(columns) == 0 || length(rows) == 0) {
    return(names)
  }
  each <- Map(\(x, name) paste(name, "=", level_text(x[rows], 6)), columns, names(columns))
  chosen <- !fit$pooled & !grepl("^[0-9.]+$", names)
  ifelse(chosen, names, do.call(paste, c(unname(each), sep = ", ")))
}

# `policies` is the size of the whole portfolio.
print_set_aside <- function(table, policies, most = 10) {
  if (nrow(table) == 0) {
    return(print_wrapped("Down-weighted classes: none was set aside"))
  }
  print_wrapped(
    "Down-weighted classes: ", number(nrow(table)), " set aside, with ",
    number(sum(table$policies)), " of the ", counted(policies, "policy", "policies"), " (",
    percent(sum(table$policies) / policies), ")"
  )
  shown <- utils::head(table, most)
  decimals <- c(predicted = 1, residual = 1, weight = 2)
  for (name in intersect(names(decimals), names(shown))) {
    shown[[name]] <- formatC(shown[[name]], format = "f", digits = decimals[[name]])
  }
  # The name goes last and is never wrapped, as it may be long.
  columns <- Map(\(x, name) format(c(name, format(x)), justify = "right"), shown, names(shown))
  columns$class <- NULL
  rows <- format(c("row", rownames(shown)))
  lead <- if (!identical(rownames(shown), shown$class)) list(rows)
  writeLines(do.call(paste, c("", lead, unname(columns), list(c("class", shown$class)))))
  if (nrow(table) > most) {
    print_wrapped("The summary's `set_aside` has the other ", number(nrow(table) - most), ".")
  }
}
