# The check of a selection model's instrument: the covariates that `selection` leaves out.

# Fits in the core, and gives its `report` and its `check`, or the `reason` why there is none.
run_checked <- function(fit, input) {
  reason <- if (fit$link != "logit") {
    "it is defined only for the logit link"
  } else if (has_population(fit)) {
    "`population` gives only the rejects' means"
  } else if (!is.null(fit$settings$outcome_effect)) {
    "`outcome_effect` is fixed"
  } else if (ncol(input$selection) == 1) {
    "`selection` holds no covariate to compare the instrument with"
  }
  if (!is.null(reason)) {
    return(list(report = run_core(fit, "fit", input = input), reason = reason))
  }
  coding <- join_codings(input$selection, input$outcome)
  first <- as.double(ncol(input$selection))
  result <- run_core(fit, "checked", coding = coding, first = first, input = input)
  result$terms <- terms_of(coding, -seq_len(first))
  result$reason <- if (is.null(result$check$leak)) "no covariate can serve as an instrument"
  result
}

with_instrument_check <- function(fit, checked) {
  check <- checked$check
  fit$leak <- leak_of(check$leak)
  fit$instrument <- list(reason = checked$reason, terms = checked$terms)
  if (!is.null(check$leak)) {
    gap <- abs(fit$outcome_effect - check$effect) / check$sd
    fit$instrument[c("guarded_effect", "gap")] <- list(check$effect, gap)
    warn_doubtful_instrument(fit)
  }
  fit
}

# The estimate is doubtful if it is far from the guarded one, in posterior standard deviations or in
# log odds, or if the instrument has leaked much. bench/lenders.R measures what this rule catches.
warn_doubtful_instrument <- function(fit) {
  instrument <- fit$instrument
  distance <- abs(fit$outcome_effect - instrument$guarded_effect)
  if (any(instrument$gap > 1.5, distance > 0.7, fit$leak[["estimate"]] > 0.3)) {
    warn(
      "doubtful_instrument",
      "This outcome effect (", number(fit$outcome_effect, 2), ") holds only if the lender wholly ",
      "ignored the instrument, ", ticked(instrument$terms), ", and its correlates. The data fit ",
      "some use of it ",
      "about as well or better (leak ", describe_leak(fit$leak), "), and this fit may then do ",
      "worse than the accepts alone. Unless you know how decisions were made, use ",
      "`guarded_logit()` with `instrument = ~ ", paste(instrument$terms, collapse = " + "), "`."
    )
  }
}
