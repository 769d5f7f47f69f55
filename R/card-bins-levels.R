# From the tally of a categorical column to its groups of levels.

group_levels <- function(tally, form, rule, limits) {
  groups <- if (!is.null(rule$breaks)) {
    given_groups(tally$value, form, rule)
  } else if (nrow(tally) == 0) {
    list()
  } else if (form$ordered) {
    starts <- merge_classes(tally, rule$trends, limits)
    unname(split(tally$value, findInterval(seq_len(nrow(tally)), starts)))
  } else {
    groups_by_rate(tally, form, limits)
  }
  shown <- function(levels) {
    more <- if (length(levels) > 12) paste(" and", length(levels) - 12, "more")
    unclear <- levels == "" | grepl(",", levels, fixed = TRUE, useBytes = TRUE)
    levels[unclear] <- paste0("\"", levels[unclear], "\"")
    paste0(toString(utils::head(levels, 12)), more)
  }
  list(
    levels = as.character(unlist(groups)),
    level_bin = rep(seq_along(groups), lengths(groups)),
    labels = vapply(groups, shown, ""),
    rare = attr(groups, "rare"),
    members = lapply(groups, \(levels) which(tally$value %in% levels))
  )
}

groups_by_rate <- function(tally, form, limits) {
  # An order by bytes settles ties alike in every locale and for every order of the rows.
  if (form$source != "numeric") {
    tally <- tally_rows(tally, order(enc2utf8(tally$value), method = "radix"))
  }
  rare <- rare_levels(tally, limits)
  pool <- replace(seq_along(rare), rare, 0)
  pool <- match(pool, unique(pool))
  sums <- unname(rowsum(cbind(tally$events, tally$non_events), pool))
  by_rate <- order(sums[, 1] / rowSums(sums))
  starts <- merge_classes(list(events = sums[by_rate, 1], non_events = sums[by_rate, 2]), 0, limits)
  bin <- findInterval(match(pool, by_rate), starts)
  pooled <- if (sum(rare) > 1) describe_pool(tally, rare, bin[rare][1], limits$totals)
  if (isTRUE(pooled$share > 0.5)) {
    inform(
      "pooling",
      ticked(form$name), " has ", counted(sum(rare), "rare level"), ", with ",
      percent(pooled$share), " of its values. They are pooled in one bin, since their own event ",
      "rates could be largely chance. Group them by meaning with `breaks`, or lower `min_share`."
    )
  }
  structure(unname(split(tally$value, bin)), rare = pooled)
}

# Pooling most of a column would hide what it tells. But levels that are grouped by chance rates
# flatter the IV, so they stay apart only if chance explains at most a quarter of their variance.
# That can be judged only where the weights are `counts`.
rare_levels <- function(tally, limits) {
  weight <- tally$events + tally$non_events
  rare <- weight < limits$min_level
  judged <- rare & weight >= 10 * limits$totals$unit
  if (!limits$counts || sum(weight[rare]) <= sum(weight) / 2 || sum(judged) < 10) {
    return(rare)
  }
  rate <- sum(tally$events[judged]) / sum(weight[judged])
  chance <- weight[judged] * rate * (1 - rate) * limits$totals$unit
  spread <- sum((tally$events[judged] - rate * weight[judged])^2 / chance) / (sum(judged) - 1)
  if (isTRUE(spread >= 4)) rare & !judged else rare
}

# The `bin` of the rare levels and their `share` of the tally. The share of the sample in levels met
# once estimates that of `unseen` levels in another sample of the same population (Good, 1953).
describe_pool <- function(tally, rare, bin, totals) {
  weight <- tally$events + tally$non_events
  once <- rare & weight < 1.5 * totals$unit
  list(
    bin = bin,
    share = sum(weight[rare]) / sum(weight),
    unseen = sum(weight[once]) / (totals$all_events + totals$all_non_events)
  )
}

# A group may name a level that the sample lacks, such as one that only rejects have.
given_groups <- function(seen, form, rule) {
  if (!is.list(rule$breaks)) {
    abort(
      "argument",
      "`breaks` for ", ticked(form$name), " must be a list of groups of levels, such as ",
      "`list(c(\"a\", \"b\"), \"c\")`."
    )
  }
  groups <- Filter(length, lapply(unname(rule$breaks), read_codes, form, "breaks"))
  named <- c(unlist(groups), unique(read_codes(rule$special, form, "special")))
  if (anyDuplicated(named)) {
    abort(
      "argument",
      "The level ", quoted(named[duplicated(named)][1]), " of ", ticked(form$name),
      " stands twice in `breaks` and `special`. It can have only one bin."
    )
  }
  inform_absent(setdiff(unlist(groups), seen), form, "breaks")
  rest <- setdiff(seen, named)
  rest <- if (form$ordered) rest else rest[order(enc2utf8(rest), method = "radix")]
  c(groups, if (length(rest) > 0) list(rest))
}
