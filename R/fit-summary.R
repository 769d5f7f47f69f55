#' Summaries of reject-inference fits
#'
#' Sets the conventional accepts-only estimates beside the corrected ones, as in
#' Table 3 of Bücker and Krämer (2011), and adds the acceptance model, the event
#' rates, the overlap diagnostics and any warnings of the fit.
#'
#' @param object,x A fit, or for `print()` its summary.
#' @param type The kind of covariance, as in [vcov.risklogit()].
#' @param digits Significant digits to print.
#' @inheritParams risklogit-methods
#' @param ... Ignored.
#' @return A list of class `summary.risklogit_applicants`. Its `coefficients`,
#'   `accepts` and (for selection models) `selection` are tables as in
#'   [summary.glm()]; `event_rates` and `overlap` are those of the fit; and
#'   `mcfadden` is McFadden's \eqn{R^2} of the accepts-only fit and, for
#'   [el_logit()], of the reweighted fit under its own weights.
#' @examples
#' summary(el_logit(
#'   default ~ age + income + months_at_address,
#'   data = applications,
#'   selection = ~ . - months_at_address
#' ))
#' @export
summary.risklogit_applicants <- function(object, type = NULL, replicates = 499, ...) {
  warn_ignored(...)
  parts <- c(
    coefficients = "outcome",
    accepts = "accepts",
    selection = if (!is.null(object[["acceptance"]])) "selection"
  )
  kept <- c(
    "call",
    "event_rates",
    "loglik",
    "overlap",
    "overidentification",
    "converged",
    "warnings",
    "notes"
  )
  described <- list(
    mcfadden = c(accepts = object$accepts$mcfadden, reweighted = object$mcfadden),
    heading = heading(object),
    label = estimator(object)[["label"]],
    redundant = inherits(object, "risklogit_augmented") && equals_accepts(object),
    fixed = !is.null(object$settings$outcome_effect)
  )
  structure(
    c(
      wald_tables(object, parts, type, replicates),
      described,
      object[intersect(kept, names(object))]
    ),
    class = "summary.risklogit_applicants"
  )
}

# The `title` of a fit, and a `label` for its estimates.
estimator <- function(fit) {
  switch(
    fit$settings$method %||% class(fit)[1],
    el_logit = c(title = "Empirical-likelihood reweighted", label = "Reweighted"),
    joint_logit = c(title = "Joint-likelihood", label = "Joint"),
    expected = c(title = "EM", label = "EM"),
    classify = c(title = "Classification EM", label = "EM"),
    accepts = c(title = "Accepts-only", label = "Estimate"),
    hard_cutoff = c(title = "Hard-cutoff", label = "Augmented"),
    fuzzy = c(title = "Fuzzy-augmented", label = "Augmented"),
    parcelling = c(title = "Parcelled", label = "Parcelled"),
    reweighting = c(title = "Reweighted", label = "Reweighted")
  )
}

heading <- function(fit) {
  counts <- fit$counts
  c(
    paste0(
      estimator(fit)[["title"]], " ", fit$link, " for P(", names(fit$model)[1], " = ", fit$event,
      ")"
    ),
    paste0(
      counted(sum(counts$units), "applicant"),
      ": ",
      number(counts$units[["accepts"]]),
      " accepted, ",
      number(counts$units[["rejects"]]),
      " rejected",
      if (!identical(counts$units, counts$total)) {
        paste0("; sampled from ", number(sum(counts$total)))
      }
    )
  )
}

#' @rdname summary.risklogit_applicants
#' @export
print.summary.risklogit_applicants <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_ignored(...)
  print_heading(x$heading, x$call)
  cat("Outcome model (", describe_errors(x), "):\n", sep = "")
  print_table(side_by_side(x$accepts, x$coefficients, c("Accepts only", x$label), digits))
  if (x$redundant) {
    print_wrapped(
      "The rejects add no information here: this is the accepts-only fit, with its standard ",
      "errors."
    )
  }
  if (!is.null(x$selection)) {
    cat("\nAcceptance model", if (x$fixed) " (outcome effect fixed)", ":\n", sep = "")
    print_table(format_estimates(x$selection, "Estimate", digits))
  }
  rates <- x$event_rates[is.finite(x$event_rates)]
  cat("\nEvent rate: ", toString(paste(names(rates), percent(rates))), "\n", sep = "")
  r2 <- formatC(x$mcfadden, format = "f", digits = 3)
  cat("McFadden's R-squared: ", toString(paste(names(x$mcfadden), r2)), "\n", sep = "")
  if (!is.null(x$loglik)) {
    cat("Log-likelihood: ", formatC(x$loglik, format = "f", digits = 2), "\n", sep = "")
  }
  print_overlap(x$overlap)
  print_test(x$overidentification, digits)
  print_conditions(x)
  invisible(x)
}

print_overlap <- function(overlap) {
  if (is.null(overlap)) {
    return()
  }
  remote <- paste(
    "; rejects with under a 1% chance of acceptance",
    number(round(overlap$remote_rejects))
  )
  print_wrapped(
    "Overlap: effective size of the accepts ", number(round(overlap$effective_size)),
    "; largest weight ", number(overlap$largest_weight), if (!is.na(overlap$remote_rejects)) remote
  )
}

#' @rdname summary.risklogit_applicants
#' @export
print.risklogit_applicants <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_ignored(...)
  effect <- paste("Outcome effect on acceptance:", format(x$outcome_effect, digits = digits))
  print_fit(x, heading(x), digits, effect[!is.null(x$outcome_effect)])
}
