# What each method gains or loses under simulated lenders on four real loan books, and in the four
# designs of Bücker and Krämer's Table 2 in which rejection depends on the outcome.
# Usage: RISKLOGIT_DATA=FOLDER Rscript bench/lenders.R [runs for each book and lender]
source("bench/common.R")
source("bench/simulated-lenders.R")
runs <- argument(1, 10)
follow_up_size <- 200

# A fit is harmful if its excess loss is this much above the accepts-only fit's.
harm <- 20

fit_all <- function(case, followed) {
  fit <- function(method, ...) or_na(method(case$formula, case$data, ...))
  list(
    accepts = fit(reject_logit),
    fuzzy = fit(reject_logit, "fuzzy"),
    em_logit = fit(em_logit),
    el_logit = fit(el_logit, case$selection),
    joint_logit = fit(joint_logit, case$selection),
    guarded = fit(guarded_logit),
    guarded_instrument = fit(guarded_logit, case$instrument),
    guarded_follow_up = or_na(fit_followed(case, followed))
  )
}

reject_limits <- function(fit) {
  if (!is.list(fit)) {
    return(c(NA, NA))
  }
  limits <- or_na(confint(fit, part = "event_rates")["rejects", ])
  rep_len(unname(limits), 2)
}

one_run <- function(case) {
  followed <- random_rejects(case, follow_up_size)
  fits <- fit_all(case, followed)
  binomial <- binom.test(sum(case$data$truth[followed]), follow_up_size)$conf.int
  limits <- rbind(t(vapply(fits[-(1:3)], reject_limits, c(0, 0))), binom.test = binomial)
  selection <- fits[c("el_logit", "joint_logit")]
  kinds <- lapply(selection, \(fit) if (is.list(fit)) names(fit$warnings) else "refused")
  c(
    loss = excess_losses(fits, case),
    covered = covers(limits, true_reject_rate(case)),
    width = limits[, 2] - limits[, 1],
    warned = lengths(kinds) > 0,
    doubted = vapply(kinds, \(kind) "doubtful_instrument" %in% kind, TRUE)
  )
}

# The columns of one measure, named by method.
measure <- function(draws, name) {
  prefix <- paste0(name, ".")
  columns <- draws[startsWith(names(draws), prefix)]
  setNames(columns, substring(names(columns), nchar(prefix) + 1))
}

summarise_losses <- function(draws) {
  loss <- measure(draws, "loss")
  data.frame(
    method = names(loss),
    runs = nrow(loss),
    refused = colSums(is.na(loss)),
    mean = colMeans(loss, na.rm = TRUE),
    se = vapply(loss, \(x) sd(x, na.rm = TRUE) / sqrt(sum(!is.na(x))), 1),
    worst = vapply(loss, max, 1, na.rm = TRUE),
    harmful = colMeans(loss > loss$accepts + harm, na.rm = TRUE)
  )
}

summarise_intervals <- function(draws) {
  covered <- measure(draws, "covered")
  data.frame(
    method = names(covered),
    intervals = colSums(!is.na(covered)),
    coverage = colMeans(covered, na.rm = TRUE),
    width = colMeans(measure(draws, "width"), na.rm = TRUE)
  )
}

# A refused fit has no loss, so it is counted apart.
summarise_warnings <- function(draws) {
  warned <- measure(draws, "warned") == 1
  loss <- measure(draws, "loss")
  harmful <- loss[colnames(warned)] > loss$accepts + harm
  count <- function(x) colSums(x, na.rm = TRUE)
  data.frame(
    method = colnames(warned),
    refused = count(is.na(harmful)),
    harmful = count(harmful),
    harmful_warned = count(harmful & warned),
    harmless = count(!harmful),
    harmless_warned = count(!harmful & warned),
    harmless_doubted = count(!harmful & measure(draws, "doubted") == 1)
  )
}

books <- loan_books()
cells <- expand.grid(book = names(books), lender = names(lenders), stringsAsFactors = FALSE)
on_books <- lapply(seq_len(nrow(cells)), function(i) {
  draw <- function() lend(books[[cells$book[i]]], lenders[[cells$lender[i]]])
  monte_carlo(100 + i, runs, \(run) one_run(draw()))
})
on_paper <- lapply(which(paper_designs$theta1 != 0), function(i) {
  monte_carlo(130 + i, runs, \(run) one_run(paper_case(paper_designs[i, ])))
})
groups <- c(
  split(on_books, factor(cells$lender, names(lenders))),
  list(`all six` = on_books, `paper's design` = on_paper)
)

by_lender <- function(summarise) {
  tables <- lapply(names(groups), function(lender) {
    data.frame(lender, summarise(do.call(rbind, groups[[lender]])), row.names = NULL)
  })
  do.call(rbind, tables)
}
write_results(by_lender(summarise_losses), "lenders-losses")
write_results(by_lender(summarise_intervals), "lenders-intervals")
write_results(by_lender(summarise_warnings), "lenders-warnings")
