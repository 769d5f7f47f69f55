# Likelihood-ratio tests of terms and of nested fits.

# The number of parameters and the log-likelihood; NA for a refit that could not be made.
likelihood_of <- function(fit) {
  if (is.null(fit) || !fit$converged && !identical(fit$ending, "limit")) {
    return(c(df = NA, loglik = NA))
  }
  loglik <- logLik(fit)
  c(df = attr(loglik, "df"), loglik = c(loglik))
}

# Gives the likelihood-ratio test of two fits, 2 (larger - smaller log-likelihood), in either order.
ratio_row <- function(from, to) {
  change <- to - from
  ratio <- if (isTRUE(change[[1]] != 0)) 2 * change[[2]] * sign(change[[1]]) else NA
  p_value <- pchisq(ratio, abs(change[[1]]), lower.tail = FALSE)
  c(Df = change[[1]], Chisq = ratio, `Pr(>Chisq)` = p_value)
}

# The table of drop1() and add1(), in the layout that step() reads.
single_term_ratios <- function(fit, others, k) {
  k <- check_numbers(k %||% 2, "a number", name = "k")
  likelihoods <- vapply(c(list(`<none>` = fit), others), likelihood_of, c(0, 0))
  tests <- apply(likelihoods, 2, ratio_row, from = likelihoods[, 1])
  table <- cbind(
    Df = c(NA, abs(tests[1, -1])),
    AIC = k * likelihoods[1, ] - 2 * likelihoods[2, ],
    LRT = tests[2, ],
    `Pr(>Chi)` = tests[3, ]
  )
  heading <- paste0("Likelihood-ratio tests of single terms", dot_note(fit))
  anova_table(`rownames<-`(table, colnames(likelihoods)), heading)
}

type_2_ratios <- function(fit) {
  test <- function(label) {
    absent <- relatives(fit$terms, label)
    ratio_row(
      likelihood_of(without_terms(c(label, absent), fit)),
      likelihood_of(without_terms(absent, fit))
    )
  }
  tests <- vapply(labels(fit$terms), test, ratio_row(0:1, 1:2))
  anova_table(t(tests), paste0("Likelihood-ratio tests of the terms (type II)", dot_note(fit)))
}

nested_ratios <- function(fits) {
  if (
    !all(unlist(Map(\(a, b) is_nested(a, b) || is_nested(b, a), fits[-length(fits)], fits[-1])))
  ) {
    abort(
      "argument",
      "The fits are not nested, so their likelihood ratio has no chi-squared law. Compare `AIC()`."
    )
  }
  likelihoods <- lapply(fits, likelihood_of)
  tests <- Map(ratio_row, c(list(c(NA, NA)), likelihoods[-length(fits)]), likelihoods)
  table <- cbind(do.call(rbind, likelihoods), do.call(rbind, tests))
  dimnames(table) <- list(seq_along(fits), c("Parameters", "logLik", colnames(table)[3:5]))
  anova_table(table, "Likelihood-ratio tests", fits)
}

# A fit is nested in another if the larger one's columns span its columns and offset in every
# formula, and the larger one fixes nothing that it leaves free.
is_nested <- function(small, large) {
  spans <- function(part) {
    terms <- lapply(list(large, small), \(fit) fit$formulas[[part]])
    frames <- list(large$model, frame_on_rows(small, terms[[2]], large))
    columns <- Map(model_matrix, lapply(terms, delete.response), frames)
    offsets <- Map(\(terms, frame) frame_offset(terms, frame) %||% 0, terms, frames)
    if (nrow(frames[[1]]) != nrow(frames[[2]])) {
      return(FALSE)
    }
    # Rejects may lack a covariate of the outcome model.
    both <- na.omit(cbind(columns[[1]], columns[[2]], offsets[[2]] - offsets[[1]]))
    qr(both)$rank == qr(both[, seq_len(ncol(columns[[1]])), drop = FALSE])$rank
  }
  fixed <- fixed_parameters(large)
  (is.null(fixed) || identical(fixed, fixed_parameters(small))) &&
    all(vapply(intersect(names(large$formulas), names(small$formulas)), spans, TRUE))
}
