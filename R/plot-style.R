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
  kept <- par(c("mfrow"[shown > 1], union(names(style), names(list(...)))))
  par(c(layout, utils::modifyList(style, list(...))))
  ask <- grDevices::devAskNewPage(count > per_page && grDevices::dev.interactive())
  restore <- function() {
    par(kept)
    grDevices::devAskNewPage(ask)
  }
  do.call(on.exit, list(as.call(list(restore)), TRUE), envir = caller)
}

y_label <- function(text) {
  title(ylab = text, line = 3.2)
}

percent_axis <- function(side) {
  axis(side, axTicks(side), paste0(100 * axTicks(side), "%"))
}
