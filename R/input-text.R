# What the distinct values of a text column say of it: that it holds numbers, dates or identifiers,
# or spells one level in two ways.

# Why a column with these `levels` is no category, or NULL. The fault has a `message`, and is `sure`
# if no fit should go on. The column has so many `rows`, which stand for so many `cases`.
text_fault <- function(levels, name, was_factor, cases, rows = cases) {
  if (length(levels) <= 12) {
    return(NULL)
  }
  many <- length(levels) > max(20, cases / 2)
  text <- squeezed(levels)
  found <- dates_as_text(text) %||%
    numerals_as_text(text, was_factor, many) %||%
    amounts_as_text(text)
  if (is.null(found) && !many) {
    return(NULL)
  }
  seen <- if (is.null(found)) {
    paste0(
      " has ", counted(length(levels), "level"), " in ", counted(rows, "row"), ", such as ",
      quoted(levels[1]), ", so it looks like an identifier or free text. Leave it out."
    )
  } else {
    paste0(
      " looks like ", found$what, " read as text: it has ",
      counted(length(levels), "distinct value"), ", such as ",
      quoted(c(levels[found$shown], levels)[1]), ". ", found$remedy
    )
  }
  term <- deparse1(call("factor", as.symbol(name)))
  list(
    message = paste0(ticked(name), seen, " If it is a category, write ", term, " in the formula."),
    sure = many || isTRUE(found$sure)
  )
}

# Valid text in lower case, with single plain blanks between its words and none around them.
squeezed <- function(levels) {
  text <- iconv(enc2utf8(levels), "UTF-8", "UTF-8", sub = "byte")
  tolower(trimws(gsub("[\\s\u00a0\u202f]+", " ", text, perl = TRUE)))
}

# These three give `what` the text holds, the values that are best `shown`, and the `remedy`.
dates_as_text <- function(text) {
  month <- "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
  forms <- c(
    "\\d{4}([-/.])[01]?\\d\\2[0-3]?\\d",
    "[0-3]?\\d([-/.])[0-3]?\\d\\3(\\d\\d){1,2}",
    "(19|20)\\d\\d[-/](0\\d|1[0-2])",
    "[01]?\\d[-/](19|20)\\d\\d",
    paste0("(\\d{1,4}[-/ ]?)?", month, "[-/ ]?(\\d{1,2},? )?\\d{2,4}")
  )
  pattern <- paste0("^(", paste(forms, collapse = "|"), ")([ t:]\\d{1,2}:\\d\\d.*)?$")
  dated <- grepl(pattern, text, perl = TRUE)
  if (mean(dated) > 0.8) {
    list(what = "dates", shown = dated, remedy = "Convert it with `as.Date()` and its `format`.")
  }
}

numerals_as_text <- function(text, was_factor, many) {
  plain <- iconv(text, "UTF-8", "ASCII", sub = "?")
  numeral <- grepl("^[^[:alnum:]<>]{0,3}[0-9][0-9., ']*[ %]*$", plain)
  # These patterns match marks for a missing value. They spare an open class such as "13+" and, in
  # a factor, a word such as "none".
  mark <- if (was_factor) "^\\W*(na|n/a|nan|null|missing)?\\W*$" else "^[^0-9]*$"
  unread <- is.na(suppressWarnings(as.numeric(plain))) &
    (numeral | grepl(mark, plain) | length(text) > 50)
  if (mean(numeral) > 0.8 && (any(unread) || many)) {
    shown <- if (any(unread & numeral)) unread & numeral else unread
    list(what = "numbers", shown = shown, remedy = numeral_remedy(text[shown]), sure = TRUE)
  }
}

# Numbers beside a currency, or before one unit. Codes such as "A14" and "12b" are neither.
amounts_as_text <- function(text) {
  figure <- "[-+]?[0-9][0-9., ']*"
  money <- grepl(paste0("^[-(]?", currencies, " ?", figure, "[)]?$"), text, perl = TRUE)
  measured <- grepl(paste0("^", figure, "[^0-9., '+-][^0-9]{0,11}$"), text, perl = TRUE)
  units <- sub("(.)s$", "\\1", sub(paste0("^", figure), "", text[measured], perl = TRUE))
  # A postcode may have its last digits masked, as in "112xx".
  unit <- max(0, table(units[!grepl("^[x*]+$", units)]))
  if (max(sum(money), unit) > 0.8 * length(text)) {
    shown <- money | measured
    list(what = "numbers", shown = shown, remedy = numeral_remedy(text[shown]))
  }
}

currencies <- "([a-z]{0,2}[$\u00a3\u00a5\u20ac\u20b9]|\\b(usd|eur|gbp|chf|cad|inr|rs|kr)\\b[.]?)"

# The advice for the `text` that as.numeric() cannot read.
numeral_remedy <- function(text) {
  most <- \(pattern) isTRUE(mean(grepl(pattern, text, perl = TRUE)) > 0.5)
  extra <- if (most("[0-9] ?%")) {
    "the percent sign"
  } else if (most(paste0("[0-9] ?", currencies, "|", currencies, " ?-?[0-9]"))) {
    "the currency"
  } else if (most("^[-+]?[0-9][0-9., ']*[^0-9., ']")) {
    "the unit"
  } else if (most("[0-9][ '][0-9]{3}|^-?[1-9][0-9]{0,2}([,.][0-9]{3})+([,.][0-9]+)?$")) {
    "any thousands marks, mind a decimal comma"
  }
  if (!is.null(extra)) {
    paste0("Remove ", extra, " and convert it to numbers, as `readr::parse_number()` does.")
  } else if (length(text) == 0) {
    "Convert it with `as.numeric(as.character())`, or leave it out if it is an identifier."
  } else if (most("[0-9],[0-9]")) {
    "A decimal comma does this: see `dec` in `read.csv()`."
  } else {
    "A mark for missing values does this: see `na.strings` in `read.csv()`."
  }
}

# Each of the `levels` that differs from one of the `known` only in case or blanks, beside that one.
spelling_pairs <- function(levels, known = levels) {
  twin <- known[match(squeezed(levels), squeezed(known))]
  differs <- which(twin != levels)
  paste(quoted(levels[differs]), "beside", quoted(twin[differs]), recycle0 = TRUE)
}

# Case can carry meaning, so the levels are not merged.
inform_spellings <- function(levels, name) {
  # Most levels are ASCII without blanks, and this spares a small fit a twentieth of its time.
  plain <- !any(grepl("[^!-~]", levels, perl = TRUE, useBytes = TRUE))
  pairs <- if (!plain || anyDuplicated(tolower(levels))) spelling_pairs(levels)
  if (length(pairs) > 0) {
    inform(
      "spelling",
      ticked(name), " has levels that differ only in case or blanks, and are kept apart: ",
      listed(pairs, 3), ". If they mean the same, spell them alike with `trimws()` or `tolower()`."
    )
  }
}
