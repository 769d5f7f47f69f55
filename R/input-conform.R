# A column of `rejects` or `newdata`, brought into the form that it has in `data`. A formula
# computes the same thing from both only if classes, levels, labels and units agree.

# `like` is the column of `data`, and `refuse(...)` raises the error for this column.
conform_column <- function(x, like, refuse) {
  x <- clean_column(x)
  if (!is.atomic(x) || !is.atomic(like) || NCOL(x) != NCOL(like)) {
    refuse()
  }
  if (is.matrix(like)) {
    conform_matrix(x, like, refuse)
  } else if (!is.null(time_unit(like))) {
    conform_time(x, like, refuse)
  } else if (is.factor(like)) {
    conform_factor(x, like)
  } else if (is.character(like) && !inherits(like, "haven_labelled")) {
    as_text(x, unique(like))
  } else {
    conform_values(x, like, refuse)
  }
}

# A function that says how the column `name` differs between `data` and the table `where`.
column_refusal <- function(x, like, name, where) {
  function(advice = "Convert it.") {
    abort(
      if (where == "rejects") "rejects" else "covariate",
      ticked(name), " is ", describe_column(clean_column(like)), " in `data`, but ",
      describe_column(clean_column(x)), " in `", where, "`. ", advice
    )
  }
}

describe_column <- function(x) {
  if (is.matrix(x)) {
    names <- if (!is.null(colnames(x))) paste0(" (", ticked(colnames(x)), ")")
    return(paste0("a matrix of ", counted(ncol(x), "column"), names))
  }
  if (is.numeric(x) && !is.object(x)) "numeric" else c(setdiff(class(x), "AsIs"), typeof(x))[1]
}

# Columns are matched by name where both sides have names.
conform_matrix <- function(x, like, refuse) {
  x <- as.matrix(plain_column(x))
  if (is.numeric(like) && !is.numeric(x) && !all(is.na(x))) {
    refuse()
  }
  names <- colnames(like)
  if (any(length(names) < 2, is.null(colnames(x)), identical(names, colnames(x)))) {
    return(x)
  }
  if (!setequal(names, colnames(x)) || anyDuplicated(names)) {
    refuse("Give both the same column names.")
  }
  x[, names, drop = FALSE]
}

conform_time <- function(x, like, refuse) {
  units <- c(time_unit(like), time_unit(x))
  if (inherits(like, "difftime") && inherits(x, "difftime")) {
    return(.difftime(as.double(x, units = units[1]), units[1]))
  }
  if (!identical(units[1], units[2]) && !all(is.na(x)) && !counts_time(x, like)) {
    refuse()
  }
  structure(as_time(as.double(x), units[1]), tzone = attr(like, "tzone"))
}

# Says whether bare numbers can be read as times, since other packages hand times back in that form.
# They must lie near the times that the fit saw, which a number such as 20240131 does not.
counts_time <- function(x, like) {
  seen <- range(as.double(like), na.rm = TRUE)
  is.numeric(x) && all(abs(x - mean(seen)) <= 2 * diff(seen), na.rm = TRUE)
}

# The levels of `like` keep their codes, and any others follow them.
conform_factor <- function(x, like) {
  levels <- levels(like)
  if (is.factor(x) && identical(levels(x), levels)) {
    return(`attributes<-`(x, attributes(like)[c("levels", "class", "contrasts")]))
  }
  text <- as_text(x, levels)
  new <- sort(setdiff(text, levels))
  contrasts <- attr(like, "contrasts")
  structure(
    match(text, c(levels, new)),
    levels = c(levels, new),
    class = class(like),
    contrasts = if (length(new) == 0 || is.character(contrasts)) contrasts
  )
}

# Each value as the one of the `known` texts that it stands for: 1e5 is "100000", 7 is "07", and a
# labelled code is its label.
as_text <- function(x, known) {
  if (!is.numeric(x) && !inherits(x, "haven_labelled")) {
    return(as.character(x))
  }
  labels <- attr(x, "labels")
  x <- as.vector(unclass(x))
  values <- unique(x)
  text <- as.character(values)
  numbers <- suppressWarnings(as.numeric(known))
  spellings <- list(
    names(labels)[match(values, labels)],
    known[match(values, numbers, incomparables = c(NA, numbers[duplicated(numbers)]))]
  )
  for (spelling in Filter(length, spellings)) {
    better <- !text %in% known & !is.na(spelling) & spelling %in% known
    text[better] <- spelling[better]
  }
  text[match(x, values)]
}

# Numbers or logicals, which take on the value labels of `like`.
conform_values <- function(x, like, refuse) {
  labels <- attr(like, "labels")
  if (!is.null(time_unit(x))) {
    refuse()
  }
  if (is.factor(x) || is.character(x)) {
    x <- read_values(as.character(plain_column(x)), like, refuse)
  }
  if (!inherits(like, "haven_labelled")) {
    return(x)
  }
  own <- attr(x, "labels")
  shared <- intersect(names(own), names(labels))
  if (any(own[shared] != labels[shared], na.rm = TRUE)) {
    refuse("Their labels stand for different codes: apply `haven::as_factor()` to both.")
  }
  labels <- c(labels, own[!own %in% labels])
  structure(
    as.vector(unclass(x), typeof(c(labels, unclass(x)[0]))),
    labels = labels,
    class = class(like)
  )
}

# Text where `like` has codes or numbers: each must be a value label, or spell a value.
read_values <- function(text, like, refuse) {
  labels <- attr(like, "labels")
  read <- switch(typeof(like), logical = read_logical, character = identity, as.numeric)
  values <- suppressWarnings(read(text))
  named <- text %in% names(labels)
  values[named] <- labels[text[named]]
  unread <- text[is.na(values) & !is.na(text)]
  if (length(unread) > 0) {
    refuse(paste0(
      "It holds ", quoted(unread[1]), ". Read both files with the same `dec` and `na.strings`."
    ))
  }
  values
}

# Files, engines and drivers write FALSE and TRUE in all these ways.
logical_spellings <- c("FALSE", "TRUE", "false", "true", "False", "True", "F", "T", "f", "t", 0, 1)

read_logical <- function(text) match(as.character(text), logical_spellings) %% 2 == 0
