# What reject inference is worth in money: the held-out profit of the cutoff that cutoff_table()
# chooses under the simulated lenders, and how often its interval holds the applicants' true profit.
# Usage: RISKLOGIT_DATA=folder Rscript bench/profit.R [runs for each book and lender]
source("bench/common.R")
source("bench/raw-lenders.R")

# A loan gains 1. The loss is such that approving everyone just breaks even, so that all the profit
# comes from the decisions.
break_even_loss <- function(case) 1 / mean(case$truth) - 1

earned <- function(y, loss) 1 - (1 + loss) * y

# The best and the cautious cutoff of the fit to a `case`, with their held-out profit and approval.
decide <- function(case, loss) {
  fit <- fit_additive(case)
  table <- quietly(cutoff_table(fit, approval = 1, gain = 1, loss = loss))
  chosen <- attr(table, "readings")[c("best", "cautious"), ]
  risk <- held_out_risk(fit, case)
  approved <- outer(risk, chosen$cutoff, "<=")
  own <- colMeans(outer(fitted(fit), chosen$cutoff + 1e-12, "<=") * earned(case$truth, loss))
  cbind(
    profit = colMeans(approved * earned(case$test$y, loss)),
    approval = colMeans(approved),
    coverage = chosen$profit_lower - 1e-9 <= own & own <= chosen$profit_upper + 1e-9
  )
}

one_run <- function(case) {
  loss <- break_even_loss(case)
  accepted <- !is.na(case$data$y)
  alone <- replace(case, c("data", "truth"), list(case$data[accepted, ], case$truth[accepted]))
  rows <- rbind(
    decide(alone, loss)[1, ],
    decide(case, loss),
    decide(follow_up(case, 200), loss),
    decide(reveal(case, which(!accepted))[names(case)], loss)[1, ]
  )
  rows[c(1, 6), "coverage"] <- NA
  cbind(method = 1:6, rows, possible = rows[6, "profit"])
}

methods <- c(
  "accepts alone",
  "additive, best",
  "additive, cautious",
  "follow-up, best",
  "follow-up, cautious",
  "every outcome known"
)

# A share is of the mean for its book and lender, since one run's best profit may be near 0. The
# standard error is that of the paired difference from the accepts alone.
summarise <- function(runs, group) {
  runs$gained <- runs$share - rep(runs$share[runs$method == 1], each = length(methods))
  mean_of <- \(name, f = mean) c(tapply(runs[[name]], runs$method, f))
  data.frame(
    group = group,
    method = methods,
    runs = nrow(runs) / length(methods),
    share = mean_of("share"),
    gain_se = mean_of("gained", standard_error),
    approval = mean_of("approval"),
    coverage = mean_of("coverage")
  )
}

runs <- over_raw_lenders(700, argument(1, 4), one_run)
runs$share <- runs$profit / ave(runs$possible, runs$book, runs$lender)
groups <- c(list(all = runs), split(runs, runs$lender))
write_results(do.call(rbind, Map(summarise, groups, names(groups))), "profit")
