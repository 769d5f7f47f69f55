#' A scorecard of whole points
#'
#' Cuts a card from an additive fit, or scales a logit on bins to one. The card scores raw data, and
#' [as_sql()] writes it out for a database.
#'
#' @param fit A fit from [additive_logit()]. Or a binary logit from this package or from [glm()],
#'   fitted to the columns that
#'   `predict(bins, data)` returns. Each term is one characteristic, as weights of evidence (WoE)
#'   or as bins, with any contrasts. It need not use every characteristic.
#' @param bins The result of [bin_variables()] that coded a logit's data. An additive fit needs
#'   none.
#' @param points,odds The scale gives `points` to odds of `odds` non-events to one event.
#' @param pdo The points that double the odds.
#' @param max_bins For an additive fit, the most bins of a characteristic, besides missing and
#'   special ones.
#' @param monotone For an additive fit: `"auto"` if the points must rise or fall throughout, unless
#'   the smooth curve clearly turns once. Otherwise as in [bin_variables()], also as a list.
#' @param breaks For an additive fit, bins to use as they are, as in [bin_variables()]. Such a
#'   characteristic always stays in the card, and its points may have any shape.
#' @param price For an additive fit, what each bin must gain in mean log loss. Raise it for fewer
#'   bins.
#' @param max_characteristics For an additive fit, the most characteristics in the card.
#'
#' @section The card of an additive fit:
#' A characteristic is a candidate if its `evidence` in `summary(fit)` is over 1.25, or its `worth`
#' over 0.12, or if its risk rises towards a knock-out. If there are too many, those go that the
#' others can best replace. Bins and points are then found together, as the
#' steps that best give all applicants their fitted probabilities. They are not refitted to the
#' outcomes, which would give back what the shrinkage gained. A regular bin holds at least 1% of a
#' characteristic's values, and a break is the roundest number between the two values that it
#' parts. The weights of evidence only describe each bin: the points allow for the other
#' characteristics too.
#'
#' Points that favour the riskier applicants cannot be defended, even where they correct another
#' characteristic. So such a characteristic is left out, unless `monotone` gives its direction. A
#' code or a missing value is neutral if its points would do that, or would gain under half the
#' `price`.
#'
#' The card needs a characteristic that the rejects lacked of everyone whom it scores: `predict()`
#' takes its absence for an ordinary missing value. [cutoff_table()] and the report give the fit's
#' rejects the points that they would probably have had there.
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
#' @section Checks of a logit on bins:
#' It is an error if the fit has columns that did not come from `bins`, an interaction, a
#' transformed term, an offset, another link than the logit, or the opposite event.
#'
#' It is a warning if a characteristic gives more points to its riskier bins, which happens when
#' it is correlated with others, and if the fit had no rows in a bin or no finite estimate for it.
#' So is an event that looks like the good outcome, unless the bins or the fit were given `event`.
#' For any card, a message names the bins whose points rest on fewer than 10 known outcomes.
#'
#' @return A list of class `points_card`, which holds no rows of data:
#' * `points`: for each characteristic, the points of its bins.
#' * `neutral`: each characteristic's points for what the bins have not seen.
#' * `scale`: `points`, `odds` and `pdo`.
#' * For an additive fit, `left_out`: the reason for each characteristic that the card lacks; and
#'   `loss`: the expected log loss of the `smooth` fit and of the `card` on its applicants.
#' * After [update.points_card()], its `overrides` and any texts of `reasons`.
#' * `bins`, and the `warnings` and `notes` that were raised.
#'
#' `as.data.frame()` gives one row a bin, with `variable`, `bin`, `points`, `woe`, `events` and
#' `non_events`. `plot()` draws the points.
#' @seealso [predict.points_card()], [update.points_card()], [stability_index()]
#' @examples
#' formula <- default ~ age + income + bureau
#' points_card(additive_logit(formula, applications), price = 1e-4, breaks = list(age = c(30, 45)))
#'
#' # The classical route, by weights of evidence.
#' bins <- bin_variables(formula, applications)
#' card <- points_card(guarded_logit(formula, predict(bins, applications)), bins)
#' head(as.data.frame(card))
#' @export
points_card <- function(
  fit,
  bins = NULL,
  points = 600,
  odds = 30,
  pdo = 20,
  ...,
  max_bins = 12,
  monotone = "auto",
  breaks = NULL,
  price = 2e-5,
  max_characteristics = Inf
) {
  check_no_dots(...)
  scale <- c(
    points = check_numbers(points, "a number"),
    odds = check_numbers(odds, "a positive number", function(x) x > 0),
    pdo = check_numbers(pdo, "a positive number", function(x) x > 0)
  )
  options <- mget(c("max_bins", "monotone", "breaks", "price", "max_characteristics"))
  options$given <- intersect(names(options), names(match.call()))
  recording(new_card(fit, bins, scale, options))
}

new_card <- function(fit, bins, scale, options) UseMethod("new_card")

# A logit on bins already has one effect for each of them.
#' @export
new_card.default <- function(fit, bins, scale, options) {
  bins <- current_bins(bins)
  if (length(options$given) > 0) {
    abort(
      "argument",
      ticked(options$given), " is for a fit from `additive_logit()`. Here `bins` decide."
    )
  }
  model <- card_model(fit)
  fit <- if (inherits(fit, "glm")) fit else current_fit(fit)
  variables <- card_variables(model, bins)
  rows <- Map(fitted_bins, variables, model$frame[names(variables)])
  check_card_event(model, bins, variables, rows)
  knock_outs <- model$knock_outs %||% bin_knock_outs(bins)
  warn_binned_knock_outs(bins, knock_outs[names(knock_outs) %in% names(variables)])
  warn_lost_weights(model, bins)
  inform_few_known(model, variables, rows)
  card <- scaled_card(bin_effects(model, variables, rows), bins, scale, fit)
  warn_contrary_signs(card$points, variables)
  card$booked <- booked_shifts(fit, card_scores(card, rows, "risk")$risk)
  with_development(card, rows, development_weights(model, bins), development_units(model))
}

scaled_card <- function(effects, bins, scale, fit) {
  scaled <- point_scale(effects, scale)
  card <- list(
    points = lapply(effects$bins, scaled),
    neutral = vapply(effects$neutral, scaled, 1L),
    scale = scale,
    effects = effects,
    bins = bins,
    fit = fit_signature(fit),
    reading = if (!inherits(fit, "glm")) outcome_reading(fit),
    format_version = format_version
  )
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
inform_few_known <- function(model, variables, columns, to_rows = \(variable, x) x) {
  sizes <- pmax(model$weights, model$counts)
  thin <- function(variable, x) {
    free_memory(0, length(x))
    row <- to_rows(variable, x)
    bins <- seq_len(nrow(variable$table))
    known <- band_sums((sizes * !is.na(model$y))[!is.na(row)], row[!is.na(row)], max(bins))
    labels <- variable$table$bin[known < 10 & tabulate(row, max(bins)) > 0]
    paste(quoted(labels), "of", ticked(variable$name), recycle0 = TRUE)
  }
  found <- unlist(Map(thin, variables, columns))
  if (length(found) > 0) {
    inform("thin_bin", "The points of ", listed(found), " rest on fewer than 10 known outcomes.")
  }
}

# Gives the function that turns a bin's part of the log odds into its whole points.
point_scale <- function(effects, scale) {
  factor <- scale[["pdo"]] / log(2)
  # Recalibration leaves a `rest` of under half a point, which only the probabilities have.
  intercept <- effects$intercept - effects[["rest"]] %||% 0
  base <- scale[["points"]] - factor * (log(scale[["odds"]]) + intercept)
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
    effect - (points - scaled(effect)) * point_worth(card)
  }
  # The bands of the score remember the points that they were made with.
  card$score_bands$points <- card$score_bands$points %||% lapply(slot_effects(card), scaled)
  card$effects$bins <- Map(moved, effects$bins, card$points[names(effects$bins)])
  card$effects$neutral <- moved(effects$neutral, card$neutral)
  card$points <- lapply(card$points[names(effects$bins)], as.integer)
  storage.mode(card$neutral) <- "integer"
  card
}

# The probability that a score stands for on the card's scale.
points_probability <- function(card, points) {
  scale <- card$scale
  plogis((scale[["points"]] - points) * point_worth(card) - log(scale[["odds"]]))
}

# The cards of format 2 call themselves 1. They do not know their `fit`, which stays NULL.
card_migrations <- list(identity, identity)

#' @rdname points_card
#' @param x A card.
#' @param row.names,optional,... Not used.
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
  if (!is.null(card[["loss"]])) {
    cat("\n")
    print_wrapped(cut_remarks(card))
  }
  if (length(card[["overrides"]]) > 0) {
    cat("\n")
    print_wrapped("Override: ", card$overrides)
  }
  print_conditions(card)
  invisible(x)
}

# What a card that was cut from an additive fit lost, and left out.
cut_remarks <- function(card) {
  loss <- card[["loss"]]
  reasons <- card$left_out
  each <- vapply(unique(reasons), \(x) listed(encodeString(names(reasons)[reasons == x]), 30), "")
  c(
    sprintf(
      "Its expected log loss%s is %.4f, against %.4f for the smooth fit.",
      if (length(card[["overrides"]]) > 0) " without the overrides" else "",
      loss["card"],
      loss["smooth"]
    ),
    paste0("Left out for ", names(each), ": ", each, ".", recycle0 = TRUE)
  )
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
  blocks <- lapply(names(card$points), card_block, card)
  cells <- rbind(c("", "Points", "WoE", "Share"), do.call(rbind, blocks))
  widths <- nchar(cells[, 1], "width") * nzchar(cells[, 2])
  labels <- paste0(cells[, 1], strrep(" ", max(widths) - widths))
  figures <- apply(cells[, -1], 2, format, justify = "right")
  trimws(paste(labels, figures[, 1], figures[, 2], figures[, 3], sep = "  "), "right")
}

# A code that nobody had, and that scores as an unseen value, shares the row of those.
card_block <- function(name, card) {
  table <- card$bins$variables[[name]]$table
  points <- card$points[[name]]
  shares <- proportions(bin_sizes(card$bins$variables[[name]]))
  idle <- table$kind == "special" & shares == 0 & points == card$neutral[[name]]
  unseen <- toString(c("(unseen)", sub("^Special: ", "", table$bin[idle])))
  figures <- cbind(points, formatC(table$woe, format = "f", digits = 3), percent(shares))
  figures <- rbind(figures[!idle, , drop = FALSE], c(card$neutral[[name]], "", ""))
  # A long list of levels goes on in further lines.
  labels <- encodeString(c(table$bin[!idle], unseen))
  pieces <- regmatches(labels, gregexpr(".{1,52}(, |$)|.{1,52}|^$", labels, perl = TRUE))
  first <- sequence(lengths(pieces)) == 1
  cells <- cbind(paste0(ifelse(first, "  ", "    "), unlist(pieces)), "", "", "")
  cells[first, -1] <- figures
  rbind(c(encodeString(name), "", "", ""), cells)
}
