# What a cutoff earns. Each approved applicant brings the gain, and an event takes back the gain and
# the loss. So profit needs only the events of a book that is weighted by that stake.

# The `gain` and the `stake` of each applicant, or NULL. The `refused` need no amounts.
checked_amounts <- function(columns, refused, sample) {
  given <- c("gain", "loss") %in% names(columns)
  if (!any(given)) {
    return(NULL)
  }
  if (!all(given)) {
    abort("argument", "Profit needs both `gain` and `loss`.")
  }
  gain <- checked_amount(columns[["gain"]], "gain", refused, sample)
  list(gain = gain, stake = gain + checked_amount(columns[["loss"]], "loss", refused, sample))
}

checked_amount <- function(x, name, refused, sample) {
  if (!is.numeric(x) && !all(is.na(x))) {
    abort("argument", "`", name, "` must be numbers, not ", class(x)[1], ".")
  }
  x <- replace(as.double(x), refused, 0)
  check_applicants(
    !is.finite(x),
    sample,
    paste0("`", name, "` is missing or infinite"),
    "Every applicant needs an amount, rejects too. Fill it in, or refuse them with `rules`."
  )
  remedy <- "Give both `gain` and `loss` as positive amounts: the loss is subtracted."
  check_applicants(x < 0, sample, paste0("`", name, "` is negative"), remedy)
  x
}

# The profit per applicant at the `ranks`, if `events` take back this much of the stakes.
profit_of <- function(book, events, ranks) {
  gains <- reweighted(book, book$amounts$gain)$sums$all
  (gains[ranks] - events) / max(book$sums$all)
}

profit_rows <- function(book, ranks, level) {
  staked <- reweighted(book, book$amounts$stake)
  events <- cbind(staked$sums$events[ranks], event_limits(staked, ranks, level))
  profit <- profit_of(book, events, ranks)
  data.frame(profit = profit[, 1], profit_lower = profit[, 3], profit_upper = profit[, 2])
}

# The ranks of the best and the cautious cutoff. Limits cost more than profits, so many scores are
# thinned for the latter, though never by the ranks that are `shown`.
profit_readings <- function(book, shown, level) {
  if (is.null(book$amounts)) {
    return(NULL)
  }
  # Rounding errors must not decide between equal profits.
  highest <- \(x) which.max(x >= max(x) - 1e-10 * max(abs(x)))
  ranks <- seq_len(book$last)
  best <- highest(profit_of(book, reweighted(book, book$amounts$stake)$sums$events[ranks], ranks))
  if (book$last > 500) {
    ranks <- sort(unique(c(best, shown, ranks_reaching(book, 1:200 / 200))))
  }
  c(best = best, cautious = ranks[highest(profit_rows(book, ranks, level)$profit_lower)])
}

has_profit <- function(x) all(c("profit", "profit_lower", "profit_upper") %in% names(x))

# All amounts of a table get the decimals that show four digits of the largest.
profit_text <- function(x) {
  amounts <- as.matrix(x[c("profit", "profit_lower", "profit_upper")])
  decimals <- min(max(3 - floor(log10(max(abs(amounts), 0))), 0), 8)
  text <- matrix(formatC(amounts, decimals, format = "f", big.mark = ","), ncol = 3)
  list(profit = text[, 1], limits = if (has_intervals(x)) paste(text[, 2], "to", text[, 3]))
}

format_profit <- function(x, interval) {
  if (has_profit(x)) {
    text <- do.call(cbind, profit_text(x))
    `colnames<-`(text, c("Profit", interval)[seq_len(ncol(text))])
  }
}

profit_phrase <- function(readings) {
  if (has_profit(readings)) {
    text <- profit_text(readings)
    paste0(", for a profit of ", text$profit, paste0(" (", text$limits, ")", recycle0 = TRUE))
  }
}

profit_remark <- function(readings) {
  if (has_profit(readings)) {
    paste0(
      "Profit is per applicant, approved or not.",
      if ("cautious" %in% rownames(readings)) " The cautious cutoff has the best lower limit.",
      if (max(readings$profit) < 0) " Every cutoff loses, so approving nobody is better still."
    )
  }
}

plot_profit <- function(x) {
  marked <- attr(x, "readings")[c("best", "cautious"), ]
  rows <- rbind(as.data.frame(x)[names(marked)], marked)
  rows <- rows[order(rows$approval), ]
  amounts <- c(0, rows$profit_lower, rows$profit, rows$profit_upper)
  empty_panel(0:1, amounts, "Profit", "Approval rate", "Profit per applicant", 1)
  band_between(rows$approval, rows$profit_lower, rows$profit_upper)
  abline(v = attr(x, "today")[["approval"]], h = 0, col = colours[["rule"]], lty = 3)
  lines(rows$approval, rows$profit, col = colours[["main"]], lwd = 2)
  points(marked$approval, marked$profit, pch = c(17, 1), col = colours[["other"]], cex = c(1.3, 2))
  top_legend(
    c("Best", "Cautious  ", "Today's approval"),
    col = colours[c("other", "other", "rule")],
    pch = c(17, 1, NA),
    lty = c(NA, NA, 3)
  )
}
