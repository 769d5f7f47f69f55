# Boosted trees on the accepts alone and on an additive fit's inferred sample, under simulated
# lenders on five raw loan books, and how well a holdout with rejects judges them beside the card.
# Usage: RISKLOGIT_DATA=FOLDER Rscript bench/challenger.R [runs for each book and lender]
source("bench/common.R")
source("bench/raw-lenders.R")
runs <- argument(1, 3)

if (!has_xgboost() || !nzchar(Sys.getenv("RISKLOGIT_DATA"))) {
  message("Skipped: this study needs xgboost, and the loan books in RISKLOGIT_DATA.")
  quit()
}

# The last quarter of the applicants become a `holdout` case, whose rejects have no outcome.
with_holdout <- function(case) {
  last <- seq_along(case$truth) > 0.75 * length(case$truth)
  part <- function(rows) list(data = case$data[rows, ], truth = case$truth[rows])
  c(part(!last), case[c("test", "special")], list(holdout = part(last)))
}

# The AUC on all of the holdout's applicants, as inferred and as it truly is.
judge <- function(score, fit, holdout) {
  inferred <- quietly(score_metrics(fit, score, newdata = holdout$data))
  truth <- quietly(score_metrics(holdout$truth, score))$auc
  limits <- inferred[c("auc_lower", "auc_upper")]
  c(error = inferred$auc - truth, covered = covers(as.matrix(limits), truth)[[1]])
}

one_run <- function(case) {
  case <- with_holdout(case)
  fit <- fit_additive(case)
  card <- quietly(points_card(fit))
  trees <- grow_challenger(fit, names(case$data))
  risks <- list(
    accepts = xgboost_risk(case),
    challenger = predict(trees, boosting_matrix(case$test)),
    card = held_out_risk(card, case)
  )
  holdout <- case$holdout
  scores <- list(
    challenger = predict(trees, boosting_matrix(holdout$data[names(holdout$data) != "y"])),
    card = quietly(predict(card, holdout$data, type = "response"))
  )
  c(
    vapply(risks, held_out_loss, 1, case) - held_out_loss(woe_risk(case), case),
    unlist(lapply(scores, judge, fit, holdout))
  )
}

# `gap` is the challenger's paired difference from the trees on the accepts. `lead_error` is by how
# much the holdout overstates its lead in AUC over the card.
summarise <- function(draws) {
  gap <- draws$challenger - draws$accepts
  lead_error <- draws$challenger.error - draws$card.error
  data.frame(
    runs = nrow(draws),
    lapply(draws[c("accepts", "challenger", "card")], mean),
    gap = mean(gap),
    gap_se = standard_error(gap),
    worst_gap = max(gap),
    challenger_covered = mean(draws$challenger.covered),
    card_covered = mean(draws$card.covered),
    lead_error = mean(lead_error),
    lead_error_sd = sd(lead_error)
  )
}

draws <- over_raw_lenders(400, runs, one_run)
groups <- c(list(all = draws), split(draws, draws$book), split(draws, draws$lender))
table <- do.call(rbind, lapply(groups, summarise))
write_results(data.frame(group = names(groups), table, row.names = NULL), "challenger")
