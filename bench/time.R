# Prints the median time of the task that seconds() of bench/common.R saved.
# Usage: Rscript bench/time.R FILE ROUNDS
library(risklogit)
local({
  job <- readRDS(commandArgs(TRUE)[1])
  list2env(job$globals, globalenv())
  options(job$options)
  once <- function() {
    gc()
    start <- Sys.time()
    suppressMessages(suppressWarnings(job$task()))
    as.numeric(Sys.time() - start, units = "secs")
  }
  # The first rounds also grow R's heap, so a quick task goes on for a second.
  times <- numeric()
  while (length(times) < as.integer(commandArgs(TRUE)[2]) || sum(times) < 1) {
    times <- c(times, once())
  }
  cat("\n", median(times), "\n")
})
