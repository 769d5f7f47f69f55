# The curves of an additive fit, with the steps of a card.

#' @rdname additive_logit
#' @param which The characteristics to draw, by default the twelve of most worth. Or any of `"roc"`,
#'   `"ks"` and `"calibration"`, as in [plot.risklogit_applicants()].
#' @param card A [points_card()], whose steps are drawn over the curves. The panels of the score
#'   then judge its points.
#' @export
plot.additive_logit <- function(x, which = NULL, card = NULL, ...) {
  x <- fit <- current_fit(x)
  if (inherits(which, "points_card")) {
    return(plot(x, card = which, ...))
  }
  card <- if (!is.null(card)) current_card(card)
  ranked <- characteristic_table(fit)$characteristic
  own <- if (is.null(card)) ranked else intersect(ranked, names(card$points))
  which <- which %||% utils::head(own, 12)
  curves <- all(which %in% ranked)
  if (length(which) == 0 || !(curves || all(which %in% names(curve_panels())))) {
    abort("argument", "`which` must be among ", ticked(ranked), ", or the panels of the score.")
  }
  if (curves) {
    warn_ignored(...)
    plot_curves(warn_unfinished(fit)$characteristics[as.character(which)], card)
  } else if (is.null(card)) {
    plot.risklogit_applicants(fit, which, ...)
  } else {
    plot_card_score(warn_unfinished(fit), card, which, ...)
  }
  invisible(x)
}

plot_card_score <- function(fit, card, which, ..., newdata = NULL, reject_rate = NULL) {
  warn_ignored(...)
  sample <- scored_sample(fit, newdata, reject_rate, card)
  groups <- judged_groups(fit, sample, judged_score(fit, sample, card))
  panels <- curve_panels()[names(curve_panels()) %in% which]
  use_panels(length(panels), mar = c(3.4, 4.4, 3.6, 1))
  for (panel in panels) {
    panel(groups)
    mtext("The card's points", line = 0.2, cex = 0.85 * par("cex"))
  }
}

plot_curves <- function(characteristics, card) {
  alone <- length(characteristics) == 1
  margins <- if (alone) list(mar = c(3.4, 4.4, 4.6, 1)) else list(oma = c(0, 0, 2, 0))
  do.call(use_panels, c(length(characteristics), margins, caller = environment()))
  axes <- lapply(characteristics, curve_axis)
  # One scale and one margin for all panels let the eye compare the characteristics.
  curves <- unlist(lapply(characteristics, `[[`, "door"))
  limits <- grDevices::extendrange(c(curves, -0.5, 0.5), f = 0.1)
  depth <- max(vapply(axes, `[[`, 1, "depth"))
  par(mai = replace(par("mai"), 1, depth + 2.4 * par("csi")))
  shaded <- any(vapply(axes, \(axis) any(axis$accepted != range(axis$edges)), TRUE))
  stepped <- any(names(characteristics) %in% names(card$points))
  for (j in seq_along(axes)) {
    curve_panel(characteristics[[j]], axes[[j]], limits, card)
    if (j %% 12 == 1) {
      curve_legend(c(TRUE, stepped, shaded), if (alone) "nfc" else "ndc")
    }
  }
}

# The keys that are `shown` stand at the top of the figure or of the page, as `region` says.
curve_legend <- function(shown, region) {
  legend(
    grconvertX(0.5, region),
    grconvertY(1, region),
    paste0(c("Fit, with 95% interval", "Card", "No accepts"), "   ")[shown],
    col = colours[c("main", "other", "shade")][shown],
    lwd = c(2, 2, 10)[shown],
    xjust = 0.5,
    xpd = NA,
    horiz = TRUE,
    bty = "n",
    text.width = NA
  )
}

# Where the `cells` stand. Ranked ones lie between `edges`: along their normal score if they make a
# `line`, and otherwise evenly. Codes, or the largest levels of any other, stand apart on the right.
curve_axis <- function(characteristic) {
  line <- length(characteristic$scores) > 5
  at <- if (line) characteristic$scores else seq_along(characteristic$scores)
  count <- length(at)
  edges <- if (line) c(at[1] - 0.15, (at[-1] + at[-count]) / 2, at[count] + 0.15) else 0:count + 0.5
  limits <- characteristic$limits
  ends <- c(1, count)
  if (count > 0 && !is.null(limits) && !anyNA(limits)) {
    ends <- findInterval(limits, characteristic$breaks) + 1
  }
  apart <- apart_cells(characteristic)
  axis <- list(
    cells = c(seq_len(count), apart),
    at = c(at, max(at, 0) + seq_along(apart)),
    line = seq_len(count * line),
    edges = edges,
    accepted = edges[ends + 0:1]
  )
  with_ticks(axis, characteristic)
}

# Adds the `ticks` and their `labels`. Those are turned if they would meet, and shrunk to a `depth`
# that leaves the curve as much room.
with_ticks <- function(axis, characteristic) {
  at <- axis$at
  count <- length(axis$line)
  inner <- findInterval(-2:2, at[axis$line])
  inner <- intersect(inner, which(at > at[1] + 0.6 & at < at[count] - 0.6))
  axis$ticks <- sort(unique(c(which(seq_along(at) == 1 | seq_along(at) >= count), inner)))
  labels <- encodeString(cell_labels(characteristic)[axis$cells[axis$ticks]])
  axis$labels <- ifelse(nchar(labels) > 30, paste0(substr(labels, 1, 27), "..."), labels)
  widths <- strwidth(axis$labels, "inches", 0.85)
  room <- diff(at[axis$ticks]) * par("pin")[1] / (1.08 * diff(range(axis$edges, at + 0.5)))
  axis$turned <- any(utils::head(widths, -1) + widths[-1] > 1.7 * room)
  most <- max(par("fin")[2] - 5 * par("csi"), par("csi")) / 2
  axis$size <- 0.85 * if (axis$turned) min(1, most / max(widths)) else 1
  axis$depth <- max(par("csi"), if (axis$turned) widths * axis$size / 0.85)
  axis
}

curve_panel <- function(characteristic, axis, limits, card) {
  at <- axis$at
  curve <- characteristic$door[axis$cells]
  margin <- qnorm(0.975) * sqrt(characteristic$variance[axis$cells])
  along <- axis$line
  own <- setdiff(seq_along(at), along)
  name <- encodeString(characteristic$name)
  empty_panel(c(axis$edges, at[own] + 0.5), limits, name, "", "Log odds", x_axis = FALSE)
  edge <- par("usr")
  rect(range(axis$edges), edge[3], axis$accepted, edge[4], col = colours[["shade"]], border = NA)
  band_between(at[along], (curve - margin)[along], (curve + margin)[along])
  abline(h = 0, col = colours[["rule"]], lty = 3)
  lines(at[along], curve[along], col = colours[["main"]], lwd = 2)
  segments(at[own], (curve - margin)[own], at[own], (curve + margin)[own], col = colours[["main"]])
  points(at[own], curve[own], pch = 19, col = colours[["main"]])
  label_curve(axis)
  steps <- card_steps(characteristic, card)[axis$cells]
  if (length(steps) > 0) {
    sides <- c(rbind(axis$edges[along], axis$edges[along + 1]))
    lines(sides, rep(steps[along], each = 2), col = colours[["other"]], lwd = 1.5)
    segments(at[own] - 0.3, steps[own], at[own] + 0.3, col = colours[["other"]], lwd = 1.5)
  }
}

label_curve <- function(own) {
  if (length(own$ticks) > 0) {
    las <- 1 + own$turned
    axis(1, own$at[own$ticks], own$labels, las = las, cex.axis = own$size, gap.axis = -1)
  }
  if (length(own$line) > 0) {
    title(xlab = "Spaced by rank", line = own$depth / par("csi") + 0.9, col.lab = colours[["rule"]])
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

# The last regular cell shows its greatest value, so that the axis has both ends.
cell_labels <- function(characteristic) {
  values <- cell_values(characteristic)
  upper <- characteristic[["upper"]]
  values <- replace(values, length(upper), upper[length(upper)])
  text <- if (is.numeric(values)) shown_values(values, characteristic) else values
  replace(text, is.na(values), "Missing")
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
