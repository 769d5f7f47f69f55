# Values as SQL literals that every engine reads back exactly.

literal_sql <- function(x, dialect) {
  text <- if (is.logical(x)) {
    dialect$logicals[x + 1]
  } else if (is.numeric(x)) {
    vapply(as.double(x), number_sql, "", dialect)
  } else {
    vapply(sql_utf8(x), text_sql, "", dialect)
  }
  replace(unname(text), is.na(x), "NULL")
}

# Text in UTF-8, or NA where it is not valid. Under the C locale R leaves the bytes of a file
# unmarked, and enc2utf8() would spell them as "<c3>".
as_utf8 <- function(text) {
  text <- as.character(text)
  native <- Encoding(text) == "unknown"
  converted <- replace(enc2utf8(text), native, iconv(text[native], "", "UTF-8"))
  bytes <- is.na(converted) & validUTF8(text)
  replace(converted, bytes, `Encoding<-`(text[bytes], "UTF-8"))
}

sql_utf8 <- function(text, where = "The card") {
  converted <- as_utf8(text)
  invalid <- is.na(converted) & !is.na(text)
  if (any(invalid)) {
    abort(
      "covariate",
      where, " holds ", quoted(text[invalid][1]), ", which is not valid in this session's ",
      "encoding, and so cannot be written in SQL. Read the file with its `fileEncoding`, such as ",
      "\"latin1\", and build on that."
    )
  }
  converted
}

# Spark reads escapes and ${variables} in a string, and sparklyr's quoting does not guard them. Its
# own parser does not know an escaped quote, which therefore goes by its number.
text_sql <- function(text, dialect) {
  if (!is.null(dialect[["con"]])) {
    return(as.character(DBI::dbQuoteString(dialect$con, text)))
  }
  characters <- strsplit(text, "")[[1]]
  spelt <- characters %in% dialect$spelt
  pieces <- if (any(spelt)) split(characters, 2 * cumsum(spelt) - spelt) else text
  pieces <- vapply(pieces, paste, "", collapse = "")
  written <- sprintf(dialect$string, gsub("'", "''", pieces, fixed = TRUE))
  coded <- pieces %in% dialect$spelt
  written[coded] <- sprintf(dialect$code, vapply(pieces[coded], utf8ToInt, 1L))
  if (length(written) > 1) joined_sql(written, dialect$concatenation) else written
}

# A whole day is before a break exactly if it is before the break's ceiling.
date_sql <- function(days, dialect) {
  date <- as.POSIXlt(as_time(ceiling(days), "date"))
  sprintf(dialect$date, sprintf("%04d-%02d-%02d", date$year + 1900L, date$mon + 1L, date$mday))
}

# A literal that is read back as the very double `x`. A short decimal is written as people would
# write it, which a column of decimals needs too. Anything else gets 17 digits and an exponent,
# which marks it as a double.
number_sql <- function(x, dialect) {
  if (is.na(x) || x == 0) {
    return(if (is.na(x)) "NULL" else "0")
  }
  sign <- if (x < 0) "-" else ""
  if (is.infinite(x)) {
    # Where no number is infinite, NULL equals none either.
    return(if (is.null(dialect$infinity)) "NULL" else sprintf(dialect$infinity, sign))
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
