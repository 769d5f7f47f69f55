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
  text[, c(TRUE, TRUE, TRUE, has_intervals(x), rejects, rejects, TRUE, TRUE), drop = FALSE]
}

has_intervals <- function(x) !isTRUE(all(x$lower == x$upper))

cutoff_remarks <- function(x, digits = 4) {
  today <- attr(x, "today")
  readings <- attr(x, "readings")
  interval <- paste0(" (", percent(readings$lower), " to ", percent(readings$upper), ")")
  reading <- paste0(
    c("At today's approval rate", "At today's event rate")[seq_len(nrow(readings))], ": cutoff ",
    format_numbers(readings$cutoff, digits), " approves ", percent(readings$approval), " at ",
    percent(readings$event_rate), if (has_intervals(readings)) interval, "."
  )
  c(
    paste0(
      "Today ", percent(today[["approval"]]), " are approved, at an event rate of ",
      percent(today[["event_rate"]]), "."
    ),
    reading,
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
  today <- attr(x, "today")
  rows <- x[order(x$approval), ]
  use_panels(1, mar = c(3.4, 4.4, 3.6, 1))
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
  invisible(x)
}

# As applicant_score(), but the `score` may be a card. That gives the probabilities of its points.
judged_score <- function(fit, sample, score) {
  if (inherits(score, "points_card")) {
    score <- points_probability(score, sample_points(score, fit, sample))
  }
  applicant_score(fit, sample, score)
}
