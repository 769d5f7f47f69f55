# The additive fit with the follow-ups that lenders have, under simulated lenders on five raw loan
# books. Each is taken as a random sample of true outcomes, and then declared as what it is.
# Usage: RISKLOGIT_DATA=FOLDER Rscript bench/follow-ups.R [runs for each book and lender]
source("bench/common.R")
source("bench/raw-lenders.R")
runs <- argument(1, 2)

if (!nzchar(Sys.getenv("RISKLOGIT_DATA"))) {
  message("Skipped: this study needs the loan books in RISKLOGIT_DATA.")
  quit()
}

# The `size` rejects with the most `appeal`.
best_rejects <- function(case, appeal, size) {
  head(intersect(order(-appeal), which(is.na(case$data$y))), size)
}

# Other lenders and officers score on every column, and officers also partly foresee the outcome.
selected_rows <- function(case) {
  third <- sum(is.na(case$data$y)) %/% 3
  opinion <- function() rlogis(length(case$truth)) - 1.5 * case$score
  list(
    `near the cutoff` = sample(best_rejects(case, case$appeal, third), 150),
    `another lender's` = best_rejects(case, opinion(), third),
    overrides = best_rejects(case, opinion() - case$truth, 150)
  )
}

# The accepts and 400 random rejects have a `flag` that shows 70% of the events and 3% of the rest.
with_flag <- function(case) {
  rejects <- which(is.na(case$data$y))
  case$flag <- rbinom(length(case$truth), 1, ifelse(case$truth == 1, 0.7, 0.03))
  case$flag[sample(rejects, length(rejects) - 400)] <- NA
  case
}

flag_as_outcome <- function(case) {
  case$later <- is.na(case$data$y) & !is.na(case$flag)
  case$data$y[case$later] <- case$flag[case$later]
  case$flag <- NULL
  case
}

fit_as <- function(case, type) {
  additive_logit(
    y ~ .,
    case$data,
    special = case$special,
    followed_up = case$later,
    proxy = case$flag,
    follow_up_type = type
  )
}

is_flagged <- function(case) {
  flagged <- FALSE
  note <- function(warning) flagged <<- TRUE
  quietly(withCallingHandlers(fit_as(case, "auto"), risklogit_warning_selected_follow_up = note))
  flagged
}

one_run <- function(case) {
  informed <- held_out_loss(woe_risk(case), case)
  reject_rate <- mean(case$truth[is.na(case$data$y)])
  judge <- function(case, type) {
    fit <- quietly(fit_as(case, type))
    limits <- quietly(confint(fit, part = "event_rates"))["rejects", , drop = FALSE]
    c(
      loss = held_out_loss(held_out_risk(fit, case), case) - informed,
      coverage = covers(limits, reject_rate)[[1]],
      width = limits[2] - limits[1]
    )
  }
  both <- function(case, type = "random", naive = case) {
    declared <- judge(case, type)
    same <- type == "random" && missing(naive)
    naive <- if (same) declared else judge(naive, "random")
    c(naive = naive, declared = declared, flagged = is_flagged(case))
  }
  proxied <- with_flag(case)
  rows <- c(
    list(none = both(case), random = both(follow_up(case, 150))),
    lapply(selected_rows(case), \(rows) both(reveal(case, rows), "selected")),
    list(proxy = both(proxied, naive = flag_as_outcome(proxied)))
  )
  data.frame(follow_up = factor(names(rows), names(rows)), do.call(rbind, rows))
}

draws <- over_raw_lenders(500, runs, one_run)
table <- aggregate(draws[-(1:3)], draws["follow_up"], mean)
names(table) <- sub(".", "_", names(table), fixed = TRUE)
write_results(data.frame(table[1], runs = nrow(draws) / nrow(table), table[-1]), "follow-ups")
