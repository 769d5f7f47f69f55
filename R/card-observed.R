# Raw applicants whose outcomes a card meets without its fit, and the columns that group them.

# Gives the `sample` of the rows of `newdata`, with NA where there is no outcome. `columns` has
# their `scores`, as `score(rows)` gives them in a list, and the values of the other `roles` than
# `weights`. The roles are expressions, written in `env`. A lazy table must hold its scores in those
# columns.
observed_sample <- function(model, newdata, score, roles, env, weights_type = NULL) {
  others <- Filter(Negate(is.null), roles[names(roles) != "weights"])
  model <- with_constants(model, colnames(newdata))
  places <- attr(roles, "places")
  roles <- c(roles, present_decisions(model$decisions, colnames(newdata)))
  arguments <- c(roles, list(formula = as.formula(call("~", model$response, 1), env)))
  arguments$places <- places
  check_holdout_columns(model$response, header(newdata), "the outcome")
  if (is_lazy(newdata)) {
    calls <- role_calls(arguments, colnames(newdata), names(roles))
    needed <- c(model$inputs, input_names(model$response), call_inputs(calls))
    newdata <- counted_table(newdata, needed, risklogit_control())
    check_countable_calls(calls, list(data = newdata))
  }
  arguments$data <- newdata
  sample <- applicant_frame(arguments, list(outcome = terms(arguments$formula)))$frame
  sample <- drop_unweighted(sample, na.omit)
  columns <- c(score(newdata), Map(role_values, names(others), list(arguments), nrow(newdata)))
  if (nrow(sample) < nrow(newdata)) {
    columns <- lapply(columns, `[`, row_positions(sample))
  }
  sample <- coded_holdout(sample, event_indicator(outcome_of(sample), model))
  list(sample = with_weights_type(sample, weights_type %||% model$weights_type), columns = columns)
}

# How a fit read its outcome, its decisions and its weights. A card keeps this, so it holds no rows.
outcome_reading <- function(fit) {
  call <- as.list(public_call(fit$call))
  decisions <- lapply(call[intersect(c("accepted", "followed_up"), names(call))], function(expr) {
    if (is.null(named_column(expr))) expr else as.symbol(named_column(expr))
  })
  response <- fit$terms[[2]]
  names <- unique(unlist(lapply(Filter(is.call, c(response, decisions)), input_names)))
  values <- lapply(setNames(nm = names), get0, envir = environment(fit$terms))
  list(
    response = response,
    event = fit[["event"]],
    classes = fit[["classes"]],
    decisions = decisions,
    weights = named_column(call[["weights"]]),
    constants = Filter(\(x) is.atomic(x) && length(x) %in% 1:20, values),
    weights_type = if (has_sampling_weights(fit$model)) "sampling"
  )
}

# The raw data have the outcome of the bins, which the card's fit may have had in another form.
card_outcome <- function(card, newdata) {
  model <- card[["reading"]] %||% list()
  name <- card$bins$outcome
  if (is.null(model$response) || variable_name(model$response) != name) {
    model$classes <- NULL
  }
  response <- if (!name %in% colnames(newdata)) try_silently(str2lang(name))
  replace(model, c("response", "event"), list(response %||% as.symbol(name), card$bins$event))
}

# A name that is no column keeps the value that it had in the fit.
with_constants <- function(model, columns) {
  constants <- as.list(model$constants[!names(model$constants) %in% columns])
  filled <- \(expr) do.call(substitute, list(expr, constants))
  replace(
    model,
    c("response", "decisions"),
    list(filled(model$response), lapply(model$decisions, filled))
  )
}

# Files often code a reject's outcome as 0, so the fit's `decisions` hold where their columns are.
present_decisions <- function(decisions, columns) {
  present <- Filter(\(expr) any(input_names(expr) %in% columns), decisions)
  if (!is.null(decisions$accepted) && is.null(present$accepted)) {
    inform(
      "accepted",
      "`newdata` lacks ", ticked(input_names(decisions$accepted)), ", so every row with an ",
      "outcome counts as a booked loan."
    )
  }
  present
}

# As observed_sample(), with the card's `points` and `risk`, or those of them that are `wanted`.
card_applicants <- function(card, newdata, roles, env, ..., wanted = c("points", "risk")) {
  if (!is.data.frame(newdata) && !is_lazy(newdata)) {
    abort("argument", "A card holds no data: give applicants with their outcomes as `newdata`.")
  }
  roles <- with_own_weights(roles, card[["reading"]], newdata, card$bins$weighted)
  model <- card_outcome(card, newdata)
  score <- \(rows) card_scores(card, assign_bins(card$bins, rows, names(card$points)), wanted)
  if (is_lazy(newdata)) {
    model$inputs <- paste0("risklogit_", wanted)
    newdata <- with_score_columns(card, newdata, setNames(wanted, model$inputs))
    score <- \(rows) setNames(lapply(rows[model$inputs], as.double), wanted)
  }
  observed_sample(model, newdata, score, roles, env, ...)
}

card_scores <- function(card, rows, wanted) {
  effects <- card$effects
  lapply(setNames(nm = wanted), function(what) {
    if (what == "points") {
      return(total_points(card, rows))
    }
    plogis(effects$intercept + sum_over_bins(effects$bins, effects$neutral, rows))
  })
}

with_score_columns <- function(card, table, wanted) {
  source <- card_source(card, table)
  scores <- c(
    points = sum_sql(term_sql(card, source)),
    risk = probability_sql(card$effects, source)
  )
  derived_table(source, c(own_columns(source), setNames(scores[wanted], names(wanted))))
}

# One value of `by` or its like for each of the `rows`.
role_values <- function(name, arguments, rows) {
  values <- evaluate_argument(arguments, name, times = name == "by")
  if (!is.atomic(values) || NCOL(values) != 1 || !length(values) %in% c(1, rows)) {
    abort("argument", "`", name, "` must be one column of the applicants, or one value.")
  }
  if (length(values) == rows) values else rep(values, rows)
}

# Without the fit's `classes`, the outcome may have one value beside the event.
event_indicator <- function(y, model) {
  found <- outcome_classes(y)
  seen <- found$values[tabulate(found$codes, length(found$values)) > 0]
  as_text <- \(x) as.character(if (is.logical(x)) x + 0 else x)
  event <- as_text(model$event)
  classes <- model$classes %||% if (event %in% 0:1) 0:1
  others <- setdiff(as_text(seen), event)
  if (length(others) > 1 || !all(others %in% as_text(classes %||% others))) {
    abort(
      "outcome",
      ticked(variable_name(model$response)), " must hold the event, ", quoted(model$event),
      ", one other value as in the fit, or NA. It has ", listed(quoted(seen)), "."
    )
  }
  as.double(as_text(found$values) == event)[found$codes]
}

# The `name` of the column that `by` adds to a table, its distinct `values` in order with any NA
# last, and each row's `index` among them. Without `by` there is one group.
by_groups <- function(x, expr, rows, taken) {
  if (is.null(x)) {
    return(list(index = rep(1L, rows), count = 1L))
  }
  x <- if (anyNA(x)) replace(x, is.na(x), NA) else x
  values <- unique(x)
  if (is.character(expr) && identical(values, expr)) {
    abort("argument", "The applicants have no column ", ticked(expr), " for `by`.")
  }
  values <- values[order(values, method = "radix")]
  if (length(values) > 1000) {
    abort(
      "argument",
      "`by` has ", counted(length(values), "value"), ". Group them into 1,000 or fewer."
    )
  }
  name <- named_column(expr) %||% variable_name(expr)
  name <- if (name %in% taken) paste0("by_", name) else name
  list(name = name, values = values, index = match(x, values), count = length(values))
}

# Puts the group of each row of a `table` in front of it. `which` numbers those groups.
with_group_column <- function(table, groups, which) {
  if (is.null(groups$name)) {
    return(table)
  }
  list2DF(c(setNames(list(groups$values[which]), groups$name), table))
}

# Loans that have the column by which the model's sample was `weighted` are weighted by it too.
with_own_weights <- function(roles, reading, newdata, weighted) {
  column <- intersect(reading[["weights"]], colnames(newdata))
  if (is.null(roles$weights) && length(column) == 1) {
    roles$weights <- as.symbol(column)
  } else if (is.null(roles$weights) && isTRUE(weighted)) {
    inform(
      "weights_type",
      "The model's sample was weighted. If these loans are too, give `weights`."
    )
  }
  roles
}
