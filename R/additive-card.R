# The card that is cut from an additive fit: selection, bins and points.

# A characteristic can enter a card if its curve is this many times its posterior error. A steep one
# can too, since a knock-out leaves its error large.
least_evidence <- 1.25

least_worth <- 0.12

is_candidate <- function(characteristic) {
  curve_evidence(characteristic) > least_evidence || curve_worth(characteristic) > least_worth
}

# The least share of a characteristic's regular values in one of its bins.
least_bin_share <- 0.01

# The mean of `x` over the applicants in a characteristic's cells.
cell_mean <- function(characteristic, x) {
  own <- seq_len(characteristic$count - 1)
  sum(characteristic$sizes[own] * x[own]) / max(sum(characteristic$sizes[own]), 1e-300)
}

curve_worth <- function(characteristic) sqrt(cell_mean(characteristic, characteristic$door^2))

curve_evidence <- function(characteristic) {
  noise <- cell_mean(characteristic, characteristic$variance)
  if (noise > 1e-12) sqrt(cell_mean(characteristic, characteristic$known^2) / noise) else 0
}

#' @export
new_card.additive_logit <- function(fit, bins, scale, options) {
  fit <- warn_unfinished(current_fit(fit))
  if (!is.null(bins)) {
    abort("argument", "An additive fit's card finds its own `bins`. To fix some, give `breaks`.")
  }
  options <- check_card_options(options, fit)
  warn_good_event(fit, "the card")
  card <- cut_card(fit, scale, options)
  free_memory(0, nrow(fit$model), TRUE)
  report_thin_parts(card$bins, fit)
  with_additive_development(card, fit)
}

cut_card <- function(fit, scale, options) {
  cells <- sample_cells(fit, fit$model)
  reasons <- exclusions(fit, cells, options)
  kept <- fit$characteristics[!names(fit$characteristics) %in% names(reasons)]
  sample <- card_sample(fit)
  candidates <- Map(card_candidate, kept, cells[names(kept)], list(options), list(sample))
  steps <- backfitted_steps(fit, candidates, lapply(candidates, `[[`, "curve"), options)
  if (any(accepts_only(fit) %in% names(kept))) {
    steps <- backfitted_steps(fit, candidates, steps$values, options)
  }
  fates <- c("too little gain in its shape", "points that would contradict its own risk")
  reasons[names(kept)[steps$fates > 0]] <- fates[steps$fates]
  used <- which(steps$fates == 0)
  check_card_columns(fit, names(kept)[used])
  parts <- Map(card_variable, candidates[used], steps$bins[used], steps$values[used], list(sample))
  effects <- list(
    intercept = fit$intercept + steps$shift,
    bins = lapply(parts, `[[`, "effects"),
    neutral = vapply(parts, \(part) 0, 1)
  )
  card <- scaled_card(effects, additive_bins(fit, lapply(parts, `[[`, "variable")), scale, fit)
  card$left_out <- reasons[intersect(names(fit$characteristics), names(reasons))]
  card$loss <- card_loss(fit, door_link(fit, cells, is_rejected(fit$model)), steps$loss)
  card
}

with_additive_development <- function(card, fit) {
  sample <- fit$model
  rows <- Map(bin_rows, card$bins$variables, .subset(sample, names(card$points)))
  free_memory(0, nrow(sample))
  scores <- if (length(card$bins$accepts_only) > 0) raw_points(fit, card, sample)
  card$booked <- booked_shifts(fit, card_scores(card, rows, "risk")$risk, fit$risks)
  weights <- population_weights(sample)
  with_development(card, rows, weights, row_units(sample), scores, is_rejected(sample))
}

# Says where the card's points rest on few known outcomes or none.
report_thin_parts <- function(bins, fit) {
  names <- names(bins$variables)
  knock_outs <- fit$knock_outs[names(fit$knock_outs) %in% names]
  warn_knock_outs(knock_outs, bin_units(bins), "There the card only continues a trend.")
  inform_lacking(bins, "It needs that of everyone whom it scores.")
  model <- list(y = known_outcome(fit$model), weights = row_units(fit$model), counts = 0)
  inform_few_known(model, bins$variables, .subset(fit$model, names), bin_rows)
}

check_card_options <- function(options, fit) {
  names <- names(fit$characteristics)
  monotone <- options$monotone
  if (!is.list(monotone) && is.null(names(monotone))) {
    monotone <- lapply(fit$characteristics, \(x) monotone)
  }
  most <- options$max_characteristics
  list(
    max_bins = check_count(options$max_bins, name = "max_bins"),
    price = check_numbers(options$price, "a number of at least 0", \(x) x >= 0, name = "price"),
    most = if (identical(most, Inf)) Inf else check_count(most, name = "max_characteristics"),
    monotone = check_by_variable(as.list(monotone), names, "monotone"),
    breaks = Filter(Negate(is.null), check_by_variable(options$breaks, names, "breaks"))
  )
}

# Why each characteristic that is no candidate was left out. One with `breaks` always stays.
exclusions <- function(fit, cells, options) {
  given <- names(options$breaks)
  if (length(given) > options$most) {
    abort("argument", "`breaks` names more characteristics than `max_characteristics` allows.")
  }
  weak <- setdiff(
    names(Filter(Negate(is_candidate), fit$characteristics)),
    c(given, confirmed_knock_outs(fit))
  )
  if (length(weak) == length(fit$characteristics)) {
    best <- which.max(vapply(fit$characteristics, curve_evidence, 1))
    warn(
      "evidence",
      "No characteristic clearly bears on the risk, so the card rests on the likeliest."
    )
    weak <- weak[-best]
  }
  kept <- setdiff(names(fit$characteristics), weak)
  surplus <- if (length(kept) > options$most) {
    surplus_curves(curve_gram(fit, cells[kept]), given, options$most)
  }
  reasons <- rep(
    c("too little evidence", "`max_characteristics`"),
    c(length(weak), length(surplus))
  )
  setNames(reasons, c(weak, surplus))
}

# The characteristics whose risk rises towards a knock-out, which few accepts can give evidence of.
confirmed_knock_outs <- function(fit) {
  rises <- function(name) {
    sides <- vapply(fit$knock_outs[[name]], `[[`, 1, "side")
    fit$characteristics[[name]]$shapes[1] %in% c(-1, 1)[sides]
  }
  Filter(rises, names(fit$knock_outs))
}

# The cross products of some curves, under the weights of a logit.
curve_gram <- function(fit, cells) {
  weights <- sqrt(population_weights(fit$model) * fit$risks * (1 - fit$risks))
  blocks <- lapply(row_blocks(length(weights), 20000), function(rows) {
    curves <- curve_values(fit$characteristics[names(cells)], lapply(cells, `[`, rows))
    crossprod(weights[rows] * cbind(1, curves))
  })
  gram <- Reduce(`+`, blocks)
  (gram - tcrossprod(gram[, 1]) / gram[1, 1])[-1, -1, drop = FALSE]
}

# Backward elimination: drops the curve that the others, rescaled, can best replace in their sum.
surplus_curves <- function(gram, given, most) {
  kept <- rownames(gram)
  while (length(kept) > most) {
    inverse <- solve(gram[kept, kept] + diag(1e-6 * mean(diag(gram)), length(kept)))
    loss <- drop(inverse %*% rowSums(gram[kept, , drop = FALSE]))^2 / diag(inverse)
    kept <- kept[-which.min(replace(signif(loss, 8), kept %in% given, Inf))]
  }
  setdiff(rownames(gram), kept)
}

check_card_columns <- function(fit, names) {
  if (length(names) == 0) {
    abort(
      "unavailable",
      "No characteristic says enough about the risk for a card. See `summary()`."
    )
  }
  check_bare_terms(variables_of(fit$formulas$outcome)[names], "Make it a column, and refit.")
}

# The inferred sample that the card's tables describe.
card_sample <- function(fit) {
  inferred <- inferred_rows(fit)
  sample <- weighed_sample(inferred$y, inferred$weights, fit$model)
  c(sample, list(frame = fit$model, settings = core_settings(fit$control)))
}

# What the core needs of a characteristic. One with `breaks` has their bins as its cells.
card_candidate <- function(characteristic, cells, options, sample) {
  breaks <- options$breaks[[characteristic$name]]
  if (!is.null(breaks)) {
    return(given_candidate(characteristic, cells == characteristic$count, breaks, sample))
  }
  monotone <- options$monotone[[characteristic$name]] %||% "auto"
  shape <- card_shape(characteristic, monotone)
  c(
    list(characteristic = characteristic, cells = cells, curve = characteristic$door),
    list(form = if (is_ranked(characteristic)) "shaped" else "unordered"),
    list(regular = characteristic$regular, sign = shape[1], turn = shape[2]),
    list(chosen = is.character(monotone) && monotone != "auto")
  )
}

# The direction of the steps, and the number of cells before they turn.
card_shape <- function(characteristic, monotone) {
  if (identical(monotone, "auto")) {
    return(characteristic$shapes[2:3])
  }
  trends <- read_trends(monotone, "\"auto\", ")
  c(if (length(trends) == 2) characteristic$shapes[1] else trends, characteristic$regular)
}

given_candidate <- function(characteristic, absent, breaks, sample) {
  if (is.list(breaks) != (characteristic$type == "categorical")) {
    abort(
      "argument",
      "`breaks` for ", ticked(characteristic$name), " must be ",
      if (is.list(breaks)) "cut points. For groups, fit it in `factor()`." else "a list of groups."
    )
  }
  x <- sample$frame[[characteristic$name]]
  present <- c(lapply(sample[c("events", "non_events")], `[`, !absent), sample["totals"])
  tally <- tally_column(
    x[!absent],
    replace(characteristic, "deliberate", TRUE),
    present,
    sample$settings
  )
  variable <- tallied_variable(tally, characteristic, breaks, sample)
  count <- nrow(variable$table)
  cells <- replace(bin_rows(variable, x), absent, count + 1L)
  list(
    variable = variable,
    cells = cells,
    curve = numeric(count + 1),
    form = "given",
    chosen = TRUE,
    regular = count
  )
}

tallied_variable <- function(tally, characteristic, breaks, sample) {
  special <- user_codes(characteristic$special, characteristic)
  limits <- list(totals = sample$totals, min_share = 0, least_count = sample$totals$unit / 2)
  bin_tally(tally, characteristic, list(special = special, breaks = breaks), limits)
}

# Values or levels of a characteristic in the form in which a user gives them.
user_codes <- function(values, characteristic) {
  if (characteristic$type == "date") {
    .Date(values)
  } else if (characteristic$source == "numeric") {
    as.double(values)
  } else {
    values
  }
}

# A reject gets the predicted sum of those `values` of the candidates that it lacks.
backfitted_steps <- function(fit, candidates, values, options) {
  field <- \(name) lapply(candidates, `[[`, name)
  numbers <- \(name) vapply(candidates, \(x) as.double(x[[name]] %||% 0), 1)
  own <- names(candidates) %in% accepts_only(fit)
  lacking <- predicted_part(fit, sum_over_bins(values[own], NULL, field("cells")[own]), fit$model)
  input <- c(
    list(cells = field("cells"), curves = field("curve"), forms = as.character(field("form"))),
    list(regular = numbers("regular"), signs = numbers("sign"), turns = numbers("turn")),
    list(risks = fit$risks, weights = proportions(population_weights(fit$model))),
    list(chosen = numbers("chosen"), offset = fit$intercept + lacking, min_share = least_bin_share),
    options[c("max_bins", "price")]
  )
  raise_failure(.Call(wrap__additive_steps, input, core_settings(fit$control, 10)))
}

# Some of the accepts' score, `x`, comes from columns that only they have. This predicts it for the
# rows of a `sample` that are `lacking` those, by regression on the fit's prediction of all such
# curves.
predicted_part <- function(fit, x, sample, lacking = is_rejected(sample)) {
  if (all(x == 0) || !any(lacking)) {
    return(numeric(nrow(sample)))
  }
  design <- function(sample) {
    cells <- sample_cells(fit, sample, TRUE)
    cbind(1, door_link(fit, cells, rep(TRUE, nrow(sample))) - door_link(fit, cells))
  }
  weights <- row_weights(fit$model) * !is_rejected(fit$model)
  slopes <- stats::lm.wfit(design(fit$model), x, weights)$coefficients
  lacking * drop(design(sample) %*% replace(slopes, is.na(slopes), 0))
}

# Applicants who lack what only the accepts had get the points that they would probably have.
#' @export
raw_points.additive_logit <- function(fit, card, sample) {
  own <- intersect(names(card$points), accepts_only(fit))
  lacking <- if (is_holdout(sample)) lacks_columns(fit, sample) else is_rejected(sample)
  predicted <- predicted_part(fit, part_points(card, fit$model, own), sample, lacking)
  NextMethod() + as.integer(round(predicted)) - lacking * part_points(card, sample, own)
}

# The binned `variable` of a candidate, and the `effects` of its bins.
card_variable <- function(candidate, bins, values, sample) {
  if (!is.null(candidate$variable)) {
    return(list(variable = candidate$variable, effects = utils::head(values, -1)))
  }
  own <- candidate$characteristic
  free_memory(0, length(candidate$cells))
  sums <- band_sums(cbind(sample$events, sample$non_events), candidate$cells, own$count)
  if (own$type == "categorical") {
    tally <- level_tally(own, sums)
    levels <- own$levels[own$level_bin <= own$regular]
    groups <- split(user_codes(levels, own), bins[own$level_bin[seq_along(levels)]])
    breaks <- unname(groups)
  } else {
    tally <- cell_tally(own, sums)
    between <- if (own$type == "date") day_between else round_between
    starts <- which(diff(bins) != 0) + 1
    breaks <- user_codes(
      vapply(starts, \(i) finite_between(own$upper[i - 1], own$lower[i], between), 1),
      own
    )
  }
  variable <- tallied_variable(tally, own, breaks, sample)
  variable$distinct <- own$distinct
  codes <- own$regular + seq_len(own$count - own$regular - 1)
  effects <- values[c(match(seq_len(max(bins, 0)), bins), codes)]
  # A number that had only codes keeps an empty bin for real values.
  list(variable = variable, effects = c(numeric(nrow(variable$table) - length(effects)), effects))
}

# These two give a tally as tally_column() does, from the `sums` of events and others in each cell.
cell_tally <- function(characteristic, sums) {
  codes <- c(characteristic$special, NA[characteristic$has_missing])
  value <- c(characteristic$lower, codes)
  rows <- seq_along(value)
  list2DF(list(
    value = value,
    upper = c(characteristic$upper, codes),
    events = sums[rows, 1],
    non_events = sums[rows, 2]
  ))
}

# Ordered levels may share a cell, whose sums then stand with the first of them.
level_tally <- function(characteristic, sums) {
  cells <- c(characteristic$level_bin, characteristic$missing_bin[characteristic$has_missing])
  sums <- sums[cells, , drop = FALSE] * !duplicated(cells)
  value <- c(characteristic$levels, NA[characteristic$has_missing])
  list2DF(list(value = value, events = sums[, 1], non_events = sums[, 2]))
}

additive_bins <- function(fit, variables) {
  bins <- list(
    variables = variables,
    outcome = outcome_name(fit$model),
    event = fit$event,
    event_given = fit$event_given,
    inferred = any(is_rejected(fit$model)),
    weighted = is_weighted(fit$model),
    reject_rate = fit$settings$reject_rate,
    size = effective_size(population_weights(fit$model), row_units(fit$model)),
    accepts_only = intersect(names(variables), accepts_only(fit)),
    call = public_call(fit$call, "additive_logit"),
    format_version = format_version,
    warnings = character(),
    notes = character()
  )
  structure(bins, class = "risklogit_bins")
}

# The expected log loss of the smooth fit and of its steps, on the fit's applicants.
card_loss <- function(fit, link, steps) {
  losses <- -plogis(-link, log.p = TRUE) - fit$risks * link
  c(smooth = weighted.mean(losses, population_weights(fit$model)), card = steps)
}
