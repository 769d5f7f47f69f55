# Binary outcomes of any type, as 1 for the event, 0 for the other and NA.

# The outcome's distinct `values` in their natural order, and each row's `codes`.
# Blank text is missing.
outcome_classes <- function(y) {
  if (is.character(y) || is.factor(y)) {
    y <- as.factor(y)
    labels <- gsub("^[[:space:]]+|[[:space:]]+$", "", levels(y), useBytes = TRUE)
    Encoding(labels) <- c(Encoding(levels(y)), "unknown")
    values <- unique(labels[tabulate(y, length(labels)) > 0 & labels != "" & !is.na(labels)])
    return(list(values = values, codes = match(labels, values)[y]))
  }
  # The usual 0/1 column needs no hashing.
  if (is.numeric(y) && !is.matrix(y) && is_binary(y)) {
    return(list(values = as.vector(0:1, typeof(y)), codes = as.integer(y) + 1L))
  }
  values <- sort(unique(as.vector(y)))
  list(values = values, codes = match(y, values))
}

is_binary <- function(y) {
  ends <- c(min(y, Inf, na.rm = TRUE), max(y, -Inf, na.rm = TRUE))
  all(ends == 0:1) && (is.integer(y) || all(y == trunc(y), na.rm = TRUE))
}

# `labels` are the value labels of an imported column.
read_outcome <- function(y, name, event, labels = NULL) {
  if (NCOL(y) != 1) {
    abort("outcome", "The outcome ", ticked(name), " must be one column; give counts as `weights`.")
  }
  classes <- outcome_classes(y)
  values <- classes$values
  check_two_classes(classes, name)
  if (!is.null(event) && !(is.atomic(event) && length(event) == 1 && !is.na(event))) {
    abort("argument", "`event` must be one value of the outcome.")
  }
  index <- event_index(values, name, event, labels)
  list(
    y = as.double(classes$codes == index),
    event = values[index],
    values = values[c(3 - index, index)]
  )
}

# The outcome of other rows as 1, 0 and NA, by the two `classes` that a fit saw.
#' @export
coded_outcome.risklogit_applicants <- function(fit, y, name) {
  classes <- fit$classes
  found <- outcome_classes(y)
  codes <- match(as.character(found$values), as.character(classes))
  strange <- is.na(codes) & tabulate(found$codes, length(codes)) > 0
  if (any(strange)) {
    abort(
      "outcome",
      "The outcome ", ticked(name), " has the values ", listed(quoted(classes)), " in the fit, ",
      "but here also ", listed(quoted(found$values[strange])), "."
    )
  }
  codes[found$codes] - 1
}

check_two_classes <- function(classes, name) {
  values <- classes$values
  if (length(values) == 0) {
    abort(
      "no_accepts",
      "There are no accepts: the outcome ", ticked(name), " is missing in every row."
    )
  }
  if (length(values) == 1) {
    abort(
      "one_class",
      "The outcome ", ticked(name), " is ", quoted(values),
      " wherever it is known. The model needs both classes."
    )
  }
  if (length(values) > 2) {
    counts <- tabulate(classes$codes, length(values))
    abort(
      "outcome",
      "The outcome ", ticked(name), " must have two values, but has ",
      listed(paste0(quoted(values), " (", number(counts), ")")), ". Recode the others as one of ",
      "the two, make them NA if the outcome is unknown, or drop them with `subset`."
    )
  }
}

event_index <- function(values, name, event, labels) {
  if (is.null(event)) {
    if (is.numeric(values) && any(values != c(0, 1))) {
      abort(
        "outcome",
        "The outcome ", ticked(name), " has the values ", listed(values),
        ". Say which to model, as in `event = ", values[2], "`."
      )
    }
    return(2)
  }
  event <- if (is.factor(event)) as.character(event) else event
  index <- match(if (event %in% names(labels)) labels[[as.character(event)]] else event, values)
  if (is.na(index)) {
    abort(
      "outcome",
      "`event` is ", quoted(event), ", but the outcome ", ticked(name), " has the values ",
      listed(quoted(values)), "."
    )
  }
  index
}

# Warns if an outcome such as `status == "bad"` gives a class to rows of the `frame` in which its
# one column is blank or NA. An expression that asks for those values itself is taken at its word.
warn_blank_outcome <- function(terms, data, frame) {
  response <- terms[[2]]
  column <- if (is.call(response)) outcome_column(response, data, environment(terms))
  if (length(column) != 1 || NCOL(outcome_of(frame)) != 1) {
    return()
  }
  x <- column[[1]][row_positions(frame)]
  absent <- is.na(if (is.factor(x)) as.character(x) else x)
  blank <- !absent & is.na(outcome_classes(x)$codes)
  text <- deparse1(response)
  hidden <- (absent & !grepl("\\b(is[.]na|complete[.]cases)[(]", text)) |
    (blank & !grepl('""|\\bnz?char[(]', text))
  hidden <- hidden & !is.na(outcome_classes(outcome_of(frame))$codes)
  if (any(hidden)) {
    warn(
      "blank_outcome",
      ticked(names(column)), " is blank or NA in ", counted(sum(hidden), "row"), " (first in row ",
      row_number(frame, which(hidden)[1]), "), but ", ticked(text),
      " gives them a known outcome. If it is ",
      "unknown, as for rejects, use the column itself as the outcome, with `event`."
    )
  }
}

# The columns, written `x` or `d$x`, that the expression `response` uses.
outcome_column <- function(response, data, env) {
  leaves <- function(expr) {
    if (!is.null(named_column(expr)) && is.language(expr)) {
      list(expr)
    } else if (is.call(expr)) {
      unlist(lapply(as.list(expr)[-1], leaves))
    }
  }
  found <- unique(leaves(response))
  values <- lapply(found, \(x) tryCatch(plain_column(eval(x, data, env)), error = \(error) NULL))
  names(values) <- vapply(found, variable_name, "")
  values <- Filter(is.atomic, values)
  rows <- if (is.data.frame(data)) nrow(data) else max(lengths(values), 1)
  values[lengths(values) == rows]
}

# Whether a name or a value, in one of a few languages, speaks of a "good" or a "bad" outcome.
connotation <- function(text) {
  words <- unlist(strsplit(tolower(gsub("([a-z])([A-Z])", "\\1 \\2", text)), "[^[:alpha:]]+"))
  good <- c("good", "goods", "g", "gut", "bon", "bueno", "goed", "ok", "paid", "repaid", "pif")
  good <- c(good, "current", "performing", "creditworthy", "safe", "settled", "solvent")
  bad <- c("bad", "bads", "b", "schlecht", "mauvais", "malo", "delinquent", "charged", "chgoff")
  bad <- c(bad, "late", "unpaid", "claim", "chargeoff", "writeoff", "written", "arrears", "npl")
  negated <- any(grepl("^(no|non|not|never|nondefault.*)$", words))
  sense <- any(words %in% good) -
    any(sub("^non", "", words) %in% bad | grepl("^(non)?defaul?t", words))
  c("bad", NA, "good")[2 + sense * (1 - 2 * negated)]
}

# Warns if the event looks like the good outcome, although `what` assumes that it is the bad one.
# R's default event is the second level, which of "bad" and "good" is "good". The signs are the
# names of the outcome and its values, and then the accepts' event `rate`. Text has no natural
# event, so there a lower rate is enough.
warn_good_event <- function(fit, what, rate = fit$counts$events / fit$counts$total[["accepts"]]) {
  name <- outcome_name(fit$model)
  values <- iconv(c(as.character(fit$classes), name), to = "ASCII", sub = "")
  answer <- tolower(values[2]) %in% c("1", "true", "yes", "y")
  senses <- c(
    connotation(values[2]) == "good",
    connotation(values[1]) == "bad",
    if (answer) connotation(values[3]) == "good",
    rate > if (answer) 0.8 else 0.6,
    FALSE
  )
  if (!isTRUE(fit$event_given) && senses[!is.na(senses)][1]) {
    warn(
      "event",
      "The event is ", name, " = ", fit$event, ", which looks like the good outcome, but ", what,
      " takes it to be the bad one. Set `event = ", deparse1(fit$classes[1], control = NULL),
      "`, or confirm it with `event = ", deparse1(fit$event, control = NULL), "`."
    )
  }
}
