# An additive fit in words, as a table of its characteristics, and as curves.

#' @export
fit_labels.additive_logit <- function(fit) c(title = "Additive", label = "Additive")

#' @export
assumptions.additive_logit <- function(fit) {
  paste(
    "The additive logit gives each characteristic a smooth, shrunken curve, and assumes that they",
    "add up. Beyond the accepts it continues their trends, helped by the lender's own index.",
    "Rejects may be riskier or safer than accepts who look the same, by one factor on the odds:",
    "the outcome effect, which it learns from a prior and from any followed-up rejects."
  )
}

#' @export
footer_lines.additive_logit <- function(fit, digits) {
  table <- characteristic_table(fit)
  shown <- table$characteristic[table$shape != "unclear"]
  text <- paste0(
    length(shown), " of ", counted(nrow(table), "characteristic"), " bear on the risk",
    if (length(shown) > 0) paste0(", the strongest first: ", listed(encodeString(shown), 12)), "."
  )
  c(
    paste(strwrap(text, exdent = 2), collapse = "\n"),
    if (any(is_rejected(fit$model))) describe_effect(fit$outcome_effect, fit$effect_sd)
  )
}

# A row for each characteristic, the most worth first.
characteristic_table <- function(fit) {
  each <- \(f, type) vapply(fit$characteristics, f, type, USE.NAMES = FALSE)
  table <- data.frame(
    characteristic = names(fit$characteristics),
    worth = each(curve_worth, 1),
    evidence = each(curve_evidence, 1),
    shape = each(describe_shape, ""),
    accepts = each(describe_accepts, "")
  )
  `rownames<-`(table[order(-table$worth), ], NULL)
}

describe_shape <- function(characteristic) {
  shape <- characteristic$shapes
  if (!is_candidate(characteristic)) {
    "unclear"
  } else if (!is_ranked(characteristic) || characteristic$regular < 2) {
    "by level"
  } else if (shape[3] < characteristic$regular) {
    if (shape[2] > 0) "rises, then falls" else "falls, then rises"
  } else {
    if (shape[2] > 0) "rises" else "falls"
  }
}

describe_accepts <- function(characteristic) {
  limits <- characteristic$limits
  text <- c(
    if (!is.null(limits) && !anyNA(limits)) {
      paste(shown_values(limits, characteristic), collapse = " to ")
    },
    if (characteristic$accepts_only) "(rejects lack it)"
  )
  paste(text, collapse = " ")
}

shown_values <- function(x, characteristic) {
  if (characteristic$type == "date") format(.Date(x)) else vapply(x, number, "", 3)
}

#' @export
summary_fields.additive_logit <- function(fit) {
  table <- characteristic_table(fit)
  shown <- cbind(
    Worth = sprintf("%.2f", table$worth),
    Evidence = sprintf("%.1f", table$evidence),
    Risk = table$shape,
    Accepts = table$accepts
  )
  rownames(shown) <- encodeString(table$characteristic)
  legend <- paste0(
    "Worth is a curve's standard deviation in log odds. Evidence is its size in posterior errors; ",
    "a card needs over ", least_evidence, ", or a worth over ", least_worth, "."
  )
  rejects <- if (any(is_rejected(fit$model))) {
    sources <- data.frame(sd = fit$effect_sd)
    c(reject_rate_remark(fit), prior_remark(fit, sources), follow_up_remark(fit))
  }
  list(characteristics = table, remarks = c(list(legend, shown), as.list(rejects)))
}

#' @rdname additive_logit
#' @param which The characteristics to draw, by default the twelve of most worth. Or any of `"roc"`,
#'   `"ks"` and `"calibration"`, as in [plot.risklogit_applicants()].
#' @param card A [points_card()], whose steps are drawn over the curves.
#' @export
plot.additive_logit <- function(x, which = NULL, card = NULL, ...) {
  x <- fit <- current_fit(x)
  if (inherits(which, "points_card")) {
    return(plot(x, card = which, ...))
  }
  card <- if (!is.null(card)) current_card(card)
  ranked <- characteristic_table(fit)$characteristic
  if (!all(which %in% ranked)) {
    if (!all(which %in% names(curve_panels()))) {
      abort("argument", "`which` must be among ", ticked(ranked), ", or the panels of the score.")
    }
    return(plot.risklogit_applicants(x, which, ...))
  }
  warn_ignored(...)
  warn_unfinished(fit)
  own <- if (is.null(card)) ranked else intersect(ranked, names(card$points))
  shown <- fit$characteristics[which %||% utils::head(own, 12)]
  use_panels(length(shown))
  # One scale for all panels lets the eye compare the characteristics.
  limits <- grDevices::extendrange(unlist(lapply(shown, `[[`, "door")), f = 0.1)
  lapply(shown, \(characteristic) curve_panel(characteristic, limits, card))
  invisible(x)
}

# A ranked characteristic lies along its normal score. Its codes, or the largest levels of any other,
# stand apart on the right.
curve_panel <- function(characteristic, limits, card) {
  scores <- characteristic$scores
  apart <- apart_cells(characteristic)
  at <- c(scores, max(scores, 0) + seq_along(apart) * if (length(scores) > 0) 0.9 else 1)
  cells <- c(seq_along(scores), apart)
  curve <- characteristic$door[cells]
  margin <- qnorm(0.975) * sqrt(characteristic$variance[cells])
  empty_panel(
    c(at - 0.3, at + 0.3, if (length(at) == 0) 0),
    limits,
    encodeString(characteristic$name),
    "",
    "Log odds",
    x_axis = FALSE
  )
  shade_beyond_accepts(characteristic)
  along <- seq_along(scores)
  band_between(scores, (curve - margin)[along], (curve + margin)[along])
  abline(h = 0, col = colours[["rule"]], lty = 3)
  lines(scores, curve[along], col = colours[["main"]], lwd = 2)
  own <- length(scores) + seq_along(apart)
  segments(at[own], (curve - margin)[own], at[own], (curve + margin)[own], col = colours[["main"]])
  points(at[own], curve[own], pch = 19, col = colours[["main"]])
  ticks <- c(if (length(scores) > 0) unique(pmax(findInterval(-2:2, scores), 1)), own)
  labels <- strtrim(encodeString(cell_labels(characteristic)[cells[ticks]]), 9)
  axis(1, at[ticks], labels, las = if (length(apart) > 0) 2 else 1, cex.axis = 0.85, gap.axis = 0)
  steps <- card_steps(characteristic, card)[cells]
  if (length(steps) > 0) {
    lines(scores, steps[along], type = "s", col = colours[["other"]], lwd = 1.5)
    points(at[own], steps[own], pch = 4, col = colours[["other"]], lwd = 1.5)
  }
}

apart_cells <- function(characteristic) {
  cells <- setdiff(
    which(utils::head(characteristic$sizes, -1) > 0),
    seq_along(characteristic$scores)
  )
  cells <- utils::head(cells[order(-characteristic$sizes[cells])], 12)
  cells[order(if (is_ranked(characteristic)) cells else characteristic$door[cells])]
}

# A raw value in each cell but the last.
cell_values <- function(characteristic) {
  values <- if (characteristic$type == "categorical") {
    user_codes(characteristic$levels[!duplicated(characteristic$level_bin)], characteristic)
  } else {
    c(characteristic$lower, characteristic$special)
  }
  c(values, NA[characteristic$has_missing])
}

cell_labels <- function(characteristic) {
  values <- cell_values(characteristic)
  text <- if (is.numeric(values)) shown_values(values, characteristic) else values
  replace(text, is.na(values), "Missing")
}

shade_beyond_accepts <- function(characteristic) {
  limits <- characteristic$limits
  scores <- characteristic$scores
  if (!is.null(limits) && !anyNA(limits)) {
    ends <- scores[findInterval(limits, characteristic$breaks) + 1]
    edge <- par("usr")
    rect(range(scores), edge[3], ends, edge[4], col = colours[["shade"]], border = NA)
  }
}

# The card's log odds in each cell, or NULL.
card_steps <- function(characteristic, card) {
  variable <- card$bins$variables[[characteristic$name]]
  if (characteristic$name %in% names(card$points)) {
    values <- cell_values(characteristic)
    unit <- time_unit(binned_form(variable))
    values <- if (is.null(unit)) values else as_time(values, unit)
    look_up(card$effects$bins[[variable$name]], NA, bin_rows(variable, values))
  }
}
