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
  label <- paste("Assumed", varied$name)
  set <- attr(x, "confidence_set")
  use_panels(length(parm) + 1, oma = c(1.5, 0, 0, 0))
  footnote <- paste0(
    "Grey: values rejected at the ", 100 * (1 - attr(x, "level")),
    "% level. Dashed: missing at random."
  )
  sensitivity_panel(
    effects,
    c(0, 1),
    set,
    paste0("Rejects with ", attr(x, "event")),
    footnote,
    xlab = label,
    yaxt = "n"
  )
  percent_axis(2)
  lines(effects, table$reject_event_rate, col = colours[["main"]], lwd = 2)
  for (name in parm) {
    margin <- qnorm((1 + attr(x, "level")) / 2) * table[[paste0(name, "_se")]]
    band <- c(table[[name]] - margin, rev(table[[name]] + margin))
    sensitivity_panel(
      effects,
      range(band, table[[name]], finite = TRUE),
      set,
      name,
      footnote,
      xlab = label
    )
    polygon(
      c(effects, rev(effects)),
      band,
      col = colours[["band"]],
      border = NA
    )
    abline(h = 0, v = 0, col = colours[["rule"]], lty = c(3, 2))
    lines(effects, table[[name]], col = colours[["main"]], lwd = 2)
  }
  invisible(x)
}

# An empty panel, shaded outside the confidence set.
sensitivity_panel <- function(effects, limits, set, title, footnote, ...) {
  plot(
    range(effects),
    limits,
    type = "n",
    main = title,
    ylab = "",
    ...
  )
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
  steps <- lapply(split(rows, is.na(fit$model[[1]])), function(x) {
    binned(x$chance, x$weight, 0:25 / 25)
  })
  plot(
    0:1,
    range(lapply(steps, `[[`, "y")),
    type = "n",
    yaxt = "n",
    main = "Overlap",
    xlab = "Chance of acceptance",
    ylab = ""
  )
  Map(
    lines,
    steps,
    col = colours[c("main", "other")][seq_along(steps)],
    lty = seq_along(steps),
    lwd = 2
  )
  percent_axis(2)
  y_label("Share of the group")
  top_legend(
    c("Accepts", "Rejects"),
    col = colours[c("main", "other")],
    lty = 1:2,
    lwd = 2,
    seg.len = 1.5
  )
}
