# What the studies share. Run them from the top folder, the package installed.
library(risklogit)

# The n-th argument on the command line.
argument <- function(n, default = NULL) {
  value <- commandArgs(trailingOnly = TRUE)[n]
  if (!is.na(value)) {
    return(type.convert(value, as.is = TRUE))
  }
  if (is.null(default)) {
    stop("An argument is missing: see the top of the script.", call. = FALSE)
  }
  default
}

# Real data belong to others, so they are read from the folder RISKLOGIT_DATA.
read_real_data <- function(file) {
  path <- file.path(Sys.getenv("RISKLOGIT_DATA"), file)
  if (!file.exists(path)) {
    stop("Set RISKLOGIT_DATA to a folder that holds ", file, ".", call. = FALSE)
  }
  read.csv(path)
}

quietly <- function(expr) {
  suppressMessages(suppressWarnings(expr))
}

# NA where the package says that the data cannot answer.
or_na <- function(expr) {
  tryCatch(quietly(expr), risklogit_error = function(error) NA)
}

# A row of `one(run)` for each run. Each has its own seed, so the results do not
# depend on the number of processes.
monte_carlo <- function(cell, runs, one) {
  options(risklogit.threads = 1)
  rows <- parallel::mclapply(seq_len(runs), mc.cores = getOption("mc.cores", 2), function(run) {
    set.seed(cell * 10000 + run)
    one(run)
  })
  stopifnot(!vapply(rows, inherits, TRUE, "try-error"))
  as.data.frame(do.call(rbind, rows))
}

covers <- function(intervals, truth) {
  intervals[, 1] < truth & truth < intervals[, 2]
}

# The median time of each task, in a fresh R process, since what ran before changes the cost of R's
# garbage collection. Quick tasks get three processes each, and take turns, so that a drift in the
# machine's speed falls on all alike.
seconds <- function(tasks, rounds) {
  times <- replicate(if (rounds >= 5) 3 else 1, vapply(tasks, fresh_seconds, 1, rounds))
  apply(matrix(times, length(tasks), dimnames = list(names(tasks), NULL)), 1, median)
}

# The process gets the task with its own variables, and the global ones that it names or are small.
fresh_seconds <- function(task, rounds) {
  own <- list()
  frame <- environment(task)
  while (!identical(frame, globalenv())) {
    own <- c(own, as.list(frame))
    frame <- parent.env(frame)
  }
  named <- unlist(lapply(Filter(is.function, c(task, own)), \(f) all.names(body(f))))
  globals <- as.list(globalenv())
  globals <- globals[names(globals) %in% named | vapply(globals, object.size, 1) < 1e5]
  path <- tempfile()
  on.exit(unlink(path))
  options <- options("risklogit.threads")
  saveRDS(list(task = task, globals = globals, options = options), path, compress = FALSE)
  output <- system2(file.path(R.home("bin"), "Rscript"), c("bench/time.R", path, rounds), TRUE)
  stopifnot(is.null(attr(output, "status")))
  as.numeric(output[length(output)])
}

# The vignettes print these files.
write_results <- function(table, name, digits = 5) {
  numeric <- vapply(table, is.double, TRUE)
  table[numeric] <- signif(table[numeric], digits)
  dir.create("vignettes/results", showWarnings = FALSE, recursive = TRUE)
  write.csv(table, file.path("vignettes/results", paste0(name, ".csv")), row.names = FALSE)
  print(table, digits = 3)
}
