# The classes that a robust fit set aside, by name.

# A class with a leverage weight under this is set aside for its covariates.
far_weight <- 0.5

# One row for each class that was set aside, the worst first.
set_aside_classes <- function(fit) {
  sizes <- class_sizes(fit)
  rates <- class_shares(fit)$fitted
  actual <- class_counts(fit)[, shown_categories(fit), drop = FALSE]
  wrong <- abs(fit$extremes) > outlying
  tails <- numeric(length(wrong))
  if (fit$residuals_type != "logit") {
    tails[wrong] <- log_tails(fit, which(wrong), rates)
    wrong <- tails < pnorm(-outlying, log.p = TRUE)
  }
  far <- fit$leverage_weights < far_weight
  rows <- which(wrong | far)
  # Under overdispersion a large class is improbable long before it is far off.
  gross <- wrong & rowSums(abs(log(actual / (sizes * rates))) > log(3), na.rm = TRUE) > 0
  rows <- rows[order(
    !gross[rows],
    (tails * wrong)[rows],
    fit$robustness[rows],
    -abs(fit$extremes[rows])
  )]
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
  names(table)[2] <- size_name(fit)
  if (ncol(rates) > 1) table[setdiff(names(table), c("actual", "predicted"))] else table
}

size_name <- function(fit) if (has_exposure(fit$model)) "exposure" else "policies"

# One claim in a small class is many standard deviations out, yet nothing unusual, and the centred
# residuals give it its due. So a count is judged by the log of its exact tail. A single policy is
# never down-weighted for whether it has a claim.
log_tails <- function(fit, rows, rates) {
  counts <- outcome_of(fit$model)[rows, , drop = FALSE]
  n <- count_sizes(counts)
  y <- counts[, shown_categories(fit), drop = FALSE]
  p <- rates[rows, , drop = FALSE]
  tail <- function(y, ...) {
    if (has_exposure(fit$model)) {
      stats::ppois(y, n * p, ...)
    } else {
      pbinom(y, round(n), p, ...) * (n > 1.5)
    }
  }
  # R warns where a tail underflows, which -Inf says well enough.
  tails <- suppressWarnings(pmin(
    tail(y, log.p = TRUE),
    tail(y - 1, lower.tail = FALSE, log.p = TRUE)
  ))
  apply(matrix(tails, length(rows), ncol(y)), 1, min)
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
  columns <- c(columns, split_variables(fit$model))
  if (length(columns) == 0 || length(rows) == 0) {
    return(names)
  }
  each <- Map(\(x, name) paste(name, "=", level_text(x[rows], 6)), columns, names(columns))
  alone <- !fit$pooled ||
    length(recorded_cases(fit$model)$rows) == nrow(fit$model) && has_exposure(fit$model)
  chosen <- alone & !grepl("^[0-9.]+$", names)
  ifelse(chosen, names, do.call(paste, c(unname(each), sep = ", ")))
}

# `policies` is the size of the whole portfolio.
print_set_aside <- function(table, policies, most = 10) {
  if (nrow(table) == 0) {
    return(print_wrapped("Down-weighted classes: none was set aside"))
  }
  whole <- if (is.null(table$exposure)) {
    counted(policies, "policy", "policies")
  } else {
    paste("exposure of", number(policies))
  }
  print_wrapped(
    "Down-weighted classes: ", number(nrow(table)), " set aside, with ", number(sum(table[[2]])),
    " of the ", whole, " (", percent(sum(table[[2]]) / policies), ")"
  )
  shown <- utils::head(table, most)
  decimals <- c(exposure = 1, predicted = 1, residual = 1, weight = 2)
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
