#' Numerical settings
#'
#' The settings of a fit, which its tests and resampling inherit. Results are
#' identical at any number of threads.
#'
#' Replicates, and the splits of [compare_methods()], run on the workers of any
#' `future::plan()` that is set, again with identical results. Each worker then
#' uses one thread, so plan one worker for each core.
#'
#' @param tolerance The target error of the standardised parameters.
#' @param max_iterations The most iterations that each solver may take.
#' @param threads The number of threads. `NULL` is decided at each run: the
#'   option `risklogit.threads`, or else every core. The environment variable
#'   `OMP_THREAD_LIMIT` is obeyed, and `R CMD check --as-cran` gets at most two.
#' @param progress Whether runs of over a second show a progress bar. `NULL`
#'   means in interactive sessions.
#' @return A list of class `risklogit_control`.
#' @examples
#' risklogit_control(threads = 1)
#' @export
risklogit_control <- function(
  tolerance = 1e-10,
  max_iterations = 100,
  threads = NULL,
  progress = NULL
) {
  structure(
    list(
      tolerance = check_share(tolerance),
      max_iterations = check_count(max_iterations),
      threads = if (!is.null(threads)) check_count(threads),
      progress = if (!is.null(progress)) check_flag(progress)
    ),
    class = "risklogit_control"
  )
}

# Takes a plain list as well, as glm() does.
check_control <- function(control) {
  known <- names(formals(risklogit_control))
  if (!is.list(control) || sum(names(control) %in% known) != length(control)) {
    abort("argument", "`control` must come from `risklogit_control()`.")
  }
  do.call(risklogit_control, control)
}

# detectCores() starts a shell, which takes longer than a small fit.
count_cores <- local({
  cores <- NULL
  function() {
    cores <<- cores %||% max(1, parallel::detectCores(), na.rm = TRUE)
    cores
  }
})

count_threads <- function(threads) {
  threads <- threads %||% getOption("risklogit.threads", count_cores())
  limit <- strtoi(Sys.getenv("OMP_THREAD_LIMIT"), 10)
  checking <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  limit <- if (isTRUE(getOption("risklogit.worker"))) 1 else limit
  min(check_count(threads, name = "risklogit.threads"), limit[isTRUE(limit > 0)], if (checking) 2)
}

# What the Rust side reads. `steps` is the length of the progress bar.
core_settings <- function(control, steps = 0) {
  list(
    tolerance = control$tolerance,
    max_iterations = control$max_iterations,
    threads = count_threads(control$threads),
    progress = control$progress %||% interactive(),
    steps = as.double(steps)
  )
}
