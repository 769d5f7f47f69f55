# Spreading work over whatever future::plan() the user has set.

# Zero without a plan. Nobody can have set one unless future is loaded.
plan_workers <- function() {
  planned <- isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
  if (planned) min(future::nbrOfWorkers(), 100) else 0
}

# Consecutive runs of `1:count`, one for each worker.
batches <- function(count, workers) {
  parallel::splitIndices(count, min(count, workers))
}

# Like lapply(). `f` must be a function of this package, so that workers load it
# rather than receive it. Each worker gets one thread, since a plan has one worker
# for each core. The dots carry all data, and `needs` what user's functions use.
on_workers <- function(jobs, f, ..., needs = list()) {
  arguments <- list(...)
  futures <- lapply(jobs, function(job) {
    globals <- c(list(.work = work, .f = f, .job = job, .arguments = arguments), needs$globals)
    call <- quote(.work(.f, .job, .arguments))
    future::future(
      call,
      substitute = FALSE,
      globals = globals,
      packages = c("risklogit", needs$packages),
      seed = NULL
    )
  })
  future::value(futures)
}

work <- function(f, job, arguments) {
  old <- options(risklogit.worker = TRUE)
  on.exit(options(old))
  do.call(f, c(list(job), arguments), quote = TRUE)
}

# Evaluates `expr` from a given state of R's generator, and puts back the old one.
with_seed <- function(seed, kind, expr) {
  old <- globalenv()$.Random.seed
  on.exit(
    if (is.null(old)) {
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", old, globalenv())
    }
  )
  set.seed(seed, kind[1], kind[2], kind[3])
  expr
}

# The global variables and packages that some functions and formulas use.
session_needs <- function(objects) {
  found <- lapply(
    Filter(function(x) is.function(x) || inherits(x, "formula"), objects),
    function(x) {
      if (!is.function(x)) {
        return(future::getGlobalsAndPackages(x, environment(x)))
      }
      future::getGlobalsAndPackages(
        quote(.method),
        list2env(list(.method = x), parent = environment(x))
      )
    }
  )
  globals <- do.call(c, lapply(unname(found), function(x) c(unclass(x$globals))))
  list(globals = globals[!duplicated(names(globals))], packages = .packages())
}
