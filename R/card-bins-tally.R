# From the tally of one column to its bins. Nothing here sees a row of the data; see tally_column()
# for the tally, column_form() for the `form` and binning_rules() for the `rule`.

# `limits` holds `max_bins`, `min_share`, the sample's `totals` and the core's `settings`.
bin_tally <- function(tally, form, rule, limits) {
  form$levels <- if (form$source == "text") tally$value
  special <- unique(read_codes(rule$special, form, "special"))
  if (form$source == "text") {
    inform_absent(setdiff(special, tally$value), form, "special")
  }
  apart <- c(match(special, tally$value), if (anyNA(tally$value)) nrow(tally))
  regular <- if (all(is.na(apart))) tally else tally_rows(tally, -apart[!is.na(apart)])
  cut <- if (form$type == "categorical") group_levels else cut_numbers
  limits <- c(limits, least_weights(regular, limits))
  bins <- cut(regular, form, rule, limits)
  count <- length(bins$labels)
  if (is.null(rule$breaks)) {
    inform_sparse(regular, bins, form, limits)
  }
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
    extent = bins$extent,
    rare = bins$rare,
    table = list2DF(c(table, sums, .Call(wrap__weigh_evidence, c(counted, limits$totals))))
  )
}

# The least weight of a bin, and of a level that is not rare. They shrink in a `sparse` column,
# which could otherwise never be cut.
least_weights <- function(regular, limits) {
  totals <- limits$totals
  whole <- totals$all_events + totals$all_non_events
  base <- min(whole, 4 * sum(regular$events, regular$non_events))
  least <- \(share) min(share * whole, max(share * base, 50 * totals$unit))
  list(
    min_weight = least(limits$min_share),
    min_level = min(least(min(0.01, limits$min_share)), 100 * totals$unit),
    sparse = base < whole
  )
}

inform_sparse <- function(regular, bins, form, limits) {
  uncut <- length(bins$labels) == 1 && !isTRUE(bins$rare$share > 0.5)
  if (uncut && limits$sparse && nrow(regular) > 1 && limits$max_bins > 1) {
    totals <- limits$totals
    share <- sum(regular$events, regular$non_events) / (totals$all_events + totals$all_non_events)
    inform(
      "one_bin",
      ticked(form$name), " is missing or special in all but ", percent(share), " of the sample. ",
      "Its other values share one bin, as no cut of them suits `min_share` and `monotone`."
    )
  }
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
  if (!is.numeric(values)) {
    return(as.character(values))
  }
  # As in scoring, 1e5 stands for the level "1e+05", and 7 for "07".
  own <- break_text(values)
  spelt <- as_text(values, form$levels)
  ifelse(!own %in% form$levels & spelt %in% form$levels, spelt, own)
}

inform_absent <- function(levels, form, argument) {
  if (length(levels) > 0) {
    inform(
      "unseen",
      ticked(argument), " names ", listed(quoted(levels)), ", which ", ticked(form$name),
      " never is in the binned rows. Check the spelling; such a level will score ",
      if (argument == "breaks") "with its group." else "as neutral."
    )
  }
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
    min_weight = limits$min_weight
  )
  if (length(input$events) < 2) {
    return(1L)
  }
  raise_failure(.Call(wrap__merge_classes, c(input, totals), limits$settings))
}

cut_numbers <- function(tally, form, rule, limits) {
  values <- tally$value
  # A database may have merged close values into ranges, each known by its least.
  uppers <- tally[["upper"]] %||% values
  if (is.null(rule$breaks)) {
    starts <- merge_classes(tally, rule$trends, limits)[-1]
    between <- if (form$type == "date") day_between else round_between
    breaks <- vapply(starts, \(i) finite_between(uppers[i - 1], values[i], between), 1)
  } else {
    breaks <- read_codes(rule$breaks, form, "breaks")
    breaks <- breaks[is.finite(breaks)]
    breaks <- sort(unique(ifelse(breaks %in% values, breaks, meant_breaks(breaks)) + 0))
  }
  finite <- c(values[is.finite(values)], uppers[is.finite(uppers)])
  ends <- c(0, findInterval(breaks, values, left.open = TRUE), length(values))
  text <- value_text(breaks, form)
  list(
    breaks = breaks,
    extent = if (length(finite) > 0) range(finite),
    labels = paste0(c("(-Inf", paste0("[", text, recycle0 = TRUE)), ", ", c(text, "Inf"), ")"),
    members = Map(\(from, count) from + seq_len(count), ends[-length(ends)], diff(ends))
  )
}

# seq(0.1, 0.5, 0.1) misses 0.3 by a rounding error, which would put 0.3 in the bin below.
meant_breaks <- function(breaks) {
  error <- 4 * .Machine$double.eps
  short <- as.numeric(sprintf("%.10g", breaks))
  # The error of a sequence is relative to its ends, which matters where it crosses 0.
  scale <- min(max(breaks, 0), -min(breaks, 0))
  short[abs(breaks) < error * scale] <- 0
  ifelse(abs(short - breaks) <= error * pmax(abs(breaks), scale), short, breaks)
}

# A break is finite, even beside an infinite value.
finite_between <- function(below, above, between) {
  if (is.finite(below)) {
    between(below, if (is.finite(above)) above else below + max(1, abs(below)))
  } else if (is.finite(above)) {
    between(above - max(1, abs(above)), above)
  } else {
    0
  }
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
