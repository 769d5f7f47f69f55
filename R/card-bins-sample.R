# The sample to bin: raw columns, and each row's weight as an event and as a non-event. Each column
# leaves this file as a tally, which is all that the search for its bins needs.

# The rows of a formula whose outcome is known.
known_binning <- function(formula, arguments) {
  data <- arguments$data
  terms <- outcome_terms(formula, dot_columns(arguments), names(data))
  wanted <- binned_names(terms, data)
  read <- read_binned(formula, arguments, wanted$columns)
  known <- !is.na(read$y)
  frame <- sample_rows(read$frame, which(known))
  sample <- weighed_sample(read$y[known], row_weights(frame), frame)
  c(
    sample,
    list(columns = binned_columns(read, known)),
    list(categories = wanted$categories, outcome = outcome_name(frame), event = read$event),
    list(weighted = is_weighted(read$frame), applicants = all_applicants(read))
  )
}

# Reads the applicants for the `columns`. Their `frame` lacks those, so that only a missing weight
# can drop a row, and `y` is each row's known outcome.
read_binned <- function(formula, arguments, columns) {
  formula[[3]] <- sum_of(lapply(columns, as.symbol))
  raw <- applicant_frame(arguments, list(outcome = terms(formula)))
  frame <- drop_incomplete(select_covariates(raw$frame, NULL), character(), na.omit)
  outcome <- read_outcome(outcome_of(frame), outcome_name(frame), arguments$event, raw$labels)
  frame <- split_followed(frame, outcome$y)
  inform_unused_outcomes(arguments, outcome_name(frame))
  list(frame = frame, y = known_outcome(frame), event = outcome$event, raw = raw, names = columns)
}

binned_columns <- function(read, used) {
  omitted <- attr(read$frame, "na.action")
  rows <- seq_len(nrow(read$raw$frame))[if (length(omitted) > 0) -omitted else TRUE]
  columns <- pick_columns(read$raw$frame, read$names, rows[used])
  times <- attr(read$raw$predvars, "times")
  replace(columns, names(times), Map(as_time, columns[names(times)], times))
}

all_applicants <- function(read) list(rows = read$frame, columns = binned_columns(read, TRUE))

# The inferred sample of a fit, with the raw columns in place of those that it was fitted on.
inferred_binning <- function(fit, arguments) {
  fit <- binning_fit(fit, arguments)
  if (!is.null(fit$origin)) {
    abort("argument", "The fit came from a database, so `data` and `rejects` must be its tables.")
  }
  data <- arguments$data
  wanted <- binned_names(fit$terms, data)
  inferred <- inferred_rows(fit)
  used <- which(!is.na(inferred$y) & inferred$weights > 0)
  if (!is.null(arguments$rejects)) {
    data <- stack_rejects(data, arguments$rejects, wanted$columns)
  }
  rows <- source_rows(fit, data)
  if (anyNA(rows)) {
    abort_other_rows(paste("they lack", counted(sum(is.na(rows)), "row"), "of it"))
  }
  applicants <- list(rows = fit$model, columns = pick_columns(data, wanted$columns, rows))
  if (
    all(input_names(fit$terms[[2]]) %in% names(arguments$data)) &&
      !same_outcome(fit, arguments$data, rows)
  ) {
    abort_other_rows(paste(ticked(outcome_name(fit$model)), "differs"))
  }
  check_same_columns(fit, applicants$columns)
  columns <- pick_columns(data, wanted$columns, rows[used])
  inform_fit_dropped(fit)
  weights <- inferred$weights[used]
  sample <- weighed_sample(inferred$y[used], weights, fit$model)
  c(
    replace(sample, "rows", length(used)),
    list(
      columns = columns,
      categories = wanted$categories
    ),
    list(applicants = applicants),
    inferred_fields(fit, min(sample$totals$unit, weights))
  )
}

binning_fit <- function(fit, arguments) {
  settled <- c("accepted", "event", "weights", "weights_type", "subset", "followed_up")
  given <- intersect(settled, names(Filter(Negate(is.null), as.list(arguments$call))))
  if (length(given) > 0) {
    abort(
      "argument",
      "The fit settles the rows, their outcomes and their weights: leave out ", ticked(given), "."
    )
  }
  judged_fit(fit)
}

# `least` is the least weight of one applicant.
inferred_fields <- function(fit, least) {
  list(
    outcome = outcome_name(fit$model),
    event = fit$event,
    least_count = least / 2,
    weighted = is_weighted(fit$model)
  )
}

is_weighted <- function(frame) varies(row_weights(frame) / row_counts(frame))

varies <- function(x) length(x) > 0 && diff(range(x)) > 1e-12 * max(abs(x))

# `frame` tells the weight of one observation. Counts of applicants average at least 1, so smaller
# weights have been rescaled.
weighed_sample <- function(y, weights, frame) {
  rows <- sum(row_counts(frame))
  unit <- min(sum(row_weights(frame)) / rows, if (!has_sampling_weights(frame)) 1)
  events <- weights * y
  non_events <- weights * (1 - y)
  totals <- list(all_events = sum(events), all_non_events = sum(non_events), unit = unit)
  size <- effective_size(population_weights(frame), row_units(frame))
  list(events = events, non_events = non_events, totals = totals, rows = rows, size = size)
}

pick_columns <- function(data, names, rows) {
  lapply(setNames(nm = names), function(name) {
    x <- clean_column(data[[name]])
    if (!is.atomic(x) || NCOL(x) > 1 || is.complex(x) || is.raw(x)) {
      abort("covariate", ticked(name), " must be one column of numbers, dates, text or logicals.")
    }
    unit <- time_unit(x)
    x <- plain_column(x)
    x <- if (identical(rows, seq_along(x))) x else x[rows]
    if (is.null(unit)) x else as_time(as.vector(x), unit)
  })
}

# The `columns` that the terms use, and those among them that factor() makes `categories`.
binned_names <- function(terms, data) {
  variables <- variables_of(terms)
  variables <- variables[-c(attr(terms, "response"), attr(terms, "offset"))]
  bare <- vapply(variables, is.symbol, TRUE)
  absent <- setdiff(names(variables)[bare], names(data))
  if (length(absent) > 0) {
    abort("formula", "`data` has no column ", ticked(absent), describe_columns(data), ".")
  }
  inputs <- function(calls) intersect(unlist(lapply(calls, input_names)), names(data))
  columns <- setdiff(inputs(variables), input_names(terms[[2]]))
  if (length(columns) == 0) {
    abort("formula", "There is nothing to bin: name columns of `data` on the formula's right side.")
  }
  category <- vapply(variables, is_category, TRUE)
  if (!all(bare | category)) {
    inform(
      "ignored",
      "The columns of `data` are binned as they stand, not ",
      ticked(names(variables)[!bare & !category]), ". Fit on the bins with bare column names, or ",
      "make such a term a column beforehand."
    )
  }
  list(columns = columns, categories = inputs(variables[category]))
}

is_category <- function(call) {
  length(call) == 2 && deparse1(call[[1]]) %in% c("factor", "as.factor") && is.symbol(call[[2]])
}

abort_other_rows <- function(why) {
  abort(
    "argument",
    "`data` and `rejects` must have the rows of the fit, but ", why, ". Pass the tables that it ",
    "was fitted on, before any binning and in the same order."
  )
}

# Rejects have no outcome to compare. But however a column was coded for the fit, its codes follow
# its raw values, as those of rows in another order would not. One column may have been corrected
# since, so it takes most of them to refuse.
check_same_columns <- function(fit, columns) {
  probe <- spaced(seq_len(nrow(fit$model)), 20000)
  fitted <- raw_variables(fit)
  agree <- vapply(intersect(names(columns), names(fitted)), FUN.VALUE = NA, function(name) {
    follows_raw(as.vector(unclass(fitted[[name]]))[probe], columns[[name]][probe])
  })
  if (isTRUE(mean(agree, na.rm = TRUE) < 0.5)) {
    abort_other_rows(paste("the fit saw other values of", ticked(names(which(!agree)))))
  }
}

# Whether `coded` is a function of `raw`, or NA if the rows cannot tell. Equal values must have
# equal codes. Sorted by distinct numbers, the codes must be monotone, or change only at a few
# breaks.
follows_raw <- function(coded, raw) {
  known <- !is.na(raw) & !is.na(coded)
  sorted <- order(raw[known])
  raw <- raw[known][sorted]
  steps <- diff(xtfrm(coded[known][sorted]))
  tied <- raw[-1] == raw[-length(raw)]
  codes <- length(unique(coded[known]))
  if (codes < 2) {
    NA
  } else if (mean(tied) > 0.5 || !is.numeric(plain_column(raw))) {
    all(steps[tied] == 0)
  } else {
    all(steps >= 0) || all(steps <= 0) || sum(steps != 0) <= min(3 * codes, length(steps) / 5)
  }
}

inform_fit_dropped <- function(fit) {
  if (length(fit$na.action) > 0) {
    inform(
      "missing",
      "The fit dropped ", counted(length(fit$na.action), "row"), " for missing values, so the ",
      "bins lack them too. To keep them, bin by the formula first and fit on `predict(bins, data)`."
    )
  }
}

# How a column is binned and read again when scoring.
column_form <- function(x, name, category) {
  unit <- time_unit(x)
  if (identical(unit, "date-time")) {
    abort("covariate", ticked(name), " is a date-time. Make it a date, or a number such as an age.")
  }
  if (!is.null(unit)) {
    type <- if (unit == "date") "date" else "numeric"
    return(list(name = name, type = type, source = "numeric", unit = if (unit != "date") unit))
  }
  # A column that is all NA has the logical type only for want of values.
  logical <- is.logical(x) && !all(is.na(x))
  source <- if (is.numeric(x)) "numeric" else c("text", "logical")[1 + logical]
  list(
    name = name,
    type = if (source == "numeric" && !category) "numeric" else "categorical",
    source = source,
    ordered = is.ordered(x),
    deliberate = category
  )
}

# A data frame of each distinct `value`, with its weight of `events` and `non_events`. Numbers and
# ordered levels are in rising order, and NA is last. Levels are text.
tally_column <- function(x, form, sample, settings) {
  levels <- NULL
  if (form$source == "numeric") {
    x <- as.double(unclass(x))
  } else {
    was_factor <- is.factor(x)
    x <- if (was_factor) droplevels(x, exclude = NA) else factor(x, unique(x), exclude = NA)
    cases <- sum(unlist(sample$totals[1:2])) / sample$totals$unit
    check_levels(x, form$name, form$deliberate, was_factor, cases, abort)
    levels <- levels(x)
  }
  input <- c(list(x = as.double(x)), sample[c("events", "non_events")])
  tally <- raise_failure(.Call(wrap__tally_values, input, settings))
  tally$value[is.na(tally$value)] <- NA
  if (!is.null(levels)) {
    tally$value <- levels[tally$value]
  } else if (form$type == "categorical") {
    tally$value <- replace(break_text(tally$value), is.na(tally$value), NA)
  }
  list2DF(tally)
}

inform_identifier <- function(tally, form, rows) {
  x <- tally$value
  unique <- rows > 20 && length(x) >= 0.99 * rows
  spared <- form$type == "date" || isTRUE(form$deliberate)
  if (all(unique, !spared) && (is.character(x) || is_serial(x, form$name))) {
    inform(
      "identifier",
      ticked(form$name), " has ", counted(length(x), "value"), " in ", counted(rows, "row"),
      ", so it looks like an identifier. If it is one, leave it out of the formula."
    )
  }
}

# Amounts can differ in every row too, so serial numbers must also be whole, and either lie close
# together or go by an identifier's name.
is_serial <- function(x, name) {
  words <- gsub("([a-z])([A-Z])", "\\1_\\2", iconv(name, to = "ASCII", sub = "_"))
  named <- grepl("(^|[^a-z])(id|key|no|nr|number)([^a-z]|$)", tolower(words))
  dense <- max(x, na.rm = TRUE) - x[1] < 10 * length(x)
  (named || isTRUE(dense)) && all(x == trunc(x), na.rm = TRUE)
}
