# A fit's calls of its Rust routine, with the failures that only a fit can explain.

# Runs a `task` on the data and model of `fit`, which need not be fitted yet. The
# dots are the task's arguments.
run_core <- function(fit, task, ..., input = core_input(fit), steps = 0) {
  task <- list(name = task, ...)
  raise_fit_failure(call_core(task, fit, input, core_settings(fit$control, steps)), fit, input)
}

raise_fit_failure <- function(result, fit, input) {
  switch(
    (if (is.list(result)) result[["failure"]]) %||% "none",
    only_rejects = abort_only_rejects(fit, colnames(input[[result$part]])[result$columns]),
    under_identified = abort_under_identified(fit, result),
    no_overlap = abort_no_overlap(terms_of(input$selection, result$columns)),
    raise_failure(result)
  )
}

#' @export
core_input.risklogit_applicants <- function(fit) {
  frame <- without_gaps(fit)$model
  rows <- list(
    y = outcome_of(frame),
    weights = given_weights(frame),
    row_counts = if (has_sampling_weights(fit$model)) given_counts(frame),
    offset = frame_offset(fit$terms, frame)
  )
  c(code_design(fit$formulas, frame), rows, fit[c("weights_type", "link")], fit$settings)
}
