# What a card knows of its development sample. It holds sums over bands of the score, and no row.

# A characteristic's slots are its bins, and last what those have not seen.
slot_labels <- function(variable) make.unique(c(variable$table$bin, "(unseen)"), " #")

slot_points <- function(card) Map(c, card$points, unname(card$neutral))

slot_effects <- function(card) Map(c, card$effects$bins, unname(card$effects$neutral))

# The sums of `weights`, or counts without them, by slot and group. `offsets` are the groups less 1.
slot_sums <- function(rows, slots, offsets, groups, weights = NULL) {
  if (anyNA(rows)) {
    rows[is.na(rows)] <- slots
  }
  cells <- rows + slots * offsets
  if (is.null(weights)) {
    return(matrix(as.double(tabulate(cells, slots * groups)), slots))
  }
  sums <- rowsum(weights, cells, reorder = FALSE)
  replace(matrix(0, slots, groups), as.integer(rownames(sums)), sums)
}

# The log odds of one point.
point_worth <- function(card) log(2) / card$scale[["pdo"]]

mean_points <- function(card) {
  sizes <- lapply(card$bins$variables[names(card$points)], bin_sizes)
  mapply(weighted.mean, card$points, sizes)
}

# Kish's size of rows with these `weights`, each of which is some independent `units`.
effective_size <- function(weights, units) {
  sum(weights)^2 / sum((weights^2 / units)[weights > 0])
}

# The weights of the fit's rows in the development sample. Bins that were made without the rejects
# leave them out, so that the score and the characteristics describe the same people.
development_weights <- function(model, bins) {
  if (isTRUE(bins$inferred)) {
    model$population %||% model$weights
  } else {
    model$weights * !is.na(model$y)
  }
}

development_units <- function(model) {
  each <- model$weights / model$counts
  sampled <- has_sampling_weights(model$frame) || any(abs(each - round(each)) > 1e-9)
  if (sampled) model$counts else model$weights
}

# Bands of whole scores, closed on the left, that end at `count` weighted quantiles.
score_bands <- function(scores, weights, count = 10) {
  curve <- score_curve(scores[weights > 0], all = weights[weights > 0])
  sums <- curve$sums$all
  # The margin keeps rounding in the sums from moving a quantile that falls between two scores.
  ends <- findInterval(seq_len(count - 1) / count - 1e-9, sums / max(sums)) + 1
  ends <- setdiff(pmin(ends, length(sums) - 1), 0)
  list(breaks = as.integer(curve$scores[ends]) + 1L, sizes = diff(c(0, sums[ends], max(sums))))
}

# Records the applicants who are in these `rows` of the bins. The `scores` of those who are
# `lacking` what only accepts have allow for that.
with_development <- function(card, rows, weights, units, scores = NULL, lacking = FALSE) {
  points <- total_points(card, rows)
  scores <- scores %||% points
  card$score_bands <- score_bands(scores, weights)
  size <- effective_size(weights, units)
  breaks <- score_bands(scores, weights, max(min(40, round(size) %/% 25), 1))$breaks
  bands <- findInterval(scores, breaks)
  count <- length(breaks) + 1L
  links <- sum_over_bins(card$effects$bins, card$effects$neutral, rows)
  links <- links - (scores - points) * point_worth(card)
  sums <- band_sums(weights * cbind(1, links, links^2), bands + 1L, count)
  means <- sums[, 2] / sums[, 1]
  shares <- lapply(setNames(nm = names(rows)), function(name) {
    free_memory(0, length(weights))
    own <- if (name %in% card$bins$accepts_only) weights * !lacking else weights
    sums <- slot_sums(rows[[name]], length(card$points[[name]]) + 1L, bands, count, own)
    # A band in which nobody has the characteristic gets everyone's shares.
    proportions(sums + 1e-12 * rowSums(sums), 2)
  })
  card$development <- list(
    size = size,
    effects = slot_effects(card),
    weights = proportions(sums[, 1]),
    means = means,
    variances = pmax(sums[, 3] / sums[, 1] - means^2, 0),
    shares = shares
  )
  card
}

# The distribution of the card's present log odds in its development sample, as `links` with their
# `weights`. Two values stand for a band, and each edited characteristic spreads them further.
development_links <- function(card) {
  record <- card[["development"]]
  if (is.null(record)) {
    abort(
      "unavailable",
      "This card was saved with only the deciles of its development scores, which do not give ",
      "their mean probability. To recalibrate it, make it again with `points_card()`."
    )
  }
  moves <- Map(`-`, slot_effects(card), record$effects)
  even <- vapply(moves, \(x) diff(range(x)) < 1e-9, TRUE)
  if (!all(even)) {
    inform(
      "edited",
      "The card holds no applicants to score with the edited points of ",
      ticked(names(moves)[!even]), ", so their mean probability is an estimate. ",
      "Check it with `predict()`."
    )
  }
  centres <- card$effects$intercept + record$means + sum(vapply(moves[even], `[`, 1, 1))
  bands <- lapply(seq_along(centres), function(band) {
    atoms <- cbind(centres[band] + c(-1, 1) * sqrt(record$variances[band]), 0.5)
    for (name in names(moves)[!even]) {
      atoms <- spread_atoms(atoms, moves[[name]], record$shares[[name]][, band])
    }
    atoms[, 1] <- with_variance(atoms, moved_variance(record, moves, band))
    cbind(atoms[, 1], atoms[, 2] * record$weights[band])
  })
  atoms <- do.call(rbind, bands)
  list(links = atoms[, 1], weights = atoms[, 2])
}

# The variance of a band's log odds after the `moves`. The part of those that goes with the old log
# odds only stretches the band, since its characteristics offset each other.
moved_variance <- function(record, moves, band) {
  own <- function(effects, moves, shares) {
    stats::cov.wt(cbind(effects, moves), shares[, band], method = "ML")$cov
  }
  sums <- Reduce(`+`, Map(own, record$effects, moves, record$shares))
  slope <- if (sums[1, 1] > 1e-6) sums[1, 2] / sums[1, 1] else 0
  (1 + slope)^2 * record$variances[band] + max(sums[2, 2] - slope * sums[1, 2], 0)
}

with_variance <- function(atoms, variance) {
  centre <- sum(atoms[, 1] * atoms[, 2])
  gaps <- atoms[, 1] - centre
  centre + gaps * sqrt(variance / max(sum(gaps^2 * atoms[, 2]), 1e-12))
}

# Adds independent `moves` to a matrix of values and weights. Close values are pooled at their mean.
spread_atoms <- function(atoms, moves, shares) {
  values <- c(outer(atoms[, 1], moves[shares > 0], "+"))
  weights <- c(outer(atoms[, 2], shares[shares > 0]))
  sums <- rowsum(cbind(values * weights, weights), round(values, 2))
  sums <- sums[sums[, 2] > 0, , drop = FALSE]
  cbind(sums[, 1] / sums[, 2], sums[, 2])
}

# The card whose scores its `score_bands` describe. The bands follow an edit that moves everyone
# alike. After any other they are known only for the points as they were developed.
banded_card <- function(card) {
  developed <- card$score_bands$points
  moves <- lapply(Map(`-`, slot_points(card), developed), unique)
  if (all(lengths(moves) == 1)) {
    card$score_bands$breaks <- card$score_bands$breaks + sum(unlist(moves))
    return(card)
  }
  inform(
    "edited",
    "The development sample's scores are not known with the edited points of ",
    ticked(names(moves)[lengths(moves) > 1]), ", so the score's index and bands use the points ",
    "as they were developed."
  )
  card$points <- lapply(developed, utils::head, -1)
  card$neutral <- vapply(developed, utils::tail, 1L, 1)
  card
}
