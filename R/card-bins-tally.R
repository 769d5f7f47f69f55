# From the tally of one column to its bins. Nothing here sees a row of the data; see tally_column()
# for the tally, column_form() for the `form` and binning_rules() for the `rule`.

# `limits` holds `max_bins`, `min_share`, the sample's `totals` and the core's `settings`.
bin_tally <- function(tally, form, rule, limits) {
  special <- unique(read_codes(rule$special, form, "special"))
  apart <- c(match(special, tally$value), if (anyNA(tally$value)) nrow(tally))
  regular <- if (all(is.na(apart))) tally else tally_rows(tally, -apart[!is.na(apart)])
  cut <- if (form$type == "categorical") group_levels else cut_numbers
  bins <- cut(regular, form, rule, limits)
  count <- length(bins$labels)
  special_bin <- count + seq_along(special)
  extra <- c(
    paste("Special:", value_text(special, form), recycle0 = TRUE),
    if (anyNA(tally$value)) "Missing"
  )
  sums <- lapply(c(events = "events", non_events = "non_events"), function(name) {
    own <- vapply(bins$members, \(rows) sum(regular[[name]][rows]), 1, USE.NAMES = FALSE)
    c(own, replace(tally[[name]][apart], is.na(apart), 0))
  })
  kinds <- c(regular = count, special = length(special), missing = anyNA(tally$value))
  table <- list(bin = make.unique(c(bins$labels, extra), " #"), kind = rep(names(kinds), kinds))
  # A bin with under half an inferred event counts as having none, so that its weight of evidence
  # gets the same correction for an empty cell.
  counted <- lapply(sums, \(x) replace(x, x < (limits$least_count %||% 0), 0))
  list(
    name = form$name,
    type = form$type,
    source = form$source,
    unit = form[["unit"]],
    breaks = bins$breaks,
    levels = if (form$type == "categorical") c(bins$levels, special),
    level_bin = if (form$type == "categorical") c(bins$level_bin, special_bin),
    special = special,
    special_bin = special_bin,
    missing_bin = if (anyNA(tally$value)) length(table$bin) else NA_integer_,
    distinct = nrow(tally),
    table = list2DF(c(table, sums, .Call(wrap__weigh_evidence, c(counted, limits$totals))))
  )
}

tally_rows <- function(tally, rows) {
  list2DF(lapply(tally, `[`, rows))
}

# The user's special codes, cut points or levels, in the form of the tally's values.
read_codes <- function(values, form, argument) {
  text <- form$type == "categorical"
  values <- clean_column(values)
  if (length(values) == 0) {
    return(if (text) character() else double())
  }
  check_codes(values, form, argument)
  if (inherits(values, "difftime")) {
    values <- as.double(values, units = form$unit)
  }
  if (!text) {
    return(as.double(values))
  }
  if (is.numeric(values)) break_text(values) else as.character(values)
}

check_codes <- function(values, form, argument) {
  if (!is.atomic(values) || anyNA(values) || !suits_column(values, form)) {
    wanted <- c(numeric = "numbers", logical = "TRUE or FALSE", text = "levels")[[form$source]]
    abort(
      "argument",
      "`", argument, "` for ", ticked(form$name), " must hold ",
      if (form$type == "date") "dates" else wanted, ", and no NA: missing values always have a bin."
    )
  }
}

suits_column <- function(values, form) {
  if (form$type == "date") {
    return(inherits(values, "Date"))
  }
  switch(
    form$source,
    numeric = is.numeric(values) || (inherits(values, "difftime") && !is.null(form[["unit"]])),
    logical = all(as.character(values) %in% c("TRUE", "FALSE")),
    text = TRUE
  )
}

# The position of the first class of each bin.
merge_classes <- function(classes, trends, limits) {
  totals <- limits$totals
  input <- list(
    events = classes$events,
    non_events = classes$non_events,
    trends = trends,
    max_bins = limits$max_bins,
    min_weight = limits$min_share * (totals$all_events + totals$all_non_events)
  )
  if (length(input$events) < 2) {
    return(1L)
  }
  raise_failure(.Call(wrap__merge_classes, c(input, totals), limits$settings))
}

cut_numbers <- function(tally, form, rule, limits) {
  values <- tally$value
  if (is.null(rule$breaks)) {
    starts <- merge_classes(tally, rule$trends, limits)[-1]
    between <- if (form$type == "date") day_between else round_between
    # A database may have merged close values into ranges, each known by its least.
    uppers <- tally[["upper"]] %||% values
    breaks <- vapply(starts, \(i) between(uppers[i - 1], values[i]), 1)
  } else {
    breaks <- read_codes(rule$breaks, form, "breaks")
    breaks <- sort(unique(breaks[is.finite(breaks)]))
  }
  ends <- c(0, findInterval(breaks, values, left.open = TRUE), length(values))
  text <- value_text(breaks, form)
  list(
    breaks = breaks,
    labels = paste0(c("(-Inf", paste0("[", text, recycle0 = TRUE)), ", ", c(text, "Inf"), ")"),
    members = Map(\(from, count) from + seq_len(count), ends[-length(ends)], diff(ends))
  )
}

# The number of fewest digits above `below` and up to `above`, a whole one if possible. It is read
# back from its text, so it is stored as it prints.
round_between <- function(below, above) {
  digits <- rep(0:15, each = 2)
  rounded <- as.numeric(sprintf("%.*e", digits, c(below / 2 + above / 2, above)))
  candidates <- c(0, rounded, above)
  candidates <- candidates[candidates > below & candidates <= above]
  c(candidates[candidates == round(candidates)], candidates)[1]
}

day_between <- function(below, above) {
  day <- ceiling((below + above) / 2)
  if (day <= above) day else above
}

# The shortest text that reads back as the same number, whatever the options and the locale.
break_text <- function(x) {
  text <- sprintf("%.15g", x)
  inexact <- which(suppressWarnings(as.numeric(text)) != x)
  replace(text, inexact, sprintf("%.17g", x[inexact]))
}

value_text <- function(values, form) {
  switch(form$type, categorical = values, date = format(.Date(values)), break_text(values))
}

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
    members = lapply(groups, \(levels) which(tally$value %in% levels))
  )
}

groups_by_rate <- function(tally, form, limits) {
  # An order by bytes settles ties alike in every locale and for every order of the rows.
  if (form$source != "numeric") {
    tally <- tally_rows(tally, order(enc2utf8(tally$value), method = "radix"))
  }
  totals <- limits$totals
  share <- min(0.01, limits$min_share)
  least <- min(share * (totals$all_events + totals$all_non_events), 100 * totals$unit)
  rare <- tally$events + tally$non_events < least
  pool <- replace(seq_along(rare), rare, 0)
  pool <- match(pool, unique(pool))
  sums <- unname(rowsum(cbind(tally$events, tally$non_events), pool))
  by_rate <- order(sums[, 1] / rowSums(sums))
  starts <- merge_classes(list(events = sums[by_rate, 1], non_events = sums[by_rate, 2]), 0, limits)
  unname(split(tally$value, findInterval(match(pool, by_rate), starts)))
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
  absent <- setdiff(unlist(groups), seen)
  if (length(absent) > 0) {
    inform(
      "unseen",
      "`breaks` names ", listed(quoted(absent)), ", which ", ticked(form$name), " never is in the ",
      "binned rows. Check the spelling; such a level will score with its group."
    )
  }
  rest <- setdiff(seen, named)
  rest <- if (form$ordered) rest else rest[order(enc2utf8(rest), method = "radix")]
  c(groups, if (length(rest) > 0) list(rest))
}
