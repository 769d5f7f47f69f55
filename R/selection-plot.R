#' @rdname selection_sensitivity
#' @export
plot.selection_sensitivity <- function(x, parm = NULL, ...) {
  warn_ignored(...)
  known <- attr(x, "coefficients")
  parm <- if (is.null(parm)) {
    known
  } else if (is.numeric(parm)) {
    known[parm]
  } else {
    parm
  }
  if (is.null(known) || !all(parm %in% known)) {
    abort(
      "argument",
      "`parm` must pick among the coefficients of a whole `selection_sensitivity()` result."
    )
  }
  varied <- varied_parameter(x)
  table <- as.data.frame(x)[order(x[[varied$argument]]), ]
  effects <- table[[varied$argument]]
  set <- attr(x, "confidence_set")
  use_panels(length(parm) + 1, oma = c(1.5, 0, 0, 0))
  footnote <- paste0(
    "Grey: values rejected at the ", 100 * (1 - attr(x, "level")),
    "% level. Dashed: missing at random."
  )
  panel <- function(values, title, percent = NULL) {
    empty_panel(effects, values, title, paste("Assumed", varied$name), percent = percent)
    shade_rejected(set, footnote)
  }
  panel(0:1, paste0("Rejects with ", attr(x, "event")), 2)
  lines(effects, table$reject_event_rate, col = colours[["main"]], lwd = 2)
  for (name in parm) {
    margin <- qnorm((1 + attr(x, "level")) / 2) * table[[paste0(name, "_se")]]
    panel(c(table[[name]], table[[name]] + outer(margin, c(-1, 1))), name)
    band_between(effects, table[[name]] - margin, table[[name]] + margin)
    abline(h = 0, v = 0, col = colours[["rule"]], lty = c(3, 2))
    lines(effects, table[[name]], col = colours[["main"]], lwd = 2)
  }
  invisible(x)
}

# Shades the panel outside the confidence set.
shade_rejected <- function(set, footnote) {
  edge <- par("usr")
  gaps <- matrix(pmin(pmax(c(-Inf, t(set), Inf), edge[1]), edge[2]), 2)
  rect(gaps[1, ], edge[3], gaps[2, ], edge[4], col = colours[["shade"]], border = NA)
  abline(v = 0, col = colours[["rule"]], lty = 2)
  box()
  if (all(par("mfg")[1:2] == 1)) {
    mtext(footnote, side = 1, line = 0.2, outer = TRUE, cex = 0.75)
  }
}

plot_overlap <- function(fit) {
  fit$na.action <- NULL
  rows <- data.frame(chance = predict(fit, type = "acceptance"), weight = row_weights(fit$model))
  steps <- lapply(split(rows, is_rejected(fit$model)), function(x) {
    binned(x$chance, x$weight, 0:25 / 25)
  })
  heights <- unlist(lapply(steps, `[[`, "y"))
  empty_panel(0:1, heights, "Overlap", "Chance of acceptance", "Share of the group", 2)
  Map(lines, steps, col = colours[seq_along(steps)], lty = seq_along(steps), lwd = 2)
  top_legend(
    c("Accepts", "Rejects"),
    col = colours[c("main", "other")],
    lty = 1:2,
    lwd = 2,
    seg.len = 1.5
  )
}
