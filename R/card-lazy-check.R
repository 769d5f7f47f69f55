# The check that a database puts a table's values in the bins that R would. It only reads.

# The rows to read: by default so many that each check costs about as much, however wide the card.
checked_rows <- function(characteristics) {
  rows <- getOption("risklogit.check_rows", ceiling(1e6 / characteristics))
  if (identical(rows, Inf)) rows else check_count(rows, 0, "risklogit.check_rows")
}

# Refuses a `source` whose SQL disagrees with the `variables`, and warns of what they have not seen.
check_scores <- function(variables, source, table) {
  most <- checked_rows(length(variables))
  if (most == 0) {
    return()
  }
  source$from <- lazy_source(if (is.finite(most)) utils::head(table, most) else table)$from
  found <- Map(checked_values, variables, source$variables, list(source))
  each <- \(field) lapply(found, `[[`, field)
  if (sum(found[[1]]$counts) == most && is.null(getOption("risklogit.check_rows"))) {
    inform(
      "check",
      "The scores were checked against R's, and unseen values counted, in the table's first ",
      counted(most, "row"), ". `options(risklogit.check_rows = Inf)` reads them all."
    )
  }
  unseen <- source$variables[vapply(each("rows"), anyNA, TRUE)]
  tests <- paste(lapply(unseen, row_sql, source$dialect), "IS NULL", collapse = " OR ")
  total <- if (length(unseen) > 0) count_rows(source$con, paste(source$from, "WHERE", tests))
  warn_neutral(each("rows"), each("values"), variables, each("counts"), total)
}

# As stored_values(), once R has agreed with the database on each of them.
checked_values <- function(variable, stored, source) {
  name <- variable$name
  found <- tryCatch(stored_values(stored, source), risklogit_error_database = function(error) {
    abort("database", "Could not score ", ticked(name), ". ", conditionMessage(error))
  })
  found$values <- read_stored(variable, found$values)
  variable$levels <- if (variable$source == "text") as_utf8(variable$levels) else variable$levels
  check_raw(setNames(list(variable), name), setNames(list(found$values[found$counts > 0]), name))
  own <- bin_rows(variable, found$values)
  wrong <- which(xor(is.na(own), is.na(found$rows)) | own != found$rows)[1]
  if (!is.na(wrong)) {
    bin <- \(row) if (is.na(row)) "no bin" else paste("the bin", quoted(variable$table$bin[row]))
    value <- found$values[wrong]
    abort(
      "mismatch",
      "The database would not score ", ticked(name), " as R does. Its value ",
      if (is.numeric(value)) sprintf("%.17g", value) else quoted(value), " falls in ",
      bin(found$rows[wrong]), " there, but in ", bin(own[wrong]), " in R. Give the column the ",
      "type that it had when it was binned, with `dplyr::mutate()`, and check the connection's ",
      "encoding."
    )
  }
  found
}

# Some `values` of a column, with the `rows` that the database gives them and their `counts`. Of a
# number they are the least and the greatest in each bin, and otherwise all that are distinct.
stored_values <- function(variable, source) {
  dialect <- source$dialect
  name <- variable$name
  column <- name_sql(name, dialect)
  row <- row_sql(variable, dialect)
  if (variable$type == "numeric") {
    missing <- missing_sql(variable, column, dialect)
    x <- if (dialect$typeless) sprintf("CASE WHEN %s THEN NULL ELSE 1.0 * %s END", missing, column)
    counting <- count_sql(source, row, c(x = x %||% column), c("MIN(x)", "MAX(x)"))
  } else if (variable$type == "date" && dialect$typeless) {
    counting <- count_sql(source, c(row, paste(column, "|| ''")))
  } else {
    counting <- count_sql(source, c(row, key_sql(source, name, source$types[name])))
  }
  found <- unname(fetch_query(source$con, counting$query, c(name, name)))
  if (variable$type == "numeric") {
    found <- list(rep(found[[1]], 2), c(found[[3]], found[[4]]), c(found[[2]], 0 * found[[2]]))
  }
  list(rows = as.integer(found[[1]]), values = found[[2]], counts = as.double(found[[3]]))
}

# The values as a data frame would hold them.
read_stored <- function(variable, x) {
  # MariaDB's date of zeros would pass for the oldest.
  if (variable$type == "date" && (!is.object(x) || any(unclass(x) < -719162, na.rm = TRUE))) {
    stored_dates(variable, as.character(x))
  } else if (!is.null(variable[["unit"]]) && is.numeric(x)) {
    as_time(as.double(x), variable$unit)
  } else if (is.character(x)) {
    ifelse(is.na(as_utf8(x)), x, as_utf8(x))
  } else {
    x
  }
}

# Reads ISO text, and days since 1970. Seconds, Julian days, a spreadsheet's days and 20240131 would
# all pass for the latter, but lie far from the dates that were binned.
stored_dates <- function(variable, text) {
  iso <- grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2}", text) & !startsWith(text, "0000")
  days <- suppressWarnings(as.numeric(text))
  ordinary <- !is.na(days) & !days %in% variable[["special"]]
  known <- c(variable[["extent"]], variable$breaks)
  far <- ordinary &
    length(known) > 0 &
    pmax(min(known, Inf) - days, days - max(known, -Inf)) > 15000
  far <- far & (all(far[ordinary]) | abs(days) > 3e6)
  days[iso] <- as.Date(substr(text[iso], 1, 10), "%Y-%m-%d")
  unread <- far | is.na(days) & !is.na(text) & trimws(text) != ""
  if (any(unread)) {
    abort(
      "covariate",
      ticked(variable$name), " was a date when it was binned, but holds ", quoted(text[unread][1]),
      " in `newdata`. Store dates as text such as \"2024-01-31\", or as days since 1970."
    )
  }
  .Date(days)
}
