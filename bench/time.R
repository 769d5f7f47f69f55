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
  cat("\n", median(replicate(as.integer(commandArgs(TRUE)[2]), once())), "\n")
})
