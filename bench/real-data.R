# All methods on two public data sets in which every outcome is known.
# Usage: Rscript bench/real-data.R LENDING_CLUB TAIWAN [splits]
# LENDING_CLUB is the CSV of 9,578 loans with the column credit.policy, and TAIWAN
# the UCI data of Yeh and Lien on the default of 30,000 card holders.
source("bench/common.R")
methods <- list(
  "accepts",
  "hard_cutoff",
  "parcelling",
  "reweighting",
  `parcelling, uplift 2` = \(formula, data) reject_logit(formula, data, "parcelling", uplift = 2),
  "em_classify",
  "el_logit",
  "joint_logit",
  "guarded"
)

compare <- function(name, ...) {
  set.seed(1)
  result <- quietly(compare_methods(..., methods = methods, splits = argument(3, 30)))
  print(result, c("auc", "brier", "log_loss"))
  unsolved <- result$problems$method[grepl("no finite solution", result$problems$message)]
  table <- result$summary[
    result$summary$metric %in% c("auc", "brier", "log_loss"),
    names(result$summary) != "cutoff"
  ]
  data.frame(
    data = name,
    table,
    no_finite_solution = c(table(factor(unsolved, unique(table$method))))[table$method],
    row.names = NULL
  )
}

# The lender's own rule. It is written in terms of credit score, debt and
# inquiries, so the loan's purpose is left out of acceptance.
club <- read.csv(argument(1))
club_results <- compare(
  "Lending Club",
  not.fully.paid ~ fico +
    dti +
    inq.last.6mths +
    log.annual.inc +
    revol.util +
    installment +
    pub.rec +
    purpose,
  club,
  truth = not.fully.paid,
  accepted = credit.policy,
  selection = ~ . - purpose,
  instrument = ~purpose
)

# Simulated rejection, which sees the outcome but not the latest repayment status.
taiwan <- read.csv(argument(2))
taiwan$default <- taiwan[[ncol(taiwan)]]
set.seed(1)
appeal <- with(taiwan, 1 + 0.6 * scale(log(LIMIT_BAL)) - 0.5 * (PAY_3 > 0) - 1.5 * default)
taiwan$approved <- runif(nrow(taiwan)) < plogis(c(appeal))
taiwan_results <- compare(
  "Taiwan",
  default ~ log(LIMIT_BAL) + AGE + log1p(PAY_AMT1) + I(PAY_3 > 0) + I(PAY_0 > 0),
  taiwan,
  truth = default,
  accepted = approved,
  selection = ~ . - I(PAY_0 > 0),
  instrument = ~ I(PAY_0 > 0)
)
write_results(rbind(club_results, taiwan_results), "real-data")
