# The ways to give the outcomes of risk classes: cases, counts, shares or percentages.
#
# A reader returns the `counts` of each row, and whether the rows are `cases`, which are then
# pooled by their covariates. Rows that are classes already may occur several `times`.

most_categories <- 200

# Reads rows that each hold cases of one category. The categories stay a factor until the cases are
# pooled, as a column for each category could exhaust the memory.
case_counts <- function(codes, categories, weights) {
  counts <- structure(as.integer(codes), levels = categories, class = "factor")
  list(counts = counts, cases = TRUE, times = weights)
}

# A response with a column for each category.
matrix_counts <- function(frame) {
  counts <- checked_counts(frame)
  weights <- given_weights(frame)
  total <- share_total(counts, weights)
  if (!is.null(total)) {
    return(share_counts(counts / total, total, frame))
  }
  warn_ambiguous_counts(counts, weights, ticked(outcome_name(frame)))
  warn_total_column(counts, ticked(outcome_name(frame)))
  if (all(rowSums(counts > 0) <= 1)) {
    cases <- rowSums(counts) * row_weights(frame)
    return(case_counts(max.col(counts, "first"), colnames(counts), cases))
  }
  list(counts = counts, cases = FALSE, times = weights)
}

checked_counts <- function(frame) {
  counts <- outcome_of(frame)
  name <- ticked(outcome_name(frame))
  if (!is.numeric(counts) && !is.logical(counts)) {
    abort("outcome", "The counts in ", name, " must be numbers, not ", typeof(counts), ".")
  }
  if (ncol(counts) > most_categories) {
    abort(
      "outcome",
      "The outcome ", name, " has ", counted(ncol(counts), "column"), ". It needs a row for each ",
      "class and a column for each category: group them into at most ", most_categories, "."
    )
  }
  # A remainder such as 1 - p - q misses zero by a rounding error, to either side.
  counts[abs(counts) < 1e-12] <- 0
  wrong <- counts < 0 | is.infinite(counts)
  if (any(wrong)) {
    abort(
      "outcome",
      "Counts must be finite and not negative, but column ", col(counts)[wrong][1], " of ",
      name, " is ", counts[wrong][1], " in row ", first_row(frame, wrong), "."
    )
  }
  names <- colnames(counts) %||% character(ncol(counts))
  names[names == ""] <- which(names == "")
  matrix(counts, ncol = ncol(counts), dimnames = list(NULL, make.unique(names)))
}

has_fractions <- function(x) {
  any(x != trunc(x)) && any(abs(x - round(x)) > 1e-8)
}

# Gives how far from one a row of shares may sum if each was rounded to a whole percent.
share_slack <- function(shares) {
  min(0.005 * ncol(shares), 0.05) + 1e-9
}

# Gives the fraction of the rows, empty ones aside, whose sum is about `total`.
part_adding_to <- function(counts, total) {
  sums <- rowSums(counts)
  sum(abs(sums / total - 1) <= share_slack(counts)) / max(1, sum(sums > 0))
}

# 1 if the rows are shares, 100 if they are percentages of the weights, and otherwise NULL.
share_total <- function(counts, weights) {
  if (!has_fractions(counts)) {
    return(NULL)
  }
  sums <- rowSums(counts)
  mixed <- any(rowSums(counts > 0) > 1)
  small <- all(counts <= 1) || mean(sums[sums > 0] <= 1 + share_slack(counts)) > 0.5
  if (mixed && small) {
    1
  } else if (!is.null(weights) && part_adding_to(counts, 100) >= 0.8) {
    100
  }
}

# The weights are the sizes of the classes. Rounded shares are made to add up to one.
share_counts <- function(shares, total, frame) {
  what <- paste(if (total == 1) "shares" else "percentages", "in", ticked(outcome_name(frame)))
  sums <- rowSums(shares)
  sum_in <- function(rows) {
    paste0(
      "The ", what, " add up to ", number(total * sums[rows][1], 4), " in row ",
      first_row(frame, rows), ", not to ", total, ". "
    )
  }
  off <- abs(sums - 1) > share_slack(shares) & sums > 0
  if (any(off & sums > 1)) {
    abort("outcome", sum_in(off & sums > 1), "Correct them, or give counts.")
  }
  if (any(off)) {
    warn("shares", sum_in(off), "The rest of such a class is left out. Is a category missing?")
  }
  unsized <- is.null(given_weights(frame))
  if (unsized) {
    warn(
      "shares",
      "Each row of the ", what, " is taken as one case. If the rows are classes, give their ",
      "sizes as `weights`."
    )
  } else if (total == 100) {
    inform(
      "shares",
      "The rows of ", ticked(outcome_name(frame)), " add up to 100, so they are read as ",
      "percentages, with `weights` as the sizes of the classes."
    )
  }
  list(counts = shares / ifelse(off | sums == 0, 1, sums) * row_weights(frame), cases = unsized)
}

# These are read as counts, as glm() reads them, but may well be meant otherwise.
warn_ambiguous_counts <- function(counts, weights, name) {
  if (may_be_percentages(counts, weights)) {
    warn(
      "shares",
      "The rows of ", name, " add up to about 100, and are read as counts",
      if (!is.null(weights)) " that `weights` repeats", ". If they are percentages, divide them ",
      "by 100 and give the sizes of the classes as `weights`."
    )
  } else if (any(weights > 1) && all(abs(rowSums(counts) - weights) < 1e-8)) {
    warn(
      "shares",
      "`weights` equals the sum of the counts in ", name, ", so each class is repeated as often ",
      "as it has cases. Counts carry their own sizes: leave out `weights`."
    )
  } else if (!is.null(weights) && has_fractions(weights) && mean(weights) > 2) {
    warn(
      "weights",
      "`weights` repeats each class of ", name, ", on average ", number(mean(weights)), " times, ",
      "which narrows the intervals as much. An exposure is no weight: see Exposure in `?qd_logit`."
    )
  }
}

# The numbers alone cannot tell a total from a large category, so its name must suggest one too.
warn_total_column <- function(counts, name) {
  named <- tolower(colnames(counts)) %in% c("policies", "total", "n", "size", "trials")
  total <- if (any(named)) colnames(counts)[named & colSums(2 * counts < rowSums(counts)) == 0]
  if (length(total) > 0) {
    warn(
      "shares",
      "Each column of ", name, " is taken as a category. If ", ticked(total[1]), " is the total ",
      "of a class, subtract the other columns from it."
    )
  }
}

may_be_percentages <- function(counts, weights) {
  if (part_adding_to(counts, 100) < 1) {
    return(FALSE)
  }
  if (is.null(weights)) {
    return(has_fractions(counts) || any(!round(rowSums(counts)) %in% c(0, 100)))
  }
  # The weights may be class sizes if they are large, or if the percentages fit them: a class of
  # three cases cannot have a rate of 40%.
  nearest <- 100 * round(counts * weights / 100) / weights
  mean(weights >= 20) > 0.5 || all(abs(counts - nearest) <= 1)
}

# Claims and their exposure. The rows are always pooled, and `weights` repeats them.
claim_counts <- function(frame, name) {
  y <- outcome_of(frame)
  what <- ticked(outcome_name(frame))
  if (NCOL(y) != 1 || !(is.numeric(y) || is.logical(y))) {
    abort("outcome", what, " must be one column with the number of claims. Give `exposure` apart.")
  }
  refuse <- function(wrong, kind, what, x, ...) {
    if (any(wrong)) {
      abort(
        kind,
        what, " is ", listed(unique(x[wrong]), 3), " in ", rows_named(frame, wrong), ". ", ...
      )
    }
  }
  is_whole <- \(x) is.finite(x) & x >= 0 & abs(x - round(x)) < 1e-8
  refuse(
    !is_whole(y),
    "outcome",
    what,
    y,
    "Claims must be whole numbers, and not negative or fractional. Give counts, not frequencies ",
    "or amounts, with their `exposure`."
  )
  weights <- given_weights(frame)
  refuse(
    !is_whole(weights %||% 1),
    "weights",
    "`weights`",
    weights,
    "They repeat rows. Give an exposure as `exposure`."
  )
  exposure <- given_exposure(frame) %||% rep(1, nrow(frame))
  what <- paste0("The `exposure`, ", ticked(name), ",")
  if (!is.numeric(exposure) || NCOL(exposure) != 1) {
    abort("covariate", what, " must be one column of numbers.")
  }
  refuse(
    !is.finite(exposure) | exposure < 0,
    "covariate",
    what,
    exposure,
    "It must be finite and not negative. Give the exposure itself, not its logarithm."
  )
  refuse(
    exposure == 0 & y > 0,
    "covariate",
    what,
    exposure,
    "Claims need some exposure. Correct it, or leave those rows out with `subset`."
  )
  counts <- cbind(claims = as.vector(round(y)), "(exposure)" = as.vector(exposure))
  list(counts = structure(counts * (weights %||% 1), times = weights), cases = TRUE)
}

rows_named <- function(frame, wrong) {
  paste(if (sum(wrong) > 1) "rows" else "row", listed(rownames(frame)[wrong], 5))
}
