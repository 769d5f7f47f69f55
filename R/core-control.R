#' Numerical settings
#'
#' The settings of a fit, which its tests and resampling inherit. On one machine,
#' results are identical at any number of threads. Another processor or platform
#' may round differently.
#'
#' Ctrl-C stops a run, and so does the error of an expired [setTimeLimit()].
#'
#' @section Workers:
#' Replicates, and the splits of [compare_methods()], run on the workers of any
#' `future::plan()` that is set. Results are again identical, if the workers have
#' the same kind of processor. Each worker uses one thread, so plan one worker for
#' each core.
#'
#' Your own methods find on a worker the session's attached packages, in the same
#' order, the global variables that they name, and any global S3 methods. Of the
#' options they get `contrasts`, `na.action`, `digits`, `scipen` and `OutDec`. For
#' large data, raise future's option `future.globals.maxSize`.
#'
#' @param tolerance The target error of the standardised parameters.
#' @param max_iterations The most iterations that each solver may take.
#' @param threads The number of threads. `NULL` is decided at each run: the
#'   option `risklogit.threads`, or else the cores that the process may use, given
#'   its affinity, a container's quota and the option `mc.cores`. No run starts more
#'   than four threads for each core, or than the environment variable
#'   `OMP_THREAD_LIMIT` allows, and `R CMD check --as-cran` gets at most two.
#' @param progress Whether runs of over a second show a progress bar. `NULL`
#'   means in interactive sessions.
#' @param fetch_limit The most patterns to fetch from a table in a [database][databases]. By
#'   default the option `risklogit.fetch_limit`, or else two million.
#' @return A list of class `risklogit_control`.
#' @seealso [applicant-data], [databases], `vignette("evidence")` for time and memory
#' @examples
#' risklogit_control(threads = 1)
#' @export
risklogit_control <- function(
  tolerance = 1e-10,
  max_iterations = 100,
  threads = NULL,
  progress = NULL,
  fetch_limit = NULL
) {
  structure(
    list(
      tolerance = check_share(tolerance),
      max_iterations = check_count(max_iterations),
      threads = if (!is.null(threads)) check_count(threads),
      progress = if (!is.null(progress)) check_flag(progress),
      fetch_limit = if (!is.null(fetch_limit)) check_count(fetch_limit)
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

# Asked at each run, as a process's affinity can change. detectCores() would count
# the machine's cores, whether or not this process may use them.
count_cores <- function() {
  .Call(wrap__available_cores)
}

count_threads <- function(threads) {
  cores <- count_cores()
  # future sets `mc.cores` to 1 on its workers, so that they do not each take every core.
  default <- min(cores, as_limit(getOption("mc.cores")))
  threads <- threads %||% getOption("risklogit.threads", default)
  checking <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  min(
    check_count(threads, name = "risklogit.threads"),
    # More cannot help, and a process that runs out of memory for threads is aborted.
    4 * cores,
    as_limit(Sys.getenv("OMP_THREAD_LIMIT")),
    if (checking) 2,
    if (isTRUE(getOption("risklogit.worker"))) 1
  )
}

# Reads a limit on threads that other software shares. Anything but a positive count is no limit.
as_limit <- function(setting) {
  limit <- strtoi(setting, 10)
  if (isTRUE(limit > 0)) limit else Inf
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
