# The additive fit and its card under simulated lenders on five raw loan books, beside the recipe
# that bins, infers and bins again, and beside xgboost if it is installed.
# Usage: RISKLOGIT_DATA=FOLDER Rscript bench/additive.R [runs for each book and lender]
source("bench/common.R")
source("bench/raw-lenders.R")
runs <- argument(1, 5)
follow_ups <- c(0, 200)

# A run is harmful if its loss is this much above the recipe's.
harm <- 10

judge <- function(case, informed, reject_rate) {
  smooth <- fit_additive(case)
  recipe <- fit_recipe(case)
  models <- list(card = quietly(points_card(smooth)), smooth = smooth, recipe = recipe$card)
  risks <- c(lapply(models, held_out_risk, case), list(xgboost = xgboost_risk(case)))
  reject_limits <- function(fit) quietly(confint(fit, part = "event_rates"))["rejects", ]
  limits <- rbind(smooth = reject_limits(smooth), recipe = reject_limits(recipe$fit))
  c(
    loss = vapply(risks, held_out_loss, 1, case) - informed,
    covered = covers(limits, reject_rate),
    width = limits[, 2] - limits[, 1]
  )
}

# A row for each size of follow-up, on the same applicants.
one_run <- function(case) {
  informed <- held_out_loss(woe_risk(case), case)
  reject_rate <- mean(case$truth[is.na(case$data$y)])
  cases <- lapply(follow_ups, \(size) if (size > 0) follow_up(case, size) else case)
  cbind(follow_up = follow_ups, do.call(rbind, lapply(cases, judge, informed, reject_rate)))
}

# `gap` is the paired difference from the recipe.
summarise_losses <- function(draws) {
  loss <- Filter(Negate(anyNA), draws[startsWith(names(draws), "loss.")])
  gap <- loss - loss$loss.recipe
  data.frame(
    method = sub("loss.", "", names(loss), fixed = TRUE),
    runs = nrow(loss),
    mean = colMeans(loss),
    se = vapply(loss, standard_error, 1),
    median = vapply(loss, median, 1),
    worst = vapply(loss, max, 1),
    gap = colMeans(gap),
    gap_se = vapply(gap, standard_error, 1),
    harmful = colMeans(gap > harm)
  )
}

summarise_intervals <- function(draws) {
  method <- c("smooth", "recipe")
  data.frame(
    method,
    runs = nrow(draws),
    coverage = colMeans(draws[paste0("covered.", method)]),
    width = colMeans(draws[paste0("width.", method)])
  )
}

draws <- over_raw_lenders(300, runs, one_run)

by_group <- function(summarise) {
  tables <- lapply(follow_ups, function(size) {
    draws <- draws[draws$follow_up == size, ]
    groups <- c(list(all = draws), split(draws, draws$lender), split(draws, draws$book))
    label <- function(group, rows) data.frame(follow_up = size, group, summarise(rows))
    do.call(rbind, Map(label, names(groups), groups))
  })
  data.frame(do.call(rbind, tables), row.names = NULL)
}
write_results(by_group(summarise_losses), "additive-losses")
write_results(by_group(summarise_intervals), "additive-intervals")
