# How often the intervals of cutoff_table() hold the true event rate of the approved, under the
# simulated lenders, with a random follow-up of 200 rejects.
# Usage: RISKLOGIT_DATA=folder Rscript bench/cutoffs.R [runs for each book and lender]
source("bench/common.R")
source("bench/simulated-lenders.R")
approval <- c(0.2, 0.4, 0.6, 0.8, 1)

covers <- function(book, lender) {
  case <- lend(book, lender)
  fit <- fit_followed(case, random_rejects(case, 200))
  table <- quietly(cutoff_table(fit, approval = approval))
  score <- quietly(fitted(fit))
  truth <- vapply(table$cutoff, \(cutoff) mean(case$data$truth[score <= cutoff]), 1)
  table$lower <= truth + 1e-9 & truth <= table$upper + 1e-9
}

set.seed(1)
books <- loan_books()
coverage <- t(vapply(lenders, FUN.VALUE = approval, function(lender) {
  runs <- lapply(books, \(book) replicate(argument(1, 10), covers(book, lender)))
  rowMeans(do.call(cbind, runs))
}))
colnames(coverage) <- paste0("approval_", 100 * approval)
write_results(data.frame(lender = names(lenders), coverage, row.names = NULL), "cutoffs")
