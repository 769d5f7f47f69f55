# Prints the time and the peak memory of a call on saved `data`, for the studies of speed.
# The time is the best of three, and the memory that of the first.
# Usage: Rscript bench/memory.R FILE CALL [threads]
source("bench/common.R")
options(risklogit.threads = argument(3, 2))
data <- readRDS(argument(1))
call <- str2lang(argument(2))

megabytes <- function(field) {
  as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
}

invisible(gc())
# This resets the kernel's high-water mark.
cat("5", file = "/proc/self/clear_refs")
before <- megabytes("VmRSS")
seconds <- system.time(eval(call))[["elapsed"]]
peak <- megabytes("VmHWM") - before
seconds <- min(seconds, replicate(2, system.time(eval(call))[["elapsed"]]))
write.csv(data.frame(seconds, megabytes = peak), row.names = FALSE)
