# A cutoff table in words, and as the strategy curve.

cutoff_columns <- c(
  "approval",
  "cutoff",
  "event_rate",
  "lower",
  "upper",
  "swap_in",
  "swap_in_event_rate",
  "swap_out",
  "swap_out_event_rate",
  "inferred"
)

# Picking columns drops the attributes, and leaves an ordinary table.
is_whole_table <- function(x) !is.null(attr(x, "today")) && all(cutoff_columns %in% names(x))

#' @rdname cutoff_table
#' @export
print.cutoff_table <- function(x, digits = 4, ...) {
  warn_ignored(...)
  if (!is_whole_table(x)) {
    print(as.data.frame(x), digits = digits)
    return(invisible(x))
  }
  text <- format_cutoffs(x, digits)
  print_table(`rownames<-`(text, rep("", nrow(text))))
  cat("\n")
  print_wrapped(cutoff_remarks(x, digits))
  invisible(x)
}

format_cutoffs <- function(x, digits = 4) {
  shown <- function(share) ifelse(is.na(share), "-", percent(share))
  text <- cbind(
    shown(x$approval),
    format_numbers(x$cutoff, digits),
    shown(x$event_rate),
    paste(shown(x$lower), "to", shown(x$upper), recycle0 = TRUE),
    shown(x$swap_in),
    shown(x$swap_in_event_rate),
    shown(x$swap_out),
    shown(x$swap_out_event_rate)
  )
  interval <- paste0(100 * attr(x, "level"), "% interval")
  colnames(text) <- c(
    c("Approval", "Cutoff", "Event rate", interval),
    c("Swap-in", "its rate", "Swap-out", "its rate")
  )
  rejects <- attr(x, "today")[["approval"]] < 1
  swaps <- is.null(attr(x, "by")) & c(rejects, rejects, TRUE, TRUE)
  text <- text[, c(TRUE, TRUE, TRUE, has_intervals(x), swaps), drop = FALSE]
  cbind(format_groups(x), text, format_profit(x, interval))
}

format_groups <- function(x) {
  by <- attr(x, "by")
  if (!is.null(by)) {
    text <- cbind(paste(x[[by]]), vapply(round(x$applicants), number, ""), sprintf("%.2f", x$ratio))
    `colnames<-`(text, c(by, "Applicants", "Ratio"))
  }
}

has_intervals <- function(x) !isTRUE(all(x$lower == x$upper, na.rm = TRUE))

reading_labels <- c(
  same_approval = "At today's approval rate",
  same_event_rate = "At today's event rate",
  best = "Best",
  cautious = "Cautious"
)

cutoff_remarks <- function(x, digits = 4) {
  today <- attr(x, "today")
  readings <- attr(x, "readings")
  # Where every outcome is known, the cautious cutoff is the best.
  readings <- readings[rownames(readings) != "cautious" | today[["approval"]] < 1, ]
  interval <- paste0(" (", percent(readings$lower), " to ", percent(readings$upper), ")")
  reading <- paste0(
    reading_labels[rownames(readings)], ": cutoff ",
    format_numbers(readings$cutoff, digits), " approves ", percent(readings$approval), " at ",
    percent(readings$event_rate), if (has_intervals(readings)) interval,
    profit_phrase(readings), "."
  )
  c(
    paste0(
      "Today ", percent(today[["approval"]]), " are approved, at an event rate of ",
      percent(today[["event_rate"]]), "."
    ),
    if (!is.null(attr(x, "refused"))) {
      paste0("The rules refuse ", percent(attr(x, "refused")), " of applicants at every cutoff.")
    },
    reading,
    profit_remark(readings),
    if (!is.null(attr(x, "by"))) {
      "The cutoffs are everyone's. Ratio is a group's approval rate over the highest."
    },
    paste0(
      "Scores at or ", if (attr(x, "in_points")) "above" else "below", " the cutoff are approved.",
      if (today[["approval"]] < 1) {
        " Swap-outs' outcomes are observed; swap-ins' are inferred, unless they were followed up."
      },
      if (has_intervals(x)) " The intervals cover only the inferred outcomes."
    )
  )
}

#' @rdname cutoff_table
#' @export
plot.cutoff_table <- function(x, ...) {
  warn_ignored(...)
  check_whole_table(is_whole_table(x))
  use_panels(1, mar = c(3.4, 4.4, 3.6, 1))
  draw <- if (has_profit(x)) plot_profit else plot_strategy
  if (is.null(attr(x, "by"))) {
    draw(x[order(x$approval), ])
  } else {
    plot_groups(x[order(x$cutoff), ])
  }
  invisible(x)
}

plot_groups <- function(x) {
  groups <- split(x, addNA(factor(x[[attr(x, "by")]]), ifany = TRUE))
  empty_panel(x$cutoff, 0:1, paste("Approval by", attr(x, "by")), "Cutoff", "Approval rate", 2)
  col <- rep_len(colours[c("main", "other", "rule")], length(groups))
  pch <- rep_len(0:18, length(groups))
  for (i in seq_along(groups)) {
    lines(groups[[i]]$cutoff, groups[[i]]$approval, type = "o", col = col[i], pch = pch[i])
  }
  where <- if (attr(x, "in_points")) "topright" else "bottomright"
  legend(where, paste(names(groups)), col = col, pch = pch, bty = "n", cex = 0.85)
}

plot_strategy <- function(rows) {
  today <- attr(rows, "today")
  rates <- c(0, rows$upper, rows$event_rate, today[["event_rate"]])
  empty_panel(0:1, rates, "Strategy curve", "Approval rate", "Event rate of the approved", 1:2)
  band_between(rows$approval, rows$lower, rows$upper)
  abline(v = today[["approval"]], h = today[["event_rate"]], col = colours[["rule"]], lty = 3)
  lines(rows$approval, rows$event_rate, type = "o", pch = 20, col = colours[["main"]], lwd = 2)
  points(today[["approval"]], today[["event_rate"]], pch = 17, col = colours[["other"]], cex = 1.4)
  top_legend(
    c(paste0("New score", if (today[["approval"]] < 1) " (partly inferred)"), "Today (observed)"),
    col = colours[c("main", "other")],
    pch = c(20, 17)
  )
}

# As applicant_score(), but the `score` may be a card. That gives the probabilities of its points.
judged_score <- function(fit, sample, score) {
  if (inherits(score, "points_card")) {
    score <- points_probability(score, sample_points(score, fit, sample))
  }
  applicant_score(fit, sample, score)
}
