# Knock-out rules, such as a floor on a bureau score. They leave rejects beyond every accept, where
# no known outcome says anything about the risk.

# The sides of the accepts' `limits` beyond which many rejects lie, each with its `side`, `limit`
# and `share`. `x`, `weights` and `units` are the rejects', and `accepts` is a number. Acceptance
# that only fades along `x` leaves some rejects beyond too, so a share from 5% to 20% needs a sharp
# edge.
knock_outs_beyond <- function(x, limits, weights, units, accepts, is_sharp = \(...) FALSE) {
  sides <- lapply(1:2, function(j) {
    beyond <- which(if (j == 1) x < limits[1] else x > limits[2])
    share <- sum(weights[beyond]) / sum(weights)
    # This is about the log of the chance that so many of the most extreme values are all rejects'.
    chance <- -sum(units[beyond]) * log1p(accepts / sum(units))
    if (isTRUE(chance < log(1e-4) && (share > 0.2 || share > 0.05 && is_sharp(j)))) {
      list(side = j, limit = limits[j], share = share)
    }
  })
  Filter(length, sides)
}

# Whether the odds of acceptance among the ten lowest accepts of `x`, and the rejects between them,
# would have brought over 50 accepts below them.
has_sharp_edge <- function(x, rejected, units) {
  accepts <- which(!rejected & is.finite(x))
  accepts <- accepts[order(x[accepts])]
  edge <- x[accepts[c(1, min(sum(cumsum(units[accepts]) < 10) + 1, length(accepts)))]]
  near <- which(x >= edge[1] & x <= edge[2])
  sizes <- group_sizes(rejected[near], units[near])
  sum(units[which(x < edge[1])]) * sizes[1] / (sizes[2] + 1) > 50
}

# The least and the greatest value, or NA. No reject lies beyond an accept who is infinite.
reached_limits <- function(x) {
  limits <- c(min(x, Inf, na.rm = TRUE), max(x, -Inf, na.rm = TRUE))
  if (limits[1] <= limits[2]) limits else c(NA_real_, NA_real_)
}

# The same among the finite values.
value_limits <- function(x) {
  limits <- reached_limits(x)
  if (all(is.finite(limits))) {
    return(limits)
  }
  if (any(is.finite(x))) range(x, finite = TRUE) else c(NA_real_, NA_real_)
}

# Gives a function that finds the knock-outs in a numeric column of the `sample`.
knock_out_finder <- function(sample) {
  rejects <- which(is_rejected(sample))
  accepts <- which(!is_rejected(sample))
  weights <- given_weights(sample)
  # In a long unweighted column, a few rows of each group mostly show that there is none.
  few <- lapply(list(accepts, rejects), spaced, 1000)
  function(x) {
    limits <- reached_limits(x[few[[1]]])
    outside <- mean(x[few[[2]]] < limits[1] | x[few[[2]]] > limits[2], na.rm = TRUE)
    if (length(rejects) == 0 || (is.null(weights) && isTRUE(outside < 0.02))) {
      return(list())
    }
    units <- row_units(sample)
    shares <- row_weights(sample)[rejects]
    is_sharp <- \(side) has_sharp_edge(if (side == 1) x else -x, is_rejected(sample), units)
    knock_outs_beyond(
      x[rejects],
      reached_limits(x[accepts]),
      shares,
      units[rejects],
      sum(units[accepts]),
      is_sharp
    )
  }
}

# `found` has the knock-outs of each column by name, and `units` says which columns are times.
warn_knock_outs <- function(found, units, consequence) {
  describe <- function(name, knock_out) {
    unit <- c(character(), units)[name]
    limit <- if (is.na(unit)) number(knock_out$limit, 7) else format(as_time(knock_out$limit, unit))
    side <- c(" below ", " above ")[knock_out$side]
    paste0(ticked(name), side, limit, ", as ", percent(knock_out$share), " of the rejects do")
  }
  if (length(unlist(found)) > 0) {
    each <- Map(describe, rep(names(found), lengths(found)), unlist(unname(found), FALSE))
    warn(
      "poor_overlap",
      "No accept has ", paste(each, collapse = "; or "), ". That looks like a hard cutoff, a ",
      "knock-out rule. ", consequence, " Keep the rule, or follow up some of those rejects.",
      if (any(vapply(unlist(unname(found), FALSE), `[[`, 1, "share") == 1)) {
        " If the column only records the decision, leave it out or give it as `accepted`."
      }
    )
  }
}
