# The one door to Rust. Failures come back as data and are raised here.

# Runs a `task` on the data and model of `fit`, which need not be fitted yet. The
# dots are the task's arguments.
run_core <- function(fit, task, ..., input = core_input(fit), steps = 0) {
  task <- list(name = task, ...)
  raise_failure(
    call_core(task, family_of(fit), input, core_settings(fit$control, steps)),
    fit,
    input
  )
}

# Fits the model to the data that `fit` holds, and fills in the results.
estimate <- function(fit, input = core_input(fit)) {
  UseMethod("estimate")
}

family_of <- function(fit) {
  intersect(class(fit), c("risklogit_selection", "risklogit_augmented", "risklogit_qd"))
}

call_core <- function(task, family, input, settings) {
  switch(
    family,
    risklogit_selection = .Call(wrap__selection_model, input, settings, task),
    risklogit_augmented = .Call(wrap__augmentation, input, settings, task),
    risklogit_qd = .Call(wrap__quadratic_distance, input, settings, task)
  )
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

core_input <- function(fit) {
  if (fit$format_version > format_version) {
    abort("unavailable", "This fit was saved by a later version of risklogit: update the package.")
  }
  if (inherits(fit, "risklogit_qd")) qd_input(fit) else applicant_input(fit)
}

applicant_input <- function(fit) {
  frame <- fit$model
  design <- code_design(fit$formulas, frame)
  if (inherits(fit, "risklogit_selection")) {
    design$auxiliary <- design$auxiliary %||% join_codings(design$selection, design$outcome)
  }
  c(
    design,
    list(
      y = frame[[1]],
      weights = frame[["(weights)"]],
      offset = frame_offset(fit$terms, frame),
      weights_type = fit$weights_type,
      link = fit$link
    ),
    fit$settings
  )
}
