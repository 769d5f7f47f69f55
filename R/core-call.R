# Rust returns a failure as data, and this file raises it as a condition.

raise_failure <- function(result) {
  if (!is.list(result) || is.null(result[["failure"]])) {
    return(result)
  }
  switch(
    result$failure,
    interrupted = signal_interrupt(),
    r_error = signal_error(result$condition),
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
