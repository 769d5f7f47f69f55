# The sample on which a score is judged: the fit's own, or a holdout.

# Reads `newdata` as the fit read its own applicants. `check` sees its rows first.
judged_sample <- function(fit, newdata, reject_rate = NULL, check = identity) {
  if (is.null(newdata)) {
    if (!is.null(reject_rate)) {
      abort("argument", "`reject_rate` is for `newdata`. The fit's own rows have the fit's.")
    }
    return(fit$model)
  }
  if (is_lazy(newdata)) {
    newdata <- counted_holdout(fit, newdata)
  }
  if (!is.data.frame(newdata)) {
    abort("argument", "`newdata` must be a data frame of applicants, like the fit's `data`.")
  }
  check(newdata)
  frame <- holdout_outcomes(fit, newdata)
  rows <- newdata[row_positions(frame), , drop = FALSE]
  warn_unlike_newdata(fit, newdata)
  frame <- with_covariates(fit, frame, rows)
  sample <- coded_holdout(frame, coded_outcome(fit, outcome_of(frame), outcome_name(frame)))
  sample <- with_proxy_of(sample, fit)
  if (!any(is_rejected(sample)) && any(is_rejected(fit$model))) {
    warn(
      "no_rejects",
      "`newdata` has no rejects, so its figures are for the accepts alone, as if everyone had ",
      "been approved. Add its rejects, with an NA outcome."
    )
  }
  omitted <- setdiff(seq_len(nrow(newdata)), row_positions(sample))
  scale <- holdout_scale(fit, sample, check_reject_rate(reject_rate))
  structure(with_reject_scale(with_design_of(sample, fit$model), scale), na.action = omitted)
}

#' @export
with_covariates.risklogit_applicants <- function(fit, frame, rows) {
  for (terms in fit$formulas) {
    covariates <- new_data_frame(fit, terms, rows)
    frame[names(covariates)] <- covariates
  }
  drop_unusable(frame, names(all_covariates(fit$formulas)), optional_covariates(fit), na.omit)
}

# What each reject of a holdout stands for. If only the fit has a `reject_rate`, the holdout is
# either complete or sampled as the fit was, whichever brings its share of rejects nearer that rate.
holdout_scale <- function(fit, sample, reject_rate) {
  totals <- group_sizes(is_rejected(sample), given_weights(sample))
  odds <- totals[2] / totals[1]
  rate <- reject_rate %||% fit$settings$reject_rate
  if (is.null(rate) || odds == 0) {
    return(NULL)
  }
  scale <- rate / (1 - rate) / odds
  if (is.null(reject_rate)) {
    own <- reject_scale(fit$model) %||% 1
    scale <- if (abs(log(scale / own)) <= abs(log(scale))) own
    inform(
      "reject_rate",
      "The fit had a `reject_rate`. The rejects of `newdata` are taken to be ",
      if (is.null(scale)) "complete" else "sampled as the fit's were", ", and so ",
      percent(plogis(log(odds * scale %||% 1))), " of its applicants. ",
      "If not, give its `reject_rate`."
    )
  }
  scale
}

# The outcome, weights and follow-up of a holdout, read as the fit's call read its own.
holdout_outcomes <- function(fit, newdata) {
  response <- fit$terms[[2]]
  check_holdout_columns(response, newdata, "the outcome, which is NA for rejects")
  formula <- as.formula(call("~", response, 1), environment(fit$terms))
  arguments <- c(list(formula = formula, data = newdata), holdout_roles(fit, newdata))
  applicant_frame(arguments, list(outcome = terms(formula)))$frame
}

# The arguments of the fit's call that say who was accepted, weighted and followed up.
holdout_roles <- function(fit, newdata) {
  roles <- c("accepted", "weights", "followed_up", "proxy")
  sapply(roles, \(name) holdout_argument(fit$call[[name]], name, newdata), simplify = FALSE)
}

# A vector that the call took from outside its data would belong to other applicants, so only the
# holdout's own columns will do.
holdout_argument <- function(expr, name, newdata) {
  column <- named_column(expr)
  expr <- if (is.null(column)) expr else as.symbol(column)
  if (name %in% c("followed_up", "proxy") && !all(input_names(expr) %in% names(newdata))) {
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

# One score for each row of the `sample`: the fit's own, or one given for its rows.
applicant_score <- function(fit, sample, score = NULL) {
  check_no_gaps(fit, sample)
  if (is.null(score)) {
    return(inverse_link(fit, fitted_link(fit, sample)))
  }
  score <- plain_column(score)
  dropped <- attr(sample, "na.action")
  if (length(dropped) > 0 && length(score) == nrow(sample) + length(dropped)) {
    score <- score[-dropped]
  }
  if (!is.numeric(score) || length(score) != nrow(sample) || !all(is.finite(score))) {
    abort(
      "argument",
      "`score` must be a finite number for each of the ", counted(nrow(sample), "row"), " of ",
      if (is_holdout(sample)) "`newdata`." else "the fit: those of `data`, then of `rejects`."
    )
  }
  as.double(score)
}

# Measures a score on the known outcomes of a sample.
known_metrics <- function(sample, score, cutoff = 0.5) {
  y <- known_outcome(sample)
  seen <- !is.na(y)
  table <- measure(y[seen], score[seen], population_weights(sample)[seen], cutoff)
  warn_reversed(table, y[seen], row_units(sample)[seen])
}

# Warns if the AUC is over two standard errors below a half. For a useless score that standard error
# is about sqrt((1 / events + 1 / others) / 12).
warn_reversed <- function(table, y, weights) {
  weights <- split(weights, y)
  sizes <- vapply(weights, function(w) max(length(w), if (all(w == round(w))) sum(w)), 1)
  if (isTRUE(table$auc[1] < 0.5 - 2 * sqrt(sum(1 / sizes) / 12))) {
    warn(
      "direction",
      "The score falls as the event grows likelier (AUC ", number(table$auc[1], 2), "), so the ",
      "safest rows are flagged. For points, on which higher is safer, negate `score` and ",
      "`cutoff`, and a row on the cutoff is then flagged; or else check `event`."
    )
  }
  table
}

# `others` are further calls whose columns are needed, as role_calls() gives them.
counted_holdout <- function(fit, table, others = list()) {
  arguments <- c(list(formula = fit$terms), holdout_roles(fit, header(table)))
  roles <- c(role_calls(arguments, colnames(table)), others)
  calls <- c(list(list(call = fit$terms[[2]])), all_covariates(fit$formulas), roles)
  counts <- counted_table(table, call_inputs(calls), fit$control)
  check_countable_calls(roles, list(data = counts))
  counts
}

judged_fit <- function(fit) {
  makers <- "a reject-inference function, such as `guarded_logit()`"
  warn_unfinished(check_fit(fit, "risklogit_applicants", makers))
}
