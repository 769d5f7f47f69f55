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
#' @seealso [risklogit-methods], [plot.risklogit_applicants()], [validation_report()]
#' @examples
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' summary(el_logit(
#'   default ~ age + income + months_at_address,
#'   data = loans,
#'   selection = ~ . - months_at_address
#' ))
#' @export
summary.risklogit_applicants <- function(object, type = NULL, replicates = 499, ...) {
  object <- current_fit(object, ...)
  further <- setdiff(names(fit_parts(object)), c("outcome", "accepts"))
  parts <- c(coefficients = "outcome", accepts = "accepts", setNames(nm = further))
  described <- list(
    mcfadden = c(accepts = object$accepts$mcfadden, reweighted = object$mcfadden),
    heading = heading(object),
    label = fit_labels(object)[["label"]],
    redundant = FALSE,
    fixed = !is.null(fixed_parameters(object))
  )
  object$call <- public_call(object$call, class(object)[1])
  object$sampled <- is_sampled(object)
  results <- c("event_rates", "loglik", "sampled", "overlap", "overidentification", "converged")
  kept <- object[intersect(c("call", results, "warnings", "notes"), names(object))]
  tables <- if (has_coefficients(object)) wald_tables(object, parts, type, replicates)
  fields <- c(tables, described, kept)
  own <- summary_fields(object)
  structure(replace(fields, names(own), own), class = "summary.risklogit_applicants")
}

#' @export
summary_fields.risklogit_applicants <- function(fit) list()

heading <- function(fit) {
  units <- fit$counts$units
  total <- fit$counts$total
  c(
    paste0(
      fit_labels(fit)[["title"]], " ", fit$link, " for P(", outcome_name(fit$model), " = ",
      fit$event, ")"
    ),
    paste0(
      counted(sum(units), "applicant"), ": ", number(units[["accepts"]]), " accepted, ",
      number(units[["rejects"]]), " rejected",
      if (!identical(units, total)) paste0("; sampled from ", number(sum(total)))
    )
  )
}

#' @rdname summary.risklogit_applicants
#' @export
print.summary.risklogit_applicants <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_ignored(...)
  print_heading(x$heading, x$call)
  if (has_coefficients(x)) {
    print_coefficients(x, digits)
  }
  rates <- x$event_rates[is.finite(x$event_rates)]
  cat("Event rate: ", toString(paste(names(rates), percent(rates))), "\n", sep = "")
  if (length(x$mcfadden) > 0) {
    r2 <- formatC(x$mcfadden, format = "f", digits = 3)
    cat("McFadden's R-squared: ", toString(paste(names(x$mcfadden), r2)), "\n", sep = "")
  }
  if (!is.null(x$loglik)) {
    label <- if (isTRUE(x$sampled)) "Log pseudo-likelihood: " else "Log-likelihood: "
    cat(label, formatC(x$loglik, format = "f", digits = 2), "\n", sep = "")
  }
  print_overlap(x$overlap)
  print_test(x$overidentification, digits)
  for (remark in x[["remarks"]]) {
    cat(if (!is.matrix(remark)) "\n")
    if (is.matrix(remark)) print_table(remark) else print_wrapped(remark)
  }
  print_conditions(x)
  invisible(x)
}

print_coefficients <- function(x, digits) {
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
    if ("(Outcome)" %in% rownames(x$selection)) {
      print_wrapped("(Outcome) is the outcome effect: negative if rejects are the riskier.")
    }
  }
  cat("\n")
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
  x <- current_fit(x, ...)
  print_fit(x, heading(x), digits)
}

#' @export
footer_lines.risklogit_applicants <- function(fit, digits) character()

print_fit <- function(fit, heading, digits) {
  print_heading(heading, public_call(fit$call, class(fit)[1]))
  if (has_coefficients(fit)) {
    cat("Coefficients:\n")
    coefficients <- coef(fit)
    coefficients[] <- format_numbers(coefficients, digits)
    print(coefficients, quote = FALSE, right = TRUE, print.gap = 2)
  }
  writeLines(paste0("\n", footer_lines(fit, digits), recycle0 = TRUE))
  print_conditions(fit["warnings"])
  invisible(fit)
}
