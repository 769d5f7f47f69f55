# Wald tests of terms and of nested fits.

# Gives b' V^-1 b, or NA if V is singular or incomplete. It is computed from z values and
# correlations, so that the units of the coefficients cannot make V look singular.
wald_statistic <- function(estimates, covariance) {
  if (length(estimates) == 0) {
    return(0)
  }
  tryCatch(
    mahalanobis(estimates / sqrt(diag(covariance)), FALSE, cov2cor(covariance)),
    condition = function(condition) NA
  )
}

wald_row <- function(statistic, df, residual_df) {
  c(Df = df, F = statistic / df, `Pr(>F)` = pf(statistic / df, df, residual_df, lower.tail = FALSE))
}

wald_anova <- function(tests, heading, fits = list()) {
  anova_table(t(vapply(tests, identity, wald_row(0, 1, 1))), heading, fits)
}

# The term that each coefficient belongs to.
coefficient_terms <- function(fit) {
  x <- model_matrix(delete.response(fit$terms), sample_rows(fit$model, 1))
  rep_len(column_terms(fit$terms, x), length(fit$coefficients))
}

# The degrees of freedom and the statistic of the term `label`, in the model that lacks the terms
# `absent`. To first order, that is the statistic of all these terms less that of the absent ones.
term_statistic <- function(label, fit, covariance, absent = NULL) {
  term <- replace(coefficient_terms(fit), is.na(fit$coefficients), NA)
  # A level that heads to infinity leaves the term's other levels to be tested.
  finite <- !is.na(diag(covariance))
  term[!finite & term %in% term[finite]] <- NA
  statistic <- function(labels) {
    own <- term %in% labels
    wald_statistic(fit$coefficients[own], covariance[own, own, drop = FALSE])
  }
  c(sum(term %in% label), statistic(c(label, absent)) - statistic(absent))
}

term_wald <- function(label, fit, covariance, type, absent = NULL) {
  test <- term_statistic(label, fit, covariance, absent)
  wald_row(test[2], test[1], wald_df(fit, type = type))
}

type_2_walds <- function(fit, type, replicates) {
  covariance <- vcov(fit, type = type, replicates = replicates)
  tests <- lapply(setNames(nm = labels(fit$terms)), function(label) {
    term_wald(label, fit, covariance, type, relatives(fit$terms, label))
  })
  wald_anova(tests, "Wald tests of the outcome model's terms (type II)")
}

nested_walds <- function(fits, type, replicates) {
  compare <- function(a, b) {
    rank <- function(fit) sum(!is.na(fit$coefficients))
    large <- if (rank(a) > rank(b)) a else b
    restrictions <- restrictions(if (rank(a) > rank(b)) b else a, large)
    covariance <- vcov(large, type = type, replicates = replicates, complete = FALSE)
    # A coefficient without a variance spoils only the restrictions that involve it.
    used <- colSums(restrictions != 0) > 0
    restrictions <- restrictions[, used, drop = FALSE]
    statistic <- wald_statistic(
      drop(restrictions %*% na.omit(large$coefficients)[used]),
      restrictions %*% covariance[used, used, drop = FALSE] %*% t(restrictions)
    )
    wald_row(statistic, nrow(restrictions), wald_df(large, type = type))
  }
  tests <- c(list(NA * wald_row(0, 1, 1)), Map(compare, fits[-length(fits)], fits[-1]))
  wald_anova(setNames(tests, seq_along(fits)), "Wald tests of the outcome model", fits)
}

# The matrix L such that the `large` outcome model is the `small` one where L beta = 0.
restrictions <- function(small, large) {
  large <- without_gaps(large)
  small <- without_gaps(small)
  x <- model.matrix(large)
  categories <- length(large$coefficients) / ncol(x)
  x <- x[, !is.na(large$coefficients[seq_len(ncol(x))]), drop = FALSE]
  frame <- frame_on_rows(small, small$terms, large)
  inner <- model_matrix(delete.response(small$terms), frame)
  shift <- (frame_offset(small$terms, frame) %||% 0) -
    (frame_offset(large$terms, large$model) %||% 0)
  same <- identical(small$settings$method, large$settings$method)
  if (!same || nrow(inner) != nrow(x) || any(shift != 0) || qr(cbind(x, inner))$rank > qr(x)$rank) {
    abort("argument", "The fits are not nested: one needs the other's method, offset and terms.")
  }
  size <- sqrt(colSums(x^2))
  span <- qr(qr.coef(qr(sweep(x, 2, size, "/"), tol = 1e-11), inner))
  beyond <- qr.Q(span, complete = TRUE)[, seq_len(ncol(x)) > span$rank, drop = FALSE]
  if (ncol(beyond) == 0) {
    abort(
      "argument",
      "The fits have the same outcome model, and only that can be tested without a likelihood. ",
      "For the outcome effect, see `ignorability_test()`."
    )
  }
  kronecker(diag(categories), t(zapsmall(beyond, 10) * size))
}

# Pooled cases and patterns differ between fits, so the small model is coded on the large one's.
frame_on_rows <- function(small, terms, large) {
  grouped <- isTRUE(large$pooled) || !is.null(large$origin)
  own <- grouped && all(names(raw_variables(small)) %in% names(raw_variables(large)))
  if (own) new_data_frame(small, terms, raw_variables(large)) else small$model
}
