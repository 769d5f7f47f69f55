# Bins and cards applied in the database, as lazy tables.

# The source of a table that holds the raw columns of the `variables`, with those as it stores them.
raw_source <- function(variables, table) {
  source <- lazy_source(table)
  absent <- setdiff(names(variables), source$names)
  if (length(absent) > 0) {
    columns <- describe_columns(header(table))
    abort("formula", "`newdata` has no column ", ticked(absent), columns, ".")
  }
  coded <- intersect(names(variables), names(attr(table, "risklogit_bins")$bins$variables))
  if (length(coded) > 0) {
    abort("bins", ticked(coded[1]), " in `newdata` is binned already. Give the raw table.")
  }
  source$types <- column_types(source, names(variables))
  source$variables <- stored_variables(variables, source$types, source$dialect)
  check_scores(variables, source, table)
  source
}

# SQLite gives a computed column no type, so that its NULL reaches R as a logical.
stored_variables <- function(variables, types, dialect) {
  types <- lapply(types, \(x) if (!(dialect$typeless && is.logical(x))) x)
  Map(stored_variable, variables, types, list(dialect))
}

# A lazy table of some `columns`, which are SQL by name. It is grouped as its source was, and sorted
# again, since an engine may ignore the order of a subquery.
derived_table <- function(source, columns) {
  query <- select_sql(setNames(columns, name_sql(names(columns), source$dialect)), source$from)
  table <- in_database(dplyr::tbl(source$con, dbplyr::sql(query)))
  kept <- source$names[columns[source$names] == own_columns(source)]
  if (!all(unlist(lapply(source$order, all.vars)) %in% c(kept, ".data"))) {
    warn(
      "ignored",
      "The table is sorted by a column that is gone or binned. Arrange it afterwards."
    )
  } else if (length(source$order) > 0) {
    table <- do.call(dplyr::arrange, c(list(table), source$order))
  }
  do.call(dplyr::group_by, c(list(table), lapply(source$groups, as.symbol)))
}

own_columns <- function(source) setNames(name_sql(source$names, source$dialect), source$names)

# What predict() gives for each bin, and last for a value that the bins have not seen.
coded_values <- function(variable, type) {
  rows <- c(seq_len(nrow(variable$table)), NA)
  if (type == "woe") woe_column(variable, rows) else as.character(bin_factor(variable, rows))
}

# The table remembers its bins, so that a fit to it can find its patterns in the raw table again.
binned_table <- function(bins, table, type) {
  source <- raw_source(bins$variables, table)
  columns <- own_columns(source)
  for (name in names(bins$variables)) {
    values <- coded_values(bins$variables[[name]], type)
    last <- length(values)
    case <- case_sql(source$variables[[name]], values[-last], values[last], source$dialect)
    columns[[name]] <- if (type == "woe") double_sql(case, source$dialect) else case
  }
  with_bins(derived_table(source, columns), bins, type, bin_knock_outs(bins))
}

scored_table <- function(card, table, type, reasons, baseline) {
  source <- card_source(card, table)
  terms <- term_sql(card, source)
  if (type == "reasons") {
    texts <- unique(reason_texts(card))
    reasons <- min(reasons, length(texts))
    source$from <- ranked_sql(source, shortfall_sql(card, terms, baseline, source$dialect), reasons)
  }
  added <- switch(
    type,
    points = c(points = sum_sql(terms)),
    terms = setNames(terms, paste0("points_", names(terms))),
    response = c(probability = probability_sql(card$effects, source)),
    reasons = reason_sql(texts, reasons, source$dialect)
  )
  taken <- tolower(names(added)) %in% tolower(source$names)
  if (any(taken)) {
    abort("argument", "`newdata` already has ", ticked(names(added)[taken]), ". Rename the column.")
  }
  derived_table(source, c(own_columns(source), added))
}

card_source <- function(card, table) raw_source(card$bins$variables[names(card$points)], table)

# Shortfalls lie on a grid of 2^-20. Each gives up an exact fraction of that step, the later ones
# more, so that none tie and none is zero.
shortfall_sql <- function(card, terms, baseline, dialect) {
  targets <- reason_targets(card, baseline)
  targets <- targets - seq_along(targets) / 2^(21 + floor(log2(length(targets))))
  sums <- vapply(reason_members(card), \(own) sum_sql(terms[own]), "")
  numbered(paste(double_sql(literal_sql(targets, dialect), dialect), "-", sums), "risklogit_s")
}

# Adds the `shortfalls` to the source, and then the `most` greatest, each below the one before.
ranked_sql <- function(source, shortfalls, most) {
  with <- function(from, columns) {
    added <- paste(columns, "AS", names(columns), collapse = ", ")
    paste("(SELECT q.*,", added, "FROM", from, source$dialect$fence, ") q")
  }
  from <- with(source$from, shortfalls)
  left <- names(shortfalls)
  for (name in paste0("risklogit_r", seq_len(most))) {
    from <- with(from, setNames(greatest_sql(left, source$dialect), name))
    left <- sprintf("CASE WHEN %1$s < %2$s THEN %1$s ELSE 0 END", names(shortfalls), name)
  }
  from
}

# A rank without a shortfall is 0, which equals none of them.
reason_sql <- function(texts, most, dialect) {
  tests <- paste0("WHEN risklogit_s", seq_along(texts), " THEN ", literal_sql(texts, dialect))
  numbered(
    paste0("CASE risklogit_r", seq_len(most), " ", paste(tests, collapse = " "), " END"),
    "reason_"
  )
}

# As memory_tallies(). Each query has a row for each bin or score, period and weight.
database_tallies <- function(variables, card, table, roles) {
  source <- raw_source(variables, table)
  calls <- role_calls(roles, source$names, c("weights", "by"))
  inputs <- intersect(source$names, call_inputs(calls))
  cases <- lapply(source$variables, row_sql, source$dialect)
  cases <- c(cases, if (!is.null(card)) sum_sql(term_sql(card, source)))
  slots <- slot_counts(variables, card)
  sums <- list()
  for (j in seq_along(cases)) {
    counting <- count_sql(source, c(cases[[j]], key_sql(source, inputs)))
    counts <- fetch_counts(source, counting, c("(bin)", inputs), list())
    check_countable_calls(calls, list(data = counts))
    # Every query meets the same weights, of which one message is enough.
    batch <- (if (j == 1) identity else suppressMessages)(read_batch(
      roles,
      counts,
      row_counts(counts)
    ))
    rows <- as.integer(counts[[1]])
    rows <- if (j > length(variables)) score_rows(card, rows) else rows
    sums[[j]] <- batch_sums(rows, slots[[j]], batch)
  }
  list(batch = batch, sums = sums)
}
