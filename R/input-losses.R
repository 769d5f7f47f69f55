# Reporting the applicants that a call leaves out. Losing more of one group than of the other shifts
# the acceptance rate, and with it every correction.

drop_incomplete <- function(frame, covariates, na_action) {
  check_finite(frame, covariates)
  kept <- apply_na_action(frame, checked_columns(frame), na_action)
  if (length(attr(kept, "na.action")) > 0) {
    report_dropped(
      is_reject(frame),
      attr(kept, "na.action"),
      attr(kept, "incomplete"),
      given_counts(frame)
    )
  }
  check_rows(kept)
}

# Drops only the rows without a weight, whatever else they lack.
drop_unweighted <- function(frame, na_action) {
  omitted <- attr(drop_incomplete(select_covariates(frame, NULL), NULL, na_action), "na.action")
  if (length(omitted) > 0) structure(take_rows(frame, -omitted), na.action = omitted) else frame
}

# A message, or a warning if most of a group is lost, or an error if all of it is.
report_dropped <- function(rejected, omitted, columns, counts = NULL) {
  dropped <- group_sizes(rejected[omitted], counts[omitted])
  shares <- dropped / pmax(group_sizes(rejected, counts), 1)
  text <- paste0(describe_dropped(dropped), " for missing values in ", ticked(columns), ". ")
  advice <- paste(
    " of a group: fill in the first of these columns, or leave it out,",
    "as you must if it was recorded after the decision."
  )
  if (any(shares == 1)) {
    abort(if (shares[1] == 1) "no_accepts" else "no_rejects", text, "That is all", advice)
  }
  if (any(shares > 0.5)) {
    warn("missing", text, "That is most", advice)
  } else {
    inform("missing", text, "This can shift the acceptance rate.")
  }
}

# The numbers of accepts and of rejects, where rows may be `counts` of them.
group_sizes <- function(rejected, counts) {
  if (is.null(counts)) {
    tabulate(1 + rejected, 2)
  } else {
    c(sum(counts[!rejected]), sum(counts[rejected]))
  }
}

# Reports rows that `subset` probably dropped by accident: those for which it is NA, or all the
# rejects.
report_subset <- function(frame, chosen, subset) {
  if (nrow(chosen) == nrow(frame) || nrow(chosen) == 0) {
    return(NULL)
  }
  rejected <- is_reject(frame)
  if (is.logical(subset) && anyNA(subset)) {
    return(report_loss(frame, is.na(subset), "`subset` is NA for them"))
  }
  if (any(rejected) && !any(is_reject(chosen))) {
    rejects <- counted(sum(row_counts(frame)[rejected]), "reject")
    text <- paste0("`subset` leaves out all ", rejects, ".")
    inform("missing", text)
    text
  }
}

report_weightless <- function(frame, weighed) {
  if (nrow(weighed) < nrow(frame) && nrow(weighed) > 0) {
    rejected <- is_reject(frame)
    weightless <- given_weights(frame) %in% 0
    if (any(rejected & weightless)) report_loss(frame, weightless, "their weight is zero", 1)
  }
}

# Says who was `lost`: in a warning if that is the `share` of a group or more. Returns the text.
report_loss <- function(frame, lost, why, share = 0.5) {
  rejected <- is_reject(frame)
  counts <- group_sizes(rejected[lost], given_counts(frame)[lost])
  text <- paste0(describe_dropped(counts), " because ", why, ".")
  most <- any(counts >= share * pmax(group_sizes(rejected, given_counts(frame)), 1))
  (if (most) warn else inform)("missing", text)
  text
}

describe_dropped <- function(counts) {
  paste("Dropped", counted(counts[1], "accept"), "and", counted(counts[2], "reject"))
}
