# bin_variables() against optbinning under the same limits: at most 6 monotone bins of at least 5%.
# It compares the total information value on the real books in the folder RISKLOGIT_DATA, and the
# time for 20 simulated variables.
#
# Usage: Rscript bench/binning.R <a Python that has optbinning> [simulated rows]
source("bench/common.R")
python <- argument(1)
rows <- argument(2, 1e6)

# optbinning reads the table from a file, and its time leaves that out.
peer <- function(data, outcome) {
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  columns <- data[c(outcome, setdiff(names(data), outcome))]
  for (i in seq_along(columns)) {
    x <- columns[[i]]
    file <- sprintf("%s/%03d.%s", folder, i, if (is.numeric(x)) "numerical" else "categorical")
    writeBin(as.double(if (is.numeric(x)) x else factor(x)), file)
  }
  scan(text = system2(python, c("bench/binning.py", folder), stdout = TRUE), quiet = TRUE)
}

compare <- function(book, data, outcome) {
  data <- data[!is.na(data[[outcome]]), ]
  seconds <- system.time(bins <- suppressMessages(bin_variables(reformulate(".", outcome), data)))
  theirs <- peer(data, outcome)
  data.frame(
    book,
    rows = nrow(data),
    variables = ncol(data) - 1L,
    iv = sum(as.data.frame(bins)$iv),
    optbinning_iv = theirs[1],
    seconds = seconds[["elapsed"]],
    optbinning_seconds = theirs[2]
  )
}

real <- function(book, file, outcome, drop) {
  data <- read.csv(file.path(Sys.getenv("RISKLOGIT_DATA"), file))
  compare(book, data[setdiff(names(data), drop)], outcome)
}

# Half of the variables are continuous, and half are whole numbers with some missing.
simulated <- function(rows) {
  set.seed(1)
  x <- replicate(20, rnorm(rows), simplify = FALSE)
  risk <- Reduce(`+`, Map(`*`, x, seq(-0.4, 0.4, length.out = 20)))
  x[11:20] <- lapply(x[11:20], \(x) replace(round(600 + 80 * x), runif(rows) < 0.05, NA))
  cbind(list2DF(setNames(x, paste0("x", 1:20))), y = rbinom(rows, 1, plogis(risk - 2.5)))
}

after_decision <- c("CARDHLDR", "EXP_INC", "SPENDING", "LOGSPEND")
results <- rbind(
  real("Greene", "greene_credit.csv", "DEFAULT", after_decision),
  real("SAS", "sas_accepts_rejects.csv", "GB", c("accepted", "freq")),
  real("Lending Club", "lendingclub_credit_policy.csv", "not.fully.paid", "credit.policy"),
  real("Taiwan", "taiwan_default.csv", "default.payment.next.month", "ID"),
  real("Auto loans", "as-saved/auto_accepts.csv", "bad", c("app_id", "weight")),
  compare("Simulated", simulated(rows), "y")
)
write_results(results, "binning")
