#' Scale a fit to a points card
#'
#' Turns a logit on binned characteristics into whole points for each bin. The card scores raw
#' data, and [as_sql()] writes it out for a database.
#'
#' @param fit A binary logit from this package or from [glm()], fitted to the columns that
#'   `predict(bins, data)` returns. Each term is one characteristic, as weights of evidence (WoE)
#'   or as bins, with any contrasts. It need not use every characteristic.
#' @param bins The result of [bin_variables()] that coded the fit's data.
#' @param points,odds The scale gives `points` to odds of `odds` non-events to one event.
#' @param pdo The points that double the odds.
#'
#' @section Points:
#' The score is \eqn{points + pdo \log_2(o / odds)}, where \eqn{o} is the fit's odds against the
#' event, so higher is safer. The intercept is spread evenly over the characteristics, and each
#' bin's points are rounded. An applicant's score is the sum of those printed points, which is
#' within half a point a characteristic of the formula. The coefficients of a characteristic that
#' enters as bins are first centred, so the choice of contrasts does not move its points. An
#' aliased coefficient counts as 0, as it does in `predict()`.
#'
#' A level or a missing value that the bins have not seen gets the points of a WoE of 0. If the
#' characteristic enters as bins, it gets those of the bin whose WoE is nearest 0.
#'
#' @section Checks:
#' It is an error if the fit has columns that did not come from `bins`, an interaction, a
#' transformed term, an offset, another link than the logit, or the opposite event.
#'
#' It is a warning if a characteristic gives more points to its riskier bins, which happens when
#' it is correlated with others, and if the fit had no rows in a bin or no finite estimate for it.
#' So is an event that looks like the good outcome, unless the bins or the fit were given `event`.
#' A message names the bins whose points rest on fewer than 10 known outcomes.
#'
#' @return A list of class `points_card`, which holds no rows of data:
#' * `points`: for each characteristic, the points of its bins.
#' * `neutral`: each characteristic's points for what the bins have not seen.
#' * `scale`: `points`, `odds` and `pdo`.
#' * `bins`, and the `warnings` and `notes` that were raised.
#'
#' `as.data.frame()` gives one row a bin, with `variable`, `bin`, `points`, `woe`, `events` and
#' `non_events`. `plot()` draws the points.
#' @seealso [predict.points_card()], [stability_index()]
#' @examples
#' formula <- default ~ age + income + bureau
#' bins <- bin_variables(formula, applications)
#' fit <- guarded_logit(formula, predict(bins, applications))
#' card <- points_card(fit, bins)
#' card
#' head(as.data.frame(card))
#' @export
points_card <- function(fit, bins, points = 600, odds = 30, pdo = 20) {
  scale <- c(
    points = check_numbers(points, "a number"),
    odds = check_numbers(odds, "a positive number", function(x) x > 0),
    pdo = check_numbers(pdo, "a positive number", function(x) x > 0)
  )
  bins <- current_bins(if (!missing(bins)) bins)
  recording(new_card(fit, bins, scale))
}

new_card <- function(fit, bins, scale) {
  model <- card_model(fit)
  variables <- card_variables(model, bins)
  rows <- Map(fitted_bins, variables, model$frame[names(variables)])
  check_card_event(model, bins, variables, rows)
  knock_outs <- model$knock_outs %||% bin_knock_outs(bins)
  warn_binned_knock_outs(bins, knock_outs[names(knock_outs) %in% names(variables)])
  warn_lost_weights(model, bins)
  inform_few_known(model, variables, rows)
  effects <- bin_effects(model, variables, rows)
  scaled <- point_scale(effects, scale)
  card <- list(
    points = lapply(effects$bins, scaled),
    neutral = vapply(effects$neutral, scaled, 1L),
    scale = scale,
    effects = effects,
    bins = bins,
    fit = fit_signature(fit),
    format_version = format_version
  )
  warn_contrary_signs(card$points, variables)
  card$score_bands <- score_bands(total_points(card, rows), development_weights(model, bins))
  structure(card, class = "points_card")
}

# What tells a card's fit from any other, without any of its rows.
fit_signature <- function(fit) {
  list(class = class(fit)[1], coefficients = fit[["coefficients"]], rates = fit[["event_rates"]])
}

warn_lost_weights <- function(model, bins) {
  if (isTRUE(bins$weighted) && !model$weighted) {
    warn(
      "weights",
      "The bins were made with weights, but the fit has none. If its rows are the same sample, ",
      "the points stand for the wrong odds: refit with `weights`."
    )
  }
}

# Inferred outcomes make a bin look well filled, but they only repeat what the fit assumed.
inform_few_known <- function(model, variables, rows) {
  sizes <- pmax(model$weights, model$counts)
  thin <- function(variable, row) {
    bins <- seq_len(nrow(variable$table))
    known <- band_sums((sizes * !is.na(model$y))[!is.na(row)], row[!is.na(row)], max(bins))
    labels <- variable$table$bin[known < 10 & bins %in% row]
    paste(quoted(labels), "of", ticked(variable$name), recycle0 = TRUE)
  }
  found <- unlist(Map(thin, variables, rows))
  if (length(found) > 0) {
    inform("thin_bin", "The points of ", listed(found), " rest on fewer than 10 known outcomes.")
  }
}

# Gives the function that turns a bin's part of the log odds into its whole points.
point_scale <- function(effects, scale) {
  factor <- scale[["pdo"]] / log(2)
  base <- scale[["points"]] - factor * (log(scale[["odds"]]) + effects$intercept)
  count <- length(effects$bins)
  most <- abs(base) + factor * sum(vapply(effects$bins, function(x) max(abs(x)), 1)) + count
  if (most > .Machine$integer.max / 2) {
    abort("argument", "The scores would be too large for whole numbers: lower `points` or `pdo`.")
  }
  function(effect) as.integer(round(base / count - factor * effect))
}

# Every function that takes a card passes it through here before it reads a field.
current_card <- function(.card, ...) {
  warn_ignored(...)
  if (!inherits(.card, "points_card")) {
    abort("argument", "`card` must come from `points_card()`.")
  }
  .card <- migrate(.card, card_migrations, "This card was")
  .card$bins <- current_bins(.card$bins)
  with_edited_points(.card)
}

# Users edit `points` and `neutral`. The log odds of an edited bin then move with its points.
with_edited_points <- function(card) {
  effects <- card$effects
  scaled <- point_scale(effects, card$scale)
  moved <- function(effect, points) {
    if (!is.numeric(points) || length(points) != length(effect) || !isTRUE(all(points %% 1 == 0))) {
      abort("argument", "The `points` of a card must be one whole number for each of its bins.")
    }
    effect - (points - scaled(effect)) * log(2) / card$scale[["pdo"]]
  }
  card$effects$bins <- Map(moved, effects$bins, card$points[names(effects$bins)])
  card$effects$neutral <- moved(effects$neutral, card$neutral)
  card$points <- lapply(card$points[names(effects$bins)], as.integer)
  storage.mode(card$neutral) <- "integer"
  card
}

# The probability that a score stands for on the card's scale.
points_probability <- function(card, points) {
  scale <- card$scale
  plogis((scale[["points"]] - points) * log(2) / scale[["pdo"]] - log(scale[["odds"]]))
}

# The cards of format 2 call themselves 1. They do not know their `fit`, which stays NULL.
card_migrations <- list(identity, identity)

#' @rdname points_card
#' @param x A card.
#' @param row.names,optional,... Ignored.
#' @export
as.data.frame.points_card <- function(x, row.names = NULL, optional = FALSE, ...) {
  x <- current_card(x, ..., .passed = "stringsAsFactors")
  tables <- lapply(names(x$points), function(name) {
    table <- x$bins$variables[[name]]$table
    data.frame(
      variable = name,
      bin = table$bin,
      points = x$points[[name]],
      table[c("woe", "events", "non_events")]
    )
  })
  `rownames<-`(do.call(rbind, tables), NULL)
}

#' @rdname points_card
#' @export
print.points_card <- function(x, ...) {
  card <- current_card(x, ...)
  scale <- vapply(card$scale, number, "", digits = 7)
  ends <- rowSums(mapply(range, card$points, card$neutral))
  print_wrapped(
    "Points card for ", card$bins$outcome, " = ", card$bins$event, ": ", scale[["points"]],
    " points at odds of ", scale[["odds"]], " to 1 against, and ", scale[["pdo"]],
    " more double the odds."
  )
  print_wrapped("Scores run from ", number(ends[1]), " to ", number(ends[2]), "; higher is safer.")
  writeLines(c("", card_lines(card)))
  print_conditions(card)
  invisible(x)
}

#' @export
plot.points_card <- function(x, ...) {
  card <- current_card(x, ...)
  gains <- lapply(card$points, \(points) points - min(points))
  use_panels(length(gains), per_page = 6)
  for (name in names(gains)) {
    variable <- card$bins$variables[[name]]
    xlab <- "Points above the lowest bin"
    bin_panel(variable, gains[[name]], range(unlist(gains)), encodeString(name), xlab)
  }
  invisible(x)
}

# Each characteristic's name stands above its bins, so that long labels have the whole line.
card_lines <- function(card) {
  blocks <- lapply(names(card$points), function(name) {
    table <- card$bins$variables[[name]]$table
    cbind(
      c(encodeString(name), paste0("  ", encodeString(c(table$bin, "(unseen)")))),
      c("", card$points[[name]], card$neutral[[name]]),
      c("", formatC(table$woe, format = "f", digits = 3), "")
    )
  })
  cells <- rbind(c("", "Points", "WoE"), do.call(rbind, blocks))
  widths <- nchar(cells[, 1], "width")
  labels <- paste0(cells[, 1], strrep(" ", pmax(min(max(widths), 60) - widths, 0)))
  figures <- apply(cells[, -1], 2, format, justify = "right")
  trimws(paste(labels, figures[, 1], figures[, 2], sep = "  "), "right")
}
