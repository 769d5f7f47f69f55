# Spreading work over whatever future::plan() the user has set.

# Gives the number of workers, or zero without a plan. A plan can exist only if future is loaded.
# The count is capped because job schedulers report infinitely many workers.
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
  shared <- list(.work = work, .f = f, .arguments = list(...), .session = needs$session)
  call <- quote({
    loadNamespace("risklogit")
    .work(.f, .job, .arguments, .session)
  })
  futures <- lapply(jobs, function(job) {
    globals <- c(shared, list(.job = job), needs$globals)
    # Jobs carry their own seeds, so future need neither set nor check any.
    future::future(call, substitute = FALSE, globals = globals, seed = NULL)
  })
  future::value(futures)
}

# Runs one job with the options and attached packages of the user's `session`, then restores the
# worker's own.
work <- function(f, job, arguments, session) {
  old <- options(c(list(risklogit.worker = TRUE), session$options))
  on.exit(options(old))
  if (!is.null(session)) {
    attached <- attached_packages()
    on.exit(attach_packages(attached), add = TRUE)
    attach_packages(session$packages)
  }
  do.call(f, c(list(job), arguments), quote = TRUE)
}

# The attached packages in the order of attaching, each with the exports that
# `library(exclude = )` or `include.only` left out.
attached_packages <- function() {
  packages <- Filter(isNamespaceLoaded, rev(.packages()))
  lapply(setNames(nm = packages), function(package) {
    visible <- names(as.environment(paste0("package:", package)))
    sort(setdiff(getNamespaceExports(package), visible), method = "radix")
  })
}

# Makes the search path hold just these packages, in this order. future's `packages` argument is not
# enough: library() leaves an attached package where it is, so what a worker attached earlier would
# decide which function masks which.
attach_packages <- function(wanted) {
  present <- attached_packages()
  both <- seq_len(min(length(present), length(wanted)))
  kept <- sum(cumprod(vapply(both, function(i) identical(present[i], wanted[i]), TRUE)))
  for (package in rev(names(present)[seq_along(present) > kept])) {
    # The warning is of packages that depend on this one.
    suppressWarnings(detach(paste0("package:", package), character.only = TRUE, force = TRUE))
  }
  for (package in names(wanted)[seq_along(wanted) > kept]) {
    # A package may attach others as it starts.
    if (!package %in% .packages()) {
      suppressPackageStartupMessages(attachNamespace(package, exclude = wanted[[package]]))
    }
  }
}

# Evaluates `expr` from a given state of R's generator, and puts back the old one.
with_seed <- function(seed, kind, expr) {
  old <- globalenv()$.Random.seed
  old_kind <- RNGkind()
  on.exit(
    if (is.null(old)) {
      suppressWarnings(RNGkind(old_kind[1], old_kind[2], old_kind[3]))
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", old, globalenv())
    }
  )
  # R warned of an outdated kind when the user chose it.
  suppressWarnings(set.seed(seed, kind[1], kind[2], kind[3]))
  expr
}

# What some functions and formulas need of the user's session.
session_needs <- function(objects) {
  settings <- c("contrasts", "na.action", "digits", "scipen", "OutDec")
  settings <- lapply(setNames(nm = settings), getOption)
  # R finds these by name as it runs, so no scan of the code can.
  unseen <- c(
    if (any(vapply(objects, is.function, TRUE))) global_methods(),
    unlist(Filter(is.character, settings[c("contrasts", "na.action")]))
  )
  code <- Filter(function(x) is.function(x) || inherits(x, "formula"), objects)
  names <- c(unseen, unlist(lapply(c(code, global_values(unseen)), names_used)))
  list(
    globals = global_values(names),
    session = list(packages = attached_packages(), options = settings)
  )
}

global_methods <- function() {
  names <- utils::lsf.str(globalenv(), pattern = "^[^.].*[.].")
  Filter(function(name) utils::isS3method(name, envir = globalenv()), names)
}

# The variables that a function or formula uses, itself or through other functions.
names_used <- function(x) {
  holder <- list2env(list(.method = x), parent = environment(x) %||% globalenv())
  expr <- if (is.function(x)) quote(.method) else x
  names(future::getGlobalsAndPackages(expr, holder)$globals)
}

# The values of those names that are in the workspace or in attach()ed data. A closure's
# own variables travel with it, and must not stand in for globals of the same name.
global_values <- function(names) {
  places <- lapply(grep("^package:", search(), invert = TRUE), as.environment)
  visible <- intersect(names, unlist(lapply(places, base::names)))
  mget(as.character(visible), globalenv(), inherits = TRUE)
}
