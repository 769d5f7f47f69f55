# A characteristic as a CASE of SQL.

# The SQL twin of bin_rows(). It gives `values`, which are numbers or text with one for each row of
# the variable's table, and `otherwise` for what the bins have not seen.
case_sql <- function(variable, values, otherwise, dialect) {
  column <- column_sql(variable, dialect)
  values <- literal_sql(values, dialect)
  otherwise <- literal_sql(otherwise, dialect)
  cases <- if (variable$type == "categorical") level_cases else interval_cases
  cases <- cases(variable, compared_sql(variable, column, dialect), dialect)
  # NaN is missing to R. It passes none of the other tests, so few rows pay for this one.
  nan <- if (is_number(variable) && !is.null(dialect$nan)) sprintf(dialect$nan, column)
  rows <- c(variable$missing_bin, cases$rows, variable$missing_bin[length(nan)], cases$rest)
  tests <- paste0("WHEN ", c(missing_sql(variable, column, dialect), cases$tests, nan), " THEN")
  results <- look_up(values, otherwise, rows)
  paste0("CASE\n", paste0("  ", c(tests, "ELSE"), " ", results, "\n", collapse = ""), "END")
}

row_sql <- function(variable, dialect) {
  case_sql(variable, seq_len(nrow(variable$table)), NA_real_, dialect)
}

is_number <- function(variable) variable$source == "numeric" && variable$type != "date"

compared_sql <- function(variable, column, dialect) {
  if (is_number(variable)) {
    limits <- as.double(c(variable$breaks, variable[["special"]], variable$levels))
    exact_number(column, limits, dialect)
  } else if (is_exact_text(variable)) {
    sprintf(dialect$exact_text, column)
  } else {
    column
  }
}

is_exact_text <- function(variable) variable$source == "text" && is.null(variable[["numerals"]])

# SQLite's comparison reads the text on the right as a number only if all of it is one.
missing_sql <- function(variable, column, dialect) {
  text <- if (dialect$typeless && is_number(variable)) {
    paste0(" OR CAST(", column, " AS NUMERIC) <> ", column)
  }
  paste0(column, " IS NULL", text)
}

# These two give the `tests` in order, the `rows` that they lead to, and the row of the `rest`.
level_cases <- function(variable, column, dialect) {
  levels <- as.vector(variable$levels, typeof(binned_form(variable)))
  levels <- if (is_exact_text(variable)) paste0(levels, dialect$ending, recycle0 = TRUE) else levels
  # A computed column of SQLite converts no text to a number.
  numbers <- if (dialect$typeless && isTRUE(variable[["numerals"]])) as.numeric(levels)
  twice <- which(as_text(c(double(), numbers), levels) == levels)
  written <- c(literal_sql(levels, dialect), levels[twice])
  groups <- split(written, variable$level_bin[c(seq_along(levels), twice)])
  lists <- vapply(groups, paste, "", collapse = ", ")
  list(
    tests = paste0(column, " IN (", lists, ")", recycle0 = TRUE),
    rows = as.integer(names(groups)),
    rest = NA
  )
}

interval_cases <- function(variable, column, dialect) {
  written <- if (variable$type == "date" && !dialect$typeless) date_sql else literal_sql
  compare <- function(sign, x) paste(column, sign, written(as.double(x), dialect), recycle0 = TRUE)
  list(
    tests = c(compare("=", variable[["special"]]), compare("<", variable$breaks)),
    rows = c(variable$special_bin, seq_along(variable$breaks)),
    rest = length(variable$breaks) + 1
  )
}

column_sql <- function(variable, dialect) {
  name <- name_sql(variable$name, dialect)
  if (!is.null(variable[["seconds"]])) {
    return(sprintf(
      "(%s / %.0f)",
      double_sql(sprintf(dialect$seconds, name), dialect),
      variable$seconds
    ))
  }
  # SQLite has no dates. R stores them as days since 1970, and other programs as text.
  text <- "julianday(substr(%1$s, 1, 10)) - 2440587.5"
  days <- paste("(CASE typeof(%1$s) WHEN 'text' THEN", text, "ELSE %1$s END)")
  if (variable$type == "date" && dialect$typeless) sprintf(days, name) else name
}

# The variable as it must be compared in a column whose values reach R with the class of `x`. That
# is NULL where the column's type is not known.
stored_variable <- function(variable, x, dialect) {
  if (variable$source == "text") {
    variable$levels <- sql_utf8(variable$levels, ticked(variable$name))
  }
  if (dialect$name == "ansi") {
    variable
  } else if (is.logical(x)) {
    with_levels(variable, c(FALSE, TRUE), "logical")
  } else if (variable$source == "numeric") {
    stored_number(variable, x, dialect)
  } else if (is.numeric(x)) {
    numbers <- suppressWarnings(if (variable$source == "text") as.numeric(variable$levels))
    with_levels(variable, union(numbers[!is.na(numbers)], c(0, 1)), "numeric")
  } else {
    stored_text(variable, x, dialect)
  }
}

# A categorical variable that puts each of the `values` where R would.
with_levels <- function(variable, values, source) {
  rows <- bin_rows(variable, values)
  seen <- !is.na(rows)
  variable[c("breaks", "special", "unit")] <- NULL
  fields <- list(
    type = "categorical",
    source = source,
    levels = values[seen],
    level_bin = rows[seen]
  )
  replace(variable, names(fields), fields)
}

# Text would be compared with numbers, and put every row in one bin.
stored_number <- function(variable, x, dialect) {
  unit <- variable[["unit"]]
  if (inherits(x, "difftime") && !is.null(unit) && !is.null(dialect$seconds)) {
    return(c(variable, seconds = as.double(.difftime(1, unit), units = "secs")))
  }
  bare <- if (is.character(x)) dialect$text_dates else all(dialect$typeless, !is.object(x))
  dated <- any(inherits(x, "Date"), bare)
  if (!is.null(x) && !(if (variable$type == "date") dated else is.numeric(x))) {
    column_refusal(x, binned_form(variable), variable$name, "newdata")()
  }
  variable
}

# Levels that are `numerals` are not cast, so that the engine converts them to the column's type.
stored_text <- function(variable, x, dialect) {
  levels <- variable$levels
  numerals <- all(grepl("^-?[0-9]+([.][0-9]+)?(e[-+][0-9]+)?$", levels))
  unsure <- if (is.null(x)) dialect$coerces else dialect$text_logicals && all(levels %in% 0:1)
  if (spells_logicals(levels) && (variable$source == "text" || !is.null(x))) {
    with_levels(variable, logical_spellings, "text")
  } else {
    c(variable, if (numerals && unsure) list(numerals = TRUE))
  }
}
