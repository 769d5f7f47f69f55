# Recognising the codes that files hold for "unknown", in covariates and in weights.

# Whether a number is spelt as codes are: -99, 999, 9998, 99.9, 88888.
is_code <- function(x) {
  # Arithmetic rules out most numbers, which is far quicker than spelling them.
  leading <- abs(x) / 10^floor(log10(abs(x)))
  code <- abs(x) >= 88 & abs(x) < 1e15 & (leading > 7.7 | leading < 1)
  maybe <- which(code)
  if (length(maybe) > 0) {
    code[maybe] <- grepl("^(9{2,}[0-9]?|9[78]|8{3,}|7{3,})$", code_digits(x[maybe]))
  }
  code
}

code_digits <- function(x) {
  digits <- sub("[.]?0*$", "", sprintf("%.3f", abs(x)))
  ifelse(grepl("^9+[.]9+$", digits), sub(".", "", digits, fixed = TRUE), digits)
}

# The rows that hold a code at either end of the column, if it stands clear of the real values. Each
# row counts as so many `cases`.
sentinel_rows <- function(x, extent = range(x, finite = TRUE), cases = rep(1, length(x))) {
  coded <- is_code(extent[1:2])
  codes <- if (any(coded)) end_codes(x, cases)
  if (extent[1] %in% c(-9:-1, if (coded[1]) extent[1])) {
    codes <- c(codes, negative_codes(x, cases))
  }
  if (length(codes) > 0) which(x %in% codes)
}

end_codes <- function(x, cases) {
  values <- sort(unique(x))
  code <- is_code(values)
  at_end <- cumprod(code) == 1 | rev(cumprod(rev(code))) == 1
  real <- values[!at_end]
  if (length(real) <= 2) {
    return(NULL)
  }
  width <- max(real) - min(real)
  top <- values[values > max(real)]
  apart <- top[cummax(diff(c(max(real), top))) > width / 10 & length(real) > 20]
  c(
    values[pmax(min(real) - values, values - max(real)) > width],
    apart[is_pile(apart, utils::tail(real, 3), x, cases)]
  )
}

# Bureau files mark what they lack by -7, -8 or -9, in columns that cannot be negative. A value from
# -1 to -5 may be the true end of a range, so it must also be piled up. It is not compared with
# zero, which often is a pile itself.
negative_codes <- function(x, cases) {
  codes <- unique(x[which(x < 0)])
  if (length(codes) > 4 || !all(codes %in% -9:-1 | is_code(codes)) || length(unique(x)) <= 20) {
    return(NULL)
  }
  if (all(is_pile(codes[codes > -6], intersect(1:3, x), x, cases))) codes
}

# Whether each of the `values` has five cases or more, and thrice as many as its `neighbours` have.
is_pile <- function(values, neighbours, x, cases) {
  count <- function(values) vapply(values, function(value) sum(cases[which(x == value)]), 1)
  count(values) >= max(5, 3 * median(count(neighbours)), na.rm = TRUE)
}

# The rows of a date or date-time in the year 9999, which databases use for "never".
last_dates <- function(x, extent, unit) {
  limit <- unclass(as.Date("9999-01-01")) * if (unit == "date") 1 else 86400
  if (isTRUE(extent[2] >= limit && extent[1] < limit)) which(x >= limit)
}

# The rows whose weight dwarfs all others: 20 times if it is spelt like a code, and otherwise 100
# times. The cells of a table are uneven, but they do not leave such a gap below a few of many rows.
wild_weights <- function(weights) {
  if (max(weights, 0, na.rm = TRUE) <= 20 * min(weights, Inf, na.rm = TRUE)) {
    return(NULL)
  }
  values <- sort(unique(weights))
  steps <- values[-1] / values[-length(values)]
  gap <- max(which(steps > 20), 0)
  if (gap == 0) {
    return(NULL)
  }
  rows <- which(weights > values[gap])
  share <- length(rows) / length(weights)
  heavy <- values[-seq_len(gap)]
  # Many rows at 99 are a stratum that was sampled at one in a hundred.
  coded <- all(is_code(heavy)) && (share <= 0.05 || heavy[1] >= 9000)
  if (coded || (steps[gap] > 100 && share <= 0.01)) rows
}

warn_wild_weights <- function(frame, expr) {
  weights <- given_weights(frame)
  rows <- wild_weights(weights)
  if (length(rows) > 0) {
    name <- paste(c("weights", named_column(expr)), collapse = " = ")
    warn(
      "wild_values",
      describe_rows(name, weights, rows, frame), "That looks like a code or a slip, and is taken ",
      "as a real weight. Correct it, or make it NA to drop those rows."
    )
  }
}

# The frequency weights by which covariates are judged. A wild one counts as the largest of the
# others, or every other row would seem far from its own.
capped_weights <- function(fit) {
  weights <- (if (has_sampling_weights(fit$model)) given_counts else given_weights)(fit$model)
  rows <- wild_weights(weights)
  if (length(rows) > 0) replace(weights, rows, max(weights[-rows])) else weights
}

row_cases <- function(sample, weights) {
  y <- outcome_of(sample)
  (weights %||% 1) * if (is.matrix(y)) count_sizes(y) else rep(1, length(y))
}

describe_rows <- function(name, x, rows, frame, unit = NA) {
  values <- unique(x[rows][order(-abs(x[rows] - median(x, na.rm = TRUE)))])
  shown <- function(values) {
    if (is.na(unit)) {
      vapply(values, format, "", digits = 12, scientific = 8)
    } else {
      format(as_time(values, unit))
    }
  }
  others <- shown(unique(range(x[-rows], finite = TRUE)))
  paste0(
    ticked(name), " is ", listed(shown(values), 3), " in ",
    counted(sum(row_counts(frame)[rows]), "row"), " (first in row ", row_number(frame, rows[1]),
    "), but otherwise ",
    if (length(others) > 1) "lies between " else "is ", listed(others), ". "
  )
}

warn_sentinel <- function(name, x, rows, frame, unit = NA) {
  warn(
    "wild_values",
    describe_rows(name, x, rows, frame, unit), "That looks like a code for an unknown value, and ",
    "is taken as a real number. Make it NA, or give those rows a level of their own."
  )
}

# The codes and wild values among the new numbers `x`, for a column whose `distinct` known values
# had this `extent`. Long tails are real, so a value not spelt as a code must be very far out.
new_codes <- function(x, extent, distinct, type = "numeric") {
  beyond <- x[which(x < extent[1] | x > extent[2])]
  values <- unique(beyond[is.finite(beyond)])
  if (length(values) == 0) {
    return(values)
  }
  gap <- pmax(extent[1] - values, values - extent[2])
  width <- diff(extent)
  if (type == "date") {
    # Time moves on, but not by a lifetime.
    return(values[gap > max(width, 50 * 365)])
  }
  coded <- is_code(values)
  wild <- gap > 100 * width & distinct > 20
  # A real tail has other values near the code, and no pile on it.
  counts <- tabulate(match(beyond, values), length(values))
  piled <- counts >= max(5, 3 * counts[!coded]) & gap > width / 10
  alone <- gap > max(width, 2 * gap[!coded & !wild])
  negative <- values < 0 & extent[1] >= 0 & distinct > 20
  negative <- negative & sum(negative) <= 4 & all((coded | values %in% -9:-1)[negative])
  values[wild | (coded & (alone | piled)) | (negative & (values < -5 | counts >= 5))]
}

# Warns of a sentinel in the `columns` of `newdata` that the fit never saw, as it would drive the
# prediction to 0 or 1.
warn_new_sentinels <- function(fit, columns) {
  seen <- Filter(is.numeric, raw_variables(fit))
  for (name in intersect(names(seen), names(Filter(is.numeric, columns)))) {
    x <- as.vector(unclass(columns[[name]]))
    ends <- suppressWarnings(c(min(x, na.rm = TRUE), max(x, na.rm = TRUE)))
    if (any(is_code(ends) | ends %in% -9:-1)) {
      old <- as.vector(plain_column(seen[[name]]))
      codes <- setdiff(c(old, x)[sentinel_rows(c(old, x))], old)
      if (length(codes) > 0 && name %in% names(fit$model)) {
        warn(
          "wild_values",
          ticked(name), " is ", listed(number(codes, 12)), " in ",
          counted(sum(x %in% codes), "row"), " of `newdata`, far from all that the fit saw. If ",
          "that is a code for an unknown value, make it NA."
        )
      }
    }
  }
}
