# The characteristics of an additive fit. Each is a variable as bins have them, whose bins are its
# fine `cells`: the `regular` ones, its codes, any missing values, and last one for unseen values.

most_parameters <- 6000

# As read_applicants(), but the columns stay as they are, and no row is lost for a missing one.
read_raw_applicants <- function(arguments) {
  if (is_lazy(arguments$data) || is_lazy(arguments$rejects)) {
    abort(
      "unavailable",
      "`additive_logit()` needs the rows in R. Use `dplyr::collect()`, on a sample if need be; or ",
      "build the card in the database with `bin_variables()` and `guarded_logit()`."
    )
  }
  terms <- outcome_terms(arguments$formula, dot_columns(arguments), names(arguments$data))
  check_additive(terms, NULL, "An additive fit")
  calls <- lapply(variables_of(terms)[-1], \(call) if (is_category(call)) call[[2]] else call)
  plain <- as.formula(call("~", terms[[2]], sum_of(lapply(calls, enclosed))), environment(terms))
  formulas <- list(outcome = terms(plain))
  raw <- gapped_frame(arguments, formulas, names(all_covariates(formulas)))
  frame <- drop_unweighted(raw$frame, arguments$na.action)
  y <- read_outcome(outcome_of(frame), outcome_name(frame), arguments$event, raw$labels)
  sample <- split_followed(frame, y$y)
  times <- attr(raw$predvars, "times")
  sample[names(times)] <- Map(as_time, sample[names(times)], times)
  inform_unused_outcomes(arguments, outcome_name(sample))
  fit <- list(
    model = sample,
    terms = terms,
    formulas = list(outcome = with_predvars(formulas$outcome, raw$predvars, sample)),
    categories = vapply(
      calls[vapply(variables_of(terms)[-1], is_category, TRUE)],
      variable_name,
      ""
    )
  )
  new_applicant_fit(fit, y, raw, arguments, "additive_logit")
}

# Gives the fit its `characteristics` and `knock_outs`. An unusable column is left out.
with_characteristics <- function(fit, special) {
  columns <- .subset(fit$model, covariate_names(fit))
  for (name in names(Filter(\(x) NCOL(x) > 1 || is.complex(x) || is.raw(x), columns))) {
    abort(
      "covariate",
      ticked(name), " must be one column of numbers, dates, text or logicals. The fit draws its ",
      "own curves, so give it the raw column."
    )
  }
  rules <- binning_rules(columns, TRUE, special, NULL)
  read <- \(x, rule) unless_unusable(new_characteristic(x, rule, fit))
  characteristics <- with_reject_marks(without_unusable(Map(read, columns, rules), "the fit"))
  check_parameters(characteristics)
  fit$characteristics <- with_cells(characteristics, fit)
  fit <- with_accepts_limits(fit)
  lacking <- accepts_only(fit)
  units <- bin_units(list(variables = characteristics))
  warn_knock_outs(fit$knock_outs, units, "There the fit only continues a trend.")
  if (length(lacking) > 0) {
    inform(
      "missing",
      "All or most rejects lack ", ticked(lacking), ". That part of the risk is learnt from the ",
      "accepts, and predicted for the rejects. Leave out what is not known when you decide."
    )
  }
  marking <- names(Filter(\(x) x$marks_rejects, fit$characteristics))
  if (length(marking) > 0) {
    inform(
      "missing",
      "Hardly any accept misses ", ticked(marking), ", but rejects do. A missing value there ",
      "would only stand for rejection, so it counts as neutral."
    )
  }
  fit
}

# Records where the accepts end on each number, and any knock-outs.
with_accepts_limits <- function(fit) {
  find <- knock_out_finder(fit$model)
  accepts <- which(!is_rejected(fit$model))
  for (own in Filter(\(x) x$type != "categorical", fit$characteristics)) {
    x <- real_values(own, fit$model[[own$name]])
    fit$characteristics[[own$name]]$limits <- reached_limits(x[accepts])
    found <- if (!own$accepts_only) find(x)
    if (length(found) > 0) {
      fit$knock_outs[[own$name]] <- found
    }
  }
  fit
}

accepts_only <- function(fit) names(Filter(\(x) x$accepts_only, fit$characteristics))

new_characteristic <- function(x, rule, fit) {
  sample <- fit$model
  form <- column_form(x, rule$name, rule$name %in% fit$categories)
  missing <- if (has_missing(x) || anyNA(levels(x))) is.na(if (is.factor(x)) as.character(x) else x)
  form[c("accepts_only", "marks_rejects")] <- missing_pattern(missing, sample)
  used <- if (form$accepts_only) !is_rejected(sample) else TRUE
  form$has_missing <- any(missing & used)
  if (form$type == "categorical") {
    form$levels <- observed_levels(x[used], form, nobs(fit))
  }
  form$special <- unique(read_codes(rule$special, form, "special"))
  if (form$type == "categorical") {
    inform_absent(setdiff(form$special, form$levels), form, "special")
    form$levels <- setdiff(form$levels, form$special)
  }
  form
}

# Whether the rejects lack a column altogether; and if not, whether being `missing` may only mark
# a reject, because too few known outcomes show what it says of the risk.
missing_pattern <- function(missing, sample) {
  if (is.null(missing)) {
    return(list(FALSE, FALSE))
  }
  sums <- \(x) group_sizes(is_rejected(sample), x)
  shares <- sums(row_weights(sample) * missing) / sums(row_weights(sample))
  units <- group_sizes(is.na(known_outcome(sample)), row_units(sample) * missing)
  lacking <- isTRUE(shares[2] > 0.8 && shares[2] > 2 * shares[1])
  list(lacking, !lacking && units[1] < 10 && units[2] >= 10 && shares[2] > 10 * shares[1])
}

# Where the rejects' records are cut short, a value that only they miss shows no more than that.
# Where the records are whole, it was a reason to refuse them, and the lender's index may use it.
with_reject_marks <- function(characteristics) {
  cut_short <- any(vapply(characteristics, `[[`, TRUE, "accepts_only"))
  lapply(characteristics, function(own) {
    own$marks_rejects <- own$marks_rejects && cut_short
    replace(own, "has_missing", own$has_missing && !own$marks_rejects)
  })
}

# The levels as text, in an order that depends on neither the rows nor the locale.
observed_levels <- function(x, form, cases) {
  if (form$source == "numeric") {
    return(break_text(sort(unique(as.double(x)))))
  }
  own <- if (is.factor(x)) droplevels(x, exclude = NA) else factor(x, unique(x), exclude = NA)
  check_levels(own, form$name, form$deliberate, is.factor(x), cases, abort)
  if (form$ordered) levels(own) else levels(own)[order(enc2utf8(levels(own)), method = "radix")]
}

is_ranked <- function(characteristic) characteristic$type != "categorical" || characteristic$ordered

check_parameters <- function(characteristics) {
  sizes <- vapply(characteristics, \(x) if (is_ranked(x)) 17 else length(x$levels) + 1, 1)
  if (sum(sizes) > most_parameters) {
    abort(
      "too_wide",
      "The model has about ", counted(sum(sizes), "parameter"), "; the limit is ",
      number(most_parameters), ". A number has 17, and ", ticked(names(which.max(sizes))), " has ",
      number(max(sizes)), ". Drop characteristics or merge levels."
    )
  }
}

# Finds the cells of all ranked characteristics in one call of the core.
with_cells <- function(characteristics, fit) {
  ranked <- Filter(is_ranked, characteristics)
  all <- population_weights(fit$model)
  accepts <- all * !is_rejected(fit$model)
  input <- list(
    columns = lapply(ranked, \(x) ranked_values(x, fit$model[[x$name]])),
    weights = lapply(ranked, \(x) if (x$accepts_only) accepts else all),
    special = lapply(ranked, \(x) if (is.numeric(x$special)) x$special else double())
  )
  cells <- raise_failure(.Call(wrap__normal_cells, input, core_settings(fit$control)))
  names(cells) <- names(ranked)
  report_odd_numbers(ranked, input$columns, cells, fit$model)
  lapply(characteristics, \(x) as_variable(x, cells[[x$name]]))
}

ranked_values <- function(characteristic, x) {
  if (characteristic$type == "categorical") {
    x <- match(as.character(x), characteristic$levels)
  }
  as.double(unclass(x))
}

# A bureau's file has the same codes in many columns, so one warning names them all.
report_odd_numbers <- function(forms, columns, cells, sample) {
  codes <- Filter(length, Map(odd_numbers, forms, columns, cells, list(sample)))
  if (length(codes) == 1) {
    warn_undeclared(codes[[1]], names(codes), "taken as a real number. Name it in `special`.")
  } else if (length(codes) > 1) {
    columns <- split(names(codes), vapply(codes, \(x) listed(break_text(sort(x))), ""))
    places <- vapply(columns, \(names) listed(vapply(names, ticked, ""), Inf), "")
    warn(
      "wild_values",
      "These look like codes for unknown values, and are taken as real numbers: ",
      paste(names(places), "in", places, collapse = "; "), ". Name them in `special`."
    )
  }
}

# Gives the undeclared codes among the numbers `x`, and says if those look like an identifier.
odd_numbers <- function(form, x, cells, sample) {
  ends <- value_limits(c(cells$lower, cells$upper))
  if (form$type != "numeric" || anyNA(ends)) {
    return()
  }
  few <- spaced(x, 100)
  if (cells$distinct >= 0.99 * length(x) && all(few == trunc(few), na.rm = TRUE)) {
    inform_identifier(list(value = sort(x)), form, length(x))
  }
  if (any(is_code(ends)) || ends[1] %in% -9:-1) {
    real <- which(is.finite(x) & !x %in% form$special)
    unique(x[real][sentinel_rows(x[real], ends, row_units(sample)[real])])
  }
}

# Adds what bin_rows() reads. A cell starts at its least value, whatever the scale.
as_variable <- function(form, cells) {
  levels <- form$levels
  regular <- if (is_ranked(form)) length(cells$score) else length(levels)
  special_bin <- regular + seq_along(form$special)
  if (form$type == "categorical") {
    own <- if (form$ordered) findInterval(seq_along(levels), cells$lower) else seq_along(levels)
    form[c("levels", "level_bin")] <- list(c(levels, form$special), c(own, special_bin))
  } else if (regular > 0) {
    form[c("breaks", "lower", "upper")] <- list(cells$lower[-1], cells$lower, cells$upper)
    form$extent <- if (any(is.finite(cells$lower))) value_limits(c(cells$lower, cells$upper))
  }
  codes <- length(special_bin) + form$has_missing
  c(
    form,
    list(scores = as.double(cells$score), regular = regular, count = regular + codes + 1L),
    list(special_bin = special_bin, distinct = cells$distinct %||% regular),
    list(missing_bin = if (form$has_missing) regular + codes else NA_integer_)
  )
}

# The cell of each value, or NA. A number that had only codes has no cell for a real value.
cell_rows <- function(characteristic, x) {
  rows <- bin_rows(characteristic, x)
  if (characteristic$regular == 0 && characteristic$type != "categorical") {
    rows[!is.na(real_values(characteristic, x))] <- NA
  }
  rows
}

# The cells of a sample. The `rejected` are in the last cell of what only accepts have.
sample_cells <- function(fit, sample, rejected = is_rejected(sample)) {
  free_memory(0, nrow(sample), TRUE)
  lapply(fit$characteristics, function(characteristic) {
    rows <- cell_rows(characteristic, sample[[characteristic$name]])
    if (characteristic$accepts_only) {
      rows[rejected] <- NA
    }
    if (anyNA(rows)) replace(rows, is.na(rows), characteristic$count) else rows
  })
}

# The columns of `newdata`, with a warning for what the fit has not seen. What only the accepts had
# may be absent.
additive_columns <- function(fit, newdata) {
  terms <- delete.response(fit$formulas$outcome)
  calls <- setNames(as.list(attr(terms, "predvars"))[-1], names(variables_of(terms)))
  check_data(newdata, "newdata")
  rows <- NROW(if (is.data.frame(newdata) || length(newdata) == 0) newdata else newdata[[1]])
  data <- conform_inputs(fit, Filter(is.call, calls), newdata, environment(terms))
  columns <- lapply(fit$characteristics, function(characteristic) {
    call <- calls[[characteristic$name]]
    if (characteristic$accepts_only && !any(input_names(call) %in% names(data))) {
      return(rep(NA, rows))
    }
    check_follows(fit, call, characteristic$name, data, environment(terms))
    evaluate_variable(call, data, environment(terms), "`newdata`")
  })
  frame <- new_frame(columns, newdata, rows)
  lacking <- lacks_columns(fit, frame, TRUE)
  rows <- lapply(fit$characteristics, function(characteristic) {
    warn_beyond_bins(characteristic, frame[[characteristic$name]])
    rows <- cell_rows(characteristic, frame[[characteristic$name]])
    if (characteristic$accepts_only) replace(rows, lacking, 0L) else rows
  })
  warn_unbinned(Filter(anyNA, rows), frame, fit$characteristics, "The fit has", NULL)
  frame
}

# Whether each row lacks all the columns that only the accepts had. If accepts can miss them all
# too, a row does so as they do, unless it is known to be `rejected`.
lacks_columns <- function(fit, frame, rejected = is_rejected(frame)) {
  if (is.null(fit$projected)) {
    return(logical(nrow(frame)))
  }
  misses <- \(frame) Reduce(`&`, lapply(.subset(frame, accepts_only(fit)), is.na))
  accepts <- sum(row_units(fit$model)[misses(fit$model) & !is_rejected(fit$model)])
  misses(frame) & (rejected | accepts < 10)
}

#' @export
with_covariates.additive_logit <- function(fit, frame, rows) {
  columns <- additive_columns(fit, rows)
  frame[names(columns)] <- columns
  drop_unweighted(frame, na.omit)
}
