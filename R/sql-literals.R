# Values as SQL literals that every engine reads back exactly.

literal_sql <- function(x, con) {
  text <- if (is.logical(x)) {
    as.character(if (is_sqlite(con)) as.integer(x) else x)
  } else if (is.numeric(x)) {
    vapply(as.double(x), number_sql, "", con)
  } else {
    text_sql(x, con)
  }
  replace(unname(text), is.na(x), "NULL")
}

ansi_quoted <- function(text, mark) {
  paste0(mark, gsub(mark, strrep(mark, 2), text, fixed = TRUE), mark, recycle0 = TRUE)
}

# Spark reads escapes and ${variables} in a string, and sparklyr's quoting does not guard them. Its
# own parser does not know an escaped quote, which therefore goes by its number.
text_sql <- function(text, con) {
  text <- enc2utf8(as.character(text))
  if (is.null(con)) {
    ansi_quoted(text, "'")
  } else if (engine(con) == "spark") {
    escaped <- gsub("\\", "\\\\", text, fixed = TRUE)
    escaped <- gsub("'", "\\u0027", gsub("$", "\\u0024", escaped, fixed = TRUE), fixed = TRUE)
    paste0("'", escaped, "'", recycle0 = TRUE)
  } else {
    as.character(DBI::dbQuoteString(con, text))
  }
}

# A whole day is before a break exactly if it is before the break's ceiling.
date_sql <- function(days, con) {
  date <- as.POSIXlt(as_time(ceiling(days), "date"))
  sprintf("DATE '%04d-%02d-%02d'", date$year + 1900L, date$mon + 1L, date$mday)
}

# A literal that is read back as the very double `x`. A short decimal is written as people would
# write it, which a column of decimals needs too. Anything else gets 17 digits and an exponent,
# which marks it as a double.
number_sql <- function(x, con) {
  if (is.na(x) || x == 0) {
    return(if (is.na(x)) "NULL" else "0")
  }
  sign <- if (x < 0) "-" else ""
  if (is.infinite(x)) {
    infinity <- double_sql(paste0("'", sign, "Infinity'"), con)
    return(if (is_sqlite(con)) paste0(sign, "9E999") else infinity)
  }
  long <- decimal_digits(abs(x), 17L)
  long <- paste0(substr(long$digits, 1, 1), ".", substring(long$digits, 2), "E", long$exponent)
  paste0(sign, short_decimal(abs(x)) %||% long)
}

# Only the digits are kept of what sprintf() writes, as its decimal mark follows the locale.
decimal_digits <- function(x, count) {
  parts <- strsplit(sprintf("%.*e", count - 1L, x), "e", fixed = TRUE)[[1]]
  list(digits = gsub("[^0-9]", "", parts[1]), exponent = sprintf("%d", as.integer(parts[2])))
}

# Gives the positive `x` in at most 15 digits, or NULL if they could be read as another double.
# Parsers differ in the last bit, so both kinds are asked: one division of exact numbers rounds
# correctly, while R, like SQLite, rounds twice.
short_decimal <- function(x) {
  short <- decimal_digits(x, 15L)
  digits <- sub("0+$", "", short$digits)
  whole <- as.integer(short$exponent) + 1L
  places <- max(nchar(digits) - whole, 0L)
  if (whole > 15 || places > 22) {
    return(NULL)
  }
  zeros <- strrep("0", pmax(c(1 - whole, whole - nchar(digits)), 0))
  digits <- paste0(zeros[1], digits, zeros[2])
  point <- nchar(digits) - places
  text <- paste0(substr(digits, 1, point), if (places > 0) ".", substring(digits, point + 1))
  if (as.numeric(digits) / prod(rep(10, places)) == x && as.numeric(text) == x) text
}
