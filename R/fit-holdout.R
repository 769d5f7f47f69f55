# A fit that is set to judge other applicants than its own.

# Gives the fit with the holdout as its model frame. Its estimates, and what it assumes of rejects,
# stay as they were fitted. Such a fit is never returned to the user.
on_holdout <- function(fit, newdata, card = NULL) {
  if (is.null(newdata)) {
    return(fit)
  }
  if (is_lazy(newdata)) {
    newdata <- counted_holdout(fit, newdata)
  }
  if (!is.data.frame(newdata)) {
    abort("argument", "`newdata` must be a data frame of applicants, like the fit's `data`.")
  }
  if (inherits(card, "points_card")) {
    check_binned(card, newdata)
  }
  frame <- holdout_outcomes(fit, newdata)
  rows <- newdata[frame[["(row)"]], , drop = FALSE]
  for (name in intersect(names(fit$model)[-1], names(rows))) {
    warn_unlike_codes(rows[[name]], fit$model[[name]], name, "`newdata`")
  }
  for (terms in fit$formulas) {
    covariates <- new_data_frame(fit, terms, rows)
    frame[names(covariates)] <- covariates
  }
  frame <- drop_incomplete(frame, names(all_covariates(fit$formulas)), na.omit)
  frame <- coded_holdout(fit, frame)
  if (!anyNA(frame[[1]]) && anyNA(fit$model[[1]])) {
    warn(
      "no_rejects",
      "`newdata` has no rejects, so its figures are for the accepts alone, as if everyone had ",
      "been approved. Add its rejects, with an NA outcome."
    )
  }
  unknown <- anyNA(known_outcome(frame)) && anyNA(fit$model[[1]])
  fit$holdout <- list(shift = if (unknown) reject_scenarios(fit)$shift)
  fit$na.action <- setdiff(seq_len(nrow(newdata)), frame[["(row)"]])
  frame[["(row)"]] <- NULL
  fit$model <- frame
  fit
}

# Raw columns would otherwise draw complaints about their classes and codes, with the wrong remedy.
check_binned <- function(card, newdata) {
  card <- opened_card(card)
  for (name in intersect(names(card$points), names(newdata))) {
    x <- plain_column(newdata[[name]])
    fitted_bins(card$bins$variables[[name]], x[!is.na(x)], "`newdata`")
  }
}

# The outcome, weights and follow-up of a holdout, read as the fit's call read its own.
holdout_outcomes <- function(fit, newdata) {
  response <- fit$terms[[2]]
  check_holdout_columns(response, newdata, "the outcome, which is NA for rejects")
  formula <- as.formula(call("~", response, 1), environment(fit$terms))
  arguments <- list(formula = formula, data = newdata)
  for (name in c("accepted", "weights", "followed_up")) {
    arguments[[name]] <- holdout_argument(fit$call[[name]], name, newdata)
  }
  applicant_frame(arguments, list(outcome = terms(formula)))$frame
}

coded_holdout <- function(fit, frame) {
  y <- coded_outcome(fit, frame[[1]], names(frame)[1])
  later <- frame[["(followed)"]] %||% FALSE
  frame[["(followed)"]] <- if (any(later & !is.na(y))) replace(y, !later, NA)
  frame[[1]] <- replace(y, later, NA)
  if (all(is.na(frame[[1]]))) {
    abort("no_accepts", "`newdata` has no accepts: its outcome is missing in every row.")
  }
  frame
}

# A vector that the call took from outside its data would belong to other applicants, so only the
# holdout's own columns will do.
holdout_argument <- function(expr, name, newdata) {
  column <- named_column(expr)
  expr <- if (is.null(column)) expr else as.symbol(column)
  if (name == "followed_up" && !all(input_names(expr) %in% names(newdata))) {
    return(NULL)
  }
  check_holdout_columns(expr, newdata, paste0("the fit's `", name, "`"))
  expr
}

check_holdout_columns <- function(expr, newdata, role) {
  inputs <- input_names(expr)
  if (!is.null(expr) && !any(inputs %in% names(newdata))) {
    abort("formula", "`newdata` needs the column ", ticked(inputs), " for ", role, ".")
  }
}
