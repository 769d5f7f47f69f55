# Predictions and contrasts that the data do not determine.

# Warns of the rows of new data whose predictor in this `part` rests on an aliased column, or on a
# coefficient that heads to infinity.
warn_undetermined <- function(frame, part, fit) {
  if (!has_coefficients(fit) || nrow(frame) == 0) {
    return()
  }
  terms <- delete.response(fit$formulas[[part]])
  coefficients <- fit_parts(fit)[[part]]
  infinite <- part == "outcome" && anyNA(fit$positions) && fit$converged
  if (!anyNA(coefficients) && !infinite) {
    return()
  }
  own <- coefficients[seq_len(ncol(model_matrix(terms, probe_rows(frame, 1))))]
  basis <- null_basis(terms, fit$model, is.na(own))
  far <- if (infinite) separated_rows(fit, terms) else \(x) FALSE
  lost <- \(x) !is_determined(x, basis) | far(x)
  rows <- which(by_blocks(terms, frame, lost))
  if (length(rows) > 0) {
    warn(
      "aliased",
      "The data do not determine the prediction in ", counted(length(rows), "row"),
      " of `newdata` (first in row ", row_number(frame, rows[1]), "). The fit saw no such ",
      "combination, or saw only one outcome there, so the value is arbitrary. Simplify the model ",
      "or merge levels."
    )
  }
}

# Gives a function that finds the separated rows of a model matrix. The infinite coefficients put
# those far from the fit's usual row, and cancel in the others.
separated_rows <- function(fit, terms) {
  drifting <- replace(
    fit$coefficients,
    c(na.omit(fit$positions), which(is.na(fit$coefficients))),
    0
  )
  part <- \(x) x %*% matrix(drifting[seq_along(fit$coefficients)], ncol(x))
  some <- sample_rows(fit$model, spaced(seq_len(nrow(fit$model)), 2000))
  usual <- apply(part(model_matrix(terms, some)), 2, stats::median, na.rm = TRUE)
  \(x) rowSums(abs(sweep(part(x), 2, usual)) > 8) > 0
}

# A column for each `aliased` column of the model matrix: the combination of it and the others that
# is zero in every row of the `sample`. Some of the rows mostly show that.
null_basis <- function(terms, sample, aliased) {
  basis <- diag(length(aliased))[, aliased, drop = FALSE]
  for (rows in list(spaced(seq_len(nrow(sample)), 5000), seq_len(nrow(sample)))[any(aliased)]) {
    x <- na.omit(model_matrix(terms, sample_rows(sample, rows)))
    units <- pmax(apply(abs(x), 2, max), .Machine$double.xmin)
    kept <- qr(sweep(x, 2, units, "/")[, !aliased, drop = FALSE], tol = 1e-11)
    relation <- qr.coef(kept, x[, aliased, drop = FALSE])
    relation[which(abs(relation) < 1e-9 * rep(units[aliased], each = nrow(relation)))] <- 0
    basis[!aliased, ] <- -relation / units[!aliased]
    if (!anyNA(basis)) {
      break
    }
  }
  replace(basis, is.na(basis), 0)
}

# Whether each row of `x` is orthogonal to the `basis`, but for rounding.
is_determined <- function(x, basis) rowSums(abs(x %*% basis) > 1e-6 * abs(x) %*% abs(basis)) == 0
