# All calls of an estimator's Rust routine go through here. Rust returns a failure as data, and this
# file raises it as a condition.

# Runs a `task` on the data and model of `fit`, which need not be fitted yet. The
# dots are the task's arguments.
run_core <- function(fit, task, ..., input = core_input(fit), steps = 0) {
  task <- list(name = task, ...)
  raise_failure(call_core(task, fit, input, core_settings(fit$control, steps)), fit, input)
}

raise_failure <- function(result, fit, input) {
  if (!is.list(result) || is.null(result[["failure"]])) {
    return(result)
  }
  switch(
    result$failure,
    interrupted = signal_interrupt(),
    r_error = signal_error(result$condition),
    only_rejects = abort_only_rejects(fit, colnames(input[[result$part]])[result$columns]),
    under_identified = abort_under_identified(fit, result),
    no_overlap = abort_no_overlap(terms_of(input$selection, result$columns)),
    unknown_totals = abort(
      "unavailable",
      "This needs a mean in `population` for every covariate of `selection`: add them to ",
      "`auxiliary`."
    ),
    dependent_functions = abort(
      "argument",
      "One function of `h` is nearly a mix of the others at this `tuning`: drop it."
    ),
    saturated = abort(
      "too_few",
      "`scale` cannot be estimated with no more classes than coefficients."
    ),
    no_finite_solution = ,
    not_converged = abort("unavailable", "The fit could not be repeated: raise `max_iterations`."),
    threads = abort("argument", "The system refused to start so many threads: lower `threads`."),
    abort("internal", "The numerical core failed (", result$failure, "). Please report this.")
  )
}

# Rust consumed the user's Ctrl-C in order to stop cleanly. This does what R
# would have done with it, so try() and error handlers do not swallow it.
signal_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

# R raised this error, most often for a time limit, while Rust ran. Its call is
# that of the handler which caught it, and would only mislead.
signal_error <- function(condition) {
  condition["call"] <- list(NULL)
  stop(condition)
}

# One draw from R's generator seeds every stream in Rust.
draw_seed <- function() {
  floor(runif(1) * 2^52)
}

#' @export
core_input.risklogit_applicants <- function(fit) {
  frame <- fit$model
  rows <- list(
    y = frame[[1]],
    weights = frame[["(weights)"]],
    row_counts = if (has_sampling_weights(fit)) frame[["(count)"]],
    offset = frame_offset(fit$terms, frame)
  )
  c(code_design(fit$formulas, frame), rows, fit[c("weights_type", "link")], fit$settings)
}
