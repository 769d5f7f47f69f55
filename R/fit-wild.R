# Finding values that are not real measurements. A sentinel is a code for "unknown", such as 9999. A
# far value lies well outside the rest of its column, and is reported only if it decides the fit.

# Fits by `estimate()`, with a warning for each sentinel and for far values that decide the result.
estimate_checked <- function(fit, input = core_input(fit)) {
  columns <- measured_columns(fit)
  units <- attr(columns, "unit")
  weights <- capped_weights(fit)
  extents <- column_extents(columns, weights, fit$control)
  find <- function(x, extent, unit) {
    if (is.na(unit)) {
      sentinel_rows(x, extent, row_cases(fit$model, weights))
    } else {
      last_dates(x, extent, unit)
    }
  }
  sentinels <- Map(find, columns, extents, units)
  sentinels <- Filter(length, Map(unless_handled, sentinels, attr(columns, "variable"), list(fit)))
  for (name in names(sentinels)) {
    warn_sentinel(name, columns[[name]], sentinels[[name]], fit$model, units[name])
  }
  fit <- with_knock_outs(fit, columns)
  result <- estimate(fit, input)
  far <- Map(unless_isolated, Map(far_rows, columns, extents), attr(columns, "variable"), list(fit))
  # A weight of evidence is no measurement, however far it lies from the others.
  far <- Filter(length, far[attr(columns, "direct")])
  far <- far[!vapply(names(far), is_woe, TRUE, fit)]
  # A term made from a date would name the same rows again, by a number that means nothing.
  dated <- unlist(sentinels[!is.na(units[names(sentinels)])])
  far <- Filter(function(rows) !all(rows %in% dated), far[setdiff(names(far), names(sentinels))])
  for (name in deciding_columns(fit, result, far)) {
    warn_deciding(name, columns[[name]], far[[name]], fit$model, units[name])
  }
  result
}

# Finds, records and reports the knock-outs. Those of binned columns were found on their raw values.
with_knock_outs <- function(fit, columns) {
  if (is.null(fit[["counts"]]) || has_population(fit)) {
    return(fit)
  }
  found <- Filter(length, lapply(columns, knock_out_finder(fit$model)))
  # A term such as log(x) would name the same rejects again.
  calls <- lapply(all_covariates(fit$formulas), `[[`, "call")
  repeats <- \(name) is.call(calls[[name]]) && any(input_names(calls[[name]]) %in% names(found))
  found <- found[!vapply(names(found), \(name) repeats(name) || is_woe(name, fit), TRUE)]
  found <- c(found, fit$binned$knock_outs)
  fit$knock_outs <- if (length(found) > 0) found
  consequence <- paste0(
    "The fit can only extrapolate to them",
    if (length(fit$binned$knock_outs) > 0) ", and on bins it takes their risk to be flat",
    if (length(fit$settings$instrument_terms) > 0) ", and it sets the instrument aside",
    "."
  )
  warn_knock_outs(fit$knock_outs, c(attr(columns, "unit"), bin_units(fit$binned$bins)), consequence)
  fit
}

# Every numeric variable and term, as a vector. Each has the `variable` that it comes from, and is
# `direct` if its far values reach the model, as those inside log() or cut() need not. Dates and
# date-times have a `unit`.
measured_columns <- function(fit) {
  calls <- lapply(all_covariates(fit$formulas), `[[`, "call")
  terms <- .subset(fit$model, names(calls))
  basis <- vapply(terms, NCOL, 1L) > 1 & vapply(calls, is.call, TRUE)
  inputs <- unlist(lapply(calls[basis], input_names))
  all <- Filter(
    \(x) is.numeric(x) || inherits(x, c("Date", "POSIXct")),
    c(terms[!basis], sample_inputs(fit$model))
  )
  all <- all[!duplicated(names(all))]
  each <- Map(split_columns, all, names(all))
  variable <- rep(names(all), lengths(each))
  columns <- c(list(), unlist(unname(each), recursive = FALSE))
  units <- c(
    character(),
    attr(fit$terms, "times"),
    unlist(lapply(sample_inputs(fit$model), time_unit))
  )
  structure(
    columns,
    unit = setNames(units[units %in% c("date", "date-time")][variable], names(columns)),
    variable = variable,
    direct = variable %in% c(names(terms), inputs)
  )
}

split_columns <- function(x, name) {
  if (NCOL(x) == 1) {
    return(setNames(list(as.double(unclass(x))), name))
  }
  setNames(
    lapply(seq_len(ncol(x)), \(j) as.double(x[, j])),
    paste0(name, "[, ", seq_len(ncol(x)), "]")
  )
}

# For each column: its least and greatest value, and the fences beyond which a value is far.
column_extents <- function(columns, weights, control) {
  input <- list(columns = columns, weights = weights)
  settings <- if (sum(lengths(columns)) > 1e5) core_settings(control) else list()
  extents <- raise_failure(.Call(wrap__column_extents, input, settings))
  lapply(seq_along(columns), function(j) extents[, j])
}

far_rows <- function(x, extent) {
  below <- if (extent[1] < extent[3]) which(x < extent[3])
  above <- if (extent[2] > extent[4]) which(x > extent[4])
  if (length(below) > 0) sort(c(below, above)) else above
}

# Gives the `rows` of a sentinel, or NULL if the formula already deals with it. It does so if no
# numeric term takes an extreme value in these rows, or if a term gives them a coefficient of their
# own.
unless_handled <- function(rows, variable, fit) {
  follows <- function(covariate, name) {
    x <- fit$model[[name]]
    uses <- name == variable || variable %in% input_names(covariate$call)
    beyond <- function() {
      others <- range(x[-rows], na.rm = TRUE)
      is.matrix(x) || any(x[rows] < others[1], x[rows] > others[2], na.rm = TRUE)
    }
    uses && is.numeric(x) && beyond() && !caps(covariate, variable, rows, fit)
  }
  covariates <- if (length(rows) > 0) all_covariates(fit$formulas)
  if (any(unlist(Map(follows, covariates, names(covariates))))) unless_isolated(rows, variable, fit)
}

# Says whether a term caps the `variable` in these rows, as pmin() does: doubling it changes
# nothing.
caps <- function(covariate, variable, rows, fit) {
  own <- probe_rows(sample_inputs(fit$model), rows)
  at <- function(times) {
    own[[variable]] <- times * plain_column(own[[variable]])
    evaluate_clean(covariate$call, own, covariate$env)
  }
  is.call(covariate$call) &&
    variable %in% names(own) &&
    tryCatch(suppressWarnings(!is.matrix(at(1)) && isTRUE(all(at(1) == at(2)))), error = \(x) FALSE)
}

# Gives the `rows`, or NULL if a term other than `variable` gives just them a coefficient of their
# own.
unless_isolated <- function(rows, variable, fit) {
  isolates <- function(x) {
    # A value shared with one of the first few other rows settles most columns without a pass.
    shared <- \(others) any(unique(x[rows]) %in% x[others])
    few <- setdiff(seq_len(min(length(x), 1000)), rows)
    !is.matrix(x) && !shared(few) && is_two_valued(x, few) && !shared(-rows)
  }
  others <- if (length(rows) > 0) .subset(fit$model, setdiff(covariate_names(fit), variable))
  if (!any(vapply(others, isolates, TRUE))) rows
}

# Or a factor. Three values among a `few` rows spare hashing them all.
is_two_valued <- function(x, few) {
  is.factor(x) || (length(unique(x[few])) <= 2 && length(unique(x)) == 2)
}

warn_deciding <- function(name, x, rows, frame, unit) {
  warn(
    "wild_values",
    describe_rows(name, x, rows, frame, unit), "The fit is quite different without these rows. ",
    "Correct them if they are codes or slips; if they are real, cap, bin or transform the column."
  )
}

# Gives the columns whose `far` rows decide the `result`. It first refits without all of them, and
# tries single columns only if that changes the fit.
deciding_columns <- function(fit, result, far) {
  decide <- function(rows) {
    refit <- try_silently(estimate(without_rows(fit, rows)))
    !is.null(refit) && differs(result, refit)
  }
  if (length(far) == 0 || is_negligible(result, far) || !decide(unlist(far))) {
    return(character())
  }
  alone <- if (length(far) > 1) names(Filter(decide, far))
  if (length(alone) > 0) alone else names(far)
}

#' @export
is_negligible.risklogit <- function(fit, far) FALSE

# A row of weight w moves a logit's coefficients by at most about w sqrt(x'Vx) standard errors. In a
# large sample a long tail's last rows add up to little, which spares the refit.
#' @export
is_negligible.risklogit_applicants <- function(fit, far) {
  rows <- unique(unlist(far))
  modelled <- all(names(far) %in% names(variables_of(fit$terms)))
  if (!all(modelled, has_coefficients(fit), fit$converged, length(rows) <= 1000)) {
    return(FALSE)
  }
  frame <- sample_rows(fit$model, rows)
  x <- model_matrix(delete.response(fit$terms), frame)
  errors <- quadratic_errors(x, fit$accepts$covariance, !is.na(fit$accepts$coefficients))
  weights <- population_weights(frame)
  accepted <- !is_rejected(frame)
  if (length(fit$inferred) > 0 && any(accepted)) {
    weights[accepted] <- fit$inferred[cumsum(!is_rejected(fit$model))[rows[accepted]]]
  }
  scale <- if (has_sampling_weights(fit$model)) nobs(fit) / sum(row_weights(fit$model)) else 1
  isTRUE(scale * sum(weights * errors) < 0.5)
}

# Removes some `rows` from a fit that is still to be estimated, and counts its applicants again.
without_rows <- function(fit, rows) {
  fit$model <- take_rows(fit$model, -rows)
  if (!is.null(fit[["counts"]]) && !has_population(fit)) {
    fit$counts <- count_applicants(fit$model)
  }
  fit
}

# Says whether the `refit` differs materially: it converges where the fit does not, a coefficient
# moves by two standard errors and a third of its size, or the rejects' odds change by a half.
differs <- function(fit, refit) {
  if (!refit$converged || !fit$converged) {
    return(refit$converged)
  }
  errors <- function(fit) {
    covariance <- c(fit$covariance, list(fit[[conventional(fit)]]$covariance))[[1]]
    sqrt(diag(covariance))[seq_along(fit$coefficients)]
  }
  change <- abs(fit$coefficients - refit$coefficients)
  moved <- change > 2 * pmin(errors(fit), errors(refit)) & change > abs(refit$coefficients) / 3
  odds <- function(fit) suppressWarnings(qlogis(c(numeric(), fit$event_rates)["rejects"]))
  slopes <- !endsWith(names(change), "(Intercept)") | length(change) == 1
  any(moved & slopes, abs(odds(fit) - odds(refit)) > log(1.5), na.rm = TRUE)
}
