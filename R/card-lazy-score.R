# Bins and cards applied in the database, as lazy tables.

# The source of a table that holds the raw columns of the `variables`.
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
  Map(check_column_type, variables, column_types(source, names(variables)), is_sqlite(source$con))
  source
}

# SQLite would compare text with numbers, and put every row in one bin. It keeps dates as either.
check_column_type <- function(variable, x, sqlite) {
  suits <- if (variable$type == "date") {
    inherits(x, "Date") || (sqlite && is.null(time_unit(x)))
  } else {
    variable$source == "text" || is.numeric(x) || is.logical(x) || inherits(x, "difftime")
  }
  if (!suits) {
    column_refusal(x, binned_form(variable), variable$name, "newdata")()
  }
}

# A lazy table of some `columns`, which are SQL by name.
derived_table <- function(source, columns) {
  query <- select_sql(setNames(columns, name_sql(names(columns), source$con)), source$from)
  in_database(dplyr::tbl(source$con, dbplyr::sql(query)))
}

own_columns <- function(source) setNames(name_sql(source$names, source$con), source$names)

# What predict() gives for each bin, and last for a value that the bins have not seen.
coded_values <- function(variable, type) {
  rows <- c(seq_len(nrow(variable$table)), NA)
  if (type == "woe") woe_column(variable, rows) else as.character(bin_factor(variable, rows))
}

# The table remembers its bins, so that a fit to it can find its patterns in the raw table again.
binned_table <- function(bins, table, type) {
  source <- raw_source(bins$variables, table)
  columns <- own_columns(source)
  for (variable in bins$variables) {
    values <- coded_values(variable, type)
    case <- case_sql(variable, values[-length(values)], values[length(values)], source$con)
    columns[[variable$name]] <- if (type == "woe") double_sql(case, source$con) else case
  }
  with_bins(derived_table(source, columns), bins, type, bin_knock_outs(bins))
}

scored_table <- function(card, table, type, reasons, baseline) {
  variables <- card$bins$variables[names(card$points)]
  source <- raw_source(variables, table)
  con <- source$con
  terms <- as_sql(card, con, "terms")
  added <- switch(
    type,
    points = c(points = paste(terms, collapse = " + ")),
    terms = setNames(terms, paste0("points_", names(terms))),
    response = c(probability = probability_sql(card$effects, variables, con)),
    reasons = reason_sql(unique(reason_texts(card)), reasons, con)
  )
  columns <- own_columns(source)
  taken <- tolower(names(added)) %in% tolower(source$names)
  if (any(taken)) {
    abort("argument", "`newdata` already has ", ticked(names(added)[taken]), ". Rename the column.")
  }
  if (type == "reasons") {
    shortfalls <- numbered(shortfall_sql(card, terms, baseline, con), "risklogit_s")
    inner <- select_sql(c(setNames(nm = unname(columns)), shortfalls), source$from)
    source$from <- paste0("(", inner, ") s")
  }
  derived_table(source, c(columns, added))
}

probability_sql <- function(effects, variables, con) {
  cases <- unlist(Map(case_sql, variables, effects$bins, effects$neutral, list(con)))
  parts <- double_sql(c(literal_sql(effects$intercept, con), cases), con)
  paste0("1 / (1 + EXP(-(", paste(parts, collapse = " + "), ")))")
}

shortfall_sql <- function(card, terms, baseline, con) {
  targets <- literal_sql(reason_targets(card, baseline), con)
  sums <- vapply(reason_members(card), \(own) paste(terms[own], collapse = " + "), "")
  paste0(if (baseline == "best") targets else double_sql(targets, con), " - (", sums, ")")
}

# A reason's rank is the number of others that fall further short, or as far and come first.
reason_sql <- function(names, most, con) {
  shortfalls <- paste0("risklogit_s", seq_along(names))
  ranks <- vapply(seq_along(names), FUN.VALUE = "", function(j) {
    ahead <- paste(shortfalls, ifelse(seq_along(names) < j, ">=", ">"), shortfalls[j])
    paste("CASE WHEN", ahead, "THEN 1 ELSE 0 END", collapse = " + ")
  })
  reasons <- vapply(seq_len(min(most, length(names))) - 1L, FUN.VALUE = "", function(rank) {
    tests <- paste("WHEN", shortfalls, "> 0 AND", ranks, "=", rank, "THEN", literal_sql(names, con))
    paste("CASE", paste(tests, collapse = " "), "END")
  })
  numbered(reasons, "reason_")
}

# As memory_tallies(). Each query has a row for each bin or score, period and weight.
database_tallies <- function(variables, card, table, roles) {
  source <- raw_source(variables, table)
  calls <- role_calls(roles, source$names, c("weights", "by"))
  inputs <- intersect(source$names, call_inputs(calls))
  cases <- lapply(variables, \(x) case_sql(x, seq_len(nrow(x$table)), NA_real_, source$con))
  cases <- c(cases, if (!is.null(card)) as_sql(card, source$con))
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
