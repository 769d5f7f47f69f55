# What all plots share.

# From Okabe and Ito's palette for colour-blind readers. Where two series meet,
# they differ in symbol or line type as well.
colours <- c(
  main = "#0072B2",
  other = "#D55E00",
  band = "#B9DAEE",
  shade = "#E8E8E8",
  rule = "#666666"
)

# Sets up `count` panels, at most `per_page` at once, until the caller returns.
use_panels <- function(count, per_page = 12, ..., caller = parent.frame()) {
  shown <- min(count, per_page)
  layout <- if (shown > 1) list(mfrow = rev(grDevices::n2mfrow(shown)))
  style <- list(
    mar = c(3.4, 4.4, 2.6, 1),
    mgp = c(2.2, 0.6, 0),
    las = 1,
    bty = "l",
    tcl = -0.3,
    font.main = 1,
    cex.main = 1.05
  )
  # Setting the layout resets `cex`, so that is restored after it.
  kept <- par(unique(c("mfrow"[shown > 1], "cex", names(style), ...names())))
  par(c(layout, utils::modifyList(style, list(...))))
  ask <- grDevices::devAskNewPage(count > per_page && grDevices::dev.interactive())
  restore <- function() {
    par(kept)
    grDevices::devAskNewPage(ask)
  }
  do.call(on.exit, list(as.call(list(restore)), TRUE), envir = caller)
}

small_text <- 0.75

# The inches that row labels need, up to 40% of the page.
label_width <- function(labels, small) {
  size <- if (small) small_text else 1
  min(max(strwidth(labels, "inches", size / par("cex"))), 0.4 * par("din")[1])
}

# An empty panel over the ranges of `x` and `y`. The `percent` axes show shares.
empty_panel <- function(x, y, main, xlab, ylab = "", percent = NULL, x_axis = TRUE, ...) {
  axes <- ifelse(1:2 %in% percent | c(!x_axis, FALSE), "n", "s")
  corners <- cbind(range(x, finite = TRUE), range(y, finite = TRUE))
  plot(corners, type = "n", ann = FALSE, xaxt = axes[1], yaxt = axes[2], ...)
  title(main, xlab = xlab)
  lapply(percent, percent_axis)
  title(ylab = ylab, line = 3.2)
}

band_between <- function(x, lower, upper) {
  polygon(c(x, rev(x)), c(lower, rev(upper)), col = colours[["band"]], border = NA)
}

percent_axis <- function(side) {
  axis(side, axTicks(side), paste0(100 * axTicks(side), "%"))
}

# An empty panel with a line for each label, the first at the top.
row_panel <- function(count, values, labels, ...) {
  plot(
    range(0, values, finite = TRUE),
    c(count + 0.5, 0.5),
    ylim = c(count + 0.5, 0.5),
    type = "n",
    yaxt = "n",
    yaxs = "i",
    ylab = "",
    ...
  )
  abline(h = seq_len(count), col = colours[["shade"]])
  abline(v = 0, col = colours[["rule"]], lty = 2)
  if (length(labels) > 0) {
    # axis() would leave out labels that it finds too close.
    size <- min(1, par("pin")[2] / count / (0.8 * par("cin")[2] * par("cex")))
    mtext(labels, side = 2, at = seq_len(count), line = 0.4, cex = size * par("cex"))
  }
}

check_whole_table <- function(whole) {
  if (!whole) {
    abort("argument", "`x` has lost its rows or some columns. Plot the whole table.")
  }
}

interval_points <- function(estimates, intervals, series = "main", shift = 0) {
  at <- seq_along(estimates) + shift
  segments(intervals[, 1], at, intervals[, 2], at, col = colours[[series]], lwd = 1.5)
  points(
    estimates,
    at,
    col = colours[[series]],
    pch = c(main = 19, other = 2)[[series]],
    cex = 0.85
  )
}
