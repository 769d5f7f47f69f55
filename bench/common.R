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

# The median time of each task. They take turns, so that a drift in the
# machine's speed falls on all alike.
seconds <- function(tasks, rounds) {
  once <- function(task) {
    gc()
    start <- Sys.time()
    quietly(task())
    as.numeric(Sys.time() - start, units = "secs")
  }
  apply(replicate(rounds, vapply(tasks, once, 1)), 1, median)
}

# The vignettes print these files.
write_results <- function(table, name, digits = 5) {
  numeric <- vapply(table, is.double, TRUE)
  table[numeric] <- signif(table[numeric], digits)
  dir.create("vignettes/results", showWarnings = FALSE, recursive = TRUE)
  write.csv(table, file.path("vignettes/results", paste0(name, ".csv")), row.names = FALSE)
  print(table, digits = 3)
}
