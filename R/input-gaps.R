# Rejects who lack a covariate that only the outcome model uses, such as the loan's interest rate.
# The bivariate probit's likelihood does not read it for them, so they stay in its sample, with NA.

# The covariates that a reject may lack, for a fit or the arguments of one.
optional_covariates <- function(fit, formulas = fit$formulas) {
  if (isTRUE(fit[["allows_gaps"]])) {
    setdiff(names(all_covariates(formulas)), names(all_covariates(formulas["selection"])))
  }
}

# The columns of `data` that `rejects` has not, and that only `optional` covariates use.
absent_inputs <- function(arguments, formulas, optional) {
  if (!is.data.frame(arguments$data) || !is.data.frame(arguments$rejects)) {
    return(NULL)
  }
  inputs <- lapply(all_covariates(formulas), \(covariate) input_names(covariate$call))
  needed <- c(unlist(inputs[!names(inputs) %in% optional]), input_names(arguments$subset))
  setdiff(intersect(unlist(inputs), names(arguments$data)), c(needed, names(arguments$rejects)))
}

# As applicant_frame(), where `rejects` may have no column for an `optional` covariate.
gapped_frame <- function(arguments, formulas, optional) {
  absent <- absent_inputs(arguments, formulas, optional)
  for (name in absent) {
    blank <- rep(NA_integer_, nrow(arguments$rejects))
    arguments$rejects[[name]] <- probe_rows(arguments$data[name], blank)[[1]]
  }
  raw <- applicant_frame(arguments, formulas)
  # A term such as `x %in% codes` would turn the blanks into values.
  for (name in names(Filter(\(x) any(input_names(x$call) %in% absent), all_covariates(formulas)))) {
    raw$frame[[name]][row_positions(raw$frame) > nrow(arguments$data)] <- NA
  }
  raw
}

# As drop_incomplete(), but keeps the rejects who lack only `optional` covariates.
drop_unusable <- function(frame, covariates, optional, na_action) {
  optional <- names(Filter(has_missing, .subset(frame, optional)))
  if (length(optional) == 0) {
    return(drop_incomplete(frame, covariates, na_action))
  }
  check_finite(frame, optional)
  filled <- with_stand_ins(frame, optional, is_reject(frame))
  kept <- drop_incomplete(filled, covariates, na_action)
  kept[optional] <- probe_rows(frame[optional], match(row_positions(kept), row_positions(frame)))
  kept
}

# Gives the `rejected` an accept's value wherever they lack one of the `columns`.
with_stand_ins <- function(frame, columns, rejected = is_rejected(frame)) {
  for (name in columns) {
    known <- complete.cases(frame[[name]])
    rows <- replace(seq_along(known), rejected & !known, which(known & !rejected)[1])
    frame[[name]] <- probe_rows(frame[name], rows)[[1]]
  }
  frame
}

# For what needs a complete model matrix, but none of the rejects' values in it.
without_gaps <- function(fit) {
  fit$model <- with_stand_ins(fit$model, lacking_covariates(fit))
  fit
}

# The covariates that some rejects of the sample lack.
lacking_covariates <- function(fit, sample = fit$model) {
  names(Filter(has_missing, .subset(sample, optional_covariates(fit))))
}

# NULL if the rejects lack nothing.
describe_gaps <- function(fit, sample = fit$model) {
  lacking <- lacking_covariates(fit, sample)
  if (length(lacking) > 0) {
    count <- sum(row_counts(sample)[!complete.cases(sample[lacking])])
    paste0("the outcome model lacks ", ticked(lacking), " for ", counted(count, "reject"))
  }
}

check_no_gaps <- function(fit, sample = fit$model) {
  gaps <- describe_gaps(fit, sample)
  if (!is.null(gaps)) {
    abort(
      "unavailable",
      "This needs every applicant's covariates, but ", gaps,
      if (is_holdout(sample)) " of `newdata`", ". Fill it in, or leave it out of the model."
    )
  }
}

inform_gaps <- function(fit) {
  gaps <- describe_gaps(fit)
  if (!is.null(gaps)) {
    inform(
      "missing",
      "Though ", gaps, ", the likelihood can use them, and they are kept. Their predictions of ",
      "the outcome are NA, and so is the event rate of the rejects and of all applicants."
    )
  }
}

# The columns from which the lacking covariates are made.
gap_inputs <- function(fit) {
  unlist(lapply(all_covariates(fit$formulas)[lacking_covariates(fit)], \(x) input_names(x$call)))
}
