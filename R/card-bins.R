#' Optimal bins and weights of evidence
#'
#' Cuts each characteristic into the bins of greatest information value, under limits on
#' their number, their size and the trend of their event rates. It honours weights, and
#' can bin all applicants by the outcomes that a fit inferred.
#'
#' With \eqn{G} and \eqn{B} a bin's weighted shares of all non-events and of all events,
#' its weight of evidence (WoE) is \eqn{\ln(G / B)}, so that higher is safer. The
#' information value (IV) is the sum of \eqn{(G - B) \ln(G / B)}. In a bin with no events,
#' or only events, both shares gain that of half an observation of the sample's rarer
#' class. Under half an inferred event counts as none. A bin without weight has WoE 0.
#'
#' @section How bins are chosen:
#' * **Numbers and dates** may be cut between any two values, if there are up to 200, and
#'   otherwise beside each weighted percentile. Dynamic programming finds the best cuts
#'   exactly. Each break is a round number between the values that it parts. Bins are
#'   closed on the left. The outer ones are unbounded, and take `-Inf` and `Inf`. `NaN` is
#'   missing.
#' * **Factors, text and logicals** merge in the order of their event rates. Levels with
#'   under 100 observations, and under both 1% and `min_share` of the weight, are first
#'   pooled. If that would pool over half the column, levels of 10 observations or more stay
#'   apart, provided that their rates vary four times as much as chance would make them;
#'   otherwise a message says so. An ordered factor keeps its order, as numbers do. Write
#'   `factor(x)` to bin numbers as categories.
#' * **Missing values and each special code** have a bin of their own, outside the
#'   limits. No row is dropped for a missing characteristic. Such a bin may rest on very
#'   few rows, and `predict()` warns if it then takes a large part of `newdata`.
#'
#' A constant or all-missing column gets one bin and a message, as does one that no cut
#' suits. So do serial numbers, and levels that differ only in case or blanks. A date-time,
#' or text that looks like numbers, dates or identifiers, is left out with a warning; it is
#' an error if no column is left. Write `factor(x)` to bin such text as categories.
#'
#' The standard errors of a fit on binned data take the bins as given. They were chosen
#' on the same outcomes, so those errors are too small and the IV flatters: judge the
#' model on a holdout.
#'
#' @section Knock-outs:
#' If many rejects lie beyond every accept on a number (see [applicant-data]), the bins, any fit on
#' them and its card warn of it by name. No bin can tell how the risk goes on there.
#'
#' @section Values first met when scoring:
#' An unseen level, or a missing value where there is no bin for those, gets WoE 0 and a
#' warning with its count. With `type = "bin"` it joins the bin whose WoE is nearest 0, as
#' do the values of a bin without weight. So a level that only rejects have loses no row.
#' A number far beyond those that were binned, or a new code such as 9999999, joins the outer
#' bin, and a warning counts it. A table in a database is scored without these warnings.
#'
#' @inheritParams applicant-data
#' @param x A formula, whose columns are binned on the rows with a known outcome. Or a fit
#'   of applicants: the columns of its outcome model are then binned on its
#'   [inferred_sample()], and `data` and `rejects` must hold the raw values of the fit's
#'   rows, in the same order. In the methods, the bins.
#' @param max_bins The most bins for a characteristic, besides missing and special ones.
#' @param min_share The least share of the whole weight in such a bin. Where over three
#'   quarters of a column are missing or special, it is a share of four times the rest, but
#'   does not fall below 50 observations on that account.
#' @param monotone `TRUE` if the event rate must rise or fall throughout, whichever gives
#'   more information; `"increasing"` or `"decreasing"` to say which; or `FALSE`. Or a
#'   list of these by characteristic, in which the default is `TRUE`.
#' @param special A list by characteristic of the codes that get their own bin, such as
#'   `list(months = 999)`. A bare vector of numbers holds for every numeric column. Give it
#'   again when you bin on a fit. A value that looks like an unnamed code draws a warning.
#' @param breaks A list by characteristic of bins to use whatever the limits: the cut points of
#'   numbers or dates, or a list of groups of levels. Levels in no group share one bin.
#'   A cut point loses the rounding error that `seq()` leaves, unless the data have it too.
#' @param followed_up A logical column that marks the rejects whose outcome is known, as
#'   in [guarded_logit()]. They are binned with the accepts.
#' @param weights_type `"frequency"` if a row is that many applicants, `"sampling"` if it
#'   is one who stands for that many. It says what one observation is, in the pooling of
#'   rare levels and in the correction of a bin that lacks a class.
#' @param ... Must be empty.
#' @return A list of class `"risklogit_bins"`, with the fields `outcome`, `event`, `call`,
#'   `warnings`, `notes`, `format_version` and `variables`. Each variable has its `table`
#'   of bins and, if it is cut, its `breaks`.
#'
#'   `predict()` returns `newdata` with each binned column replaced by its WoE or by a
#'   factor of its bins, so that the same formula fits on it; the attribute
#'   `risklogit_bins` tells a fit which bins these were. `as.data.frame()` has a row
#'   for each bin: `variable`, `bin`, `events`, `non_events`, `woe` and `iv`. `print()`
#'   ranks the characteristics by IV, and `plot()` draws the WoE of their bins.
#' @seealso [points_card()] for the next step, [stability_index()], [databases],
#'   `vignette("scorecard")`
#' @examples
#' model <- default ~ age + income + bureau
#' bins <- bin_variables(model, applications)
#' first <- guarded_logit(model, predict(bins, applications))
#'
#' # Again on all applicants, with the breaks of one characteristic set by hand.
#' bins <- bin_variables(first, applications, breaks = list(age = c(30, 45)))
#' bins
#' as.data.frame(bins)
#' plot(bins)
#' @export
bin_variables <- function(
  x,
  data,
  max_bins = 6,
  min_share = 0.05,
  monotone = TRUE,
  special = NULL,
  breaks = NULL,
  rejects = NULL,
  accepted = NULL,
  event = NULL,
  weights = NULL,
  weights_type = c("frequency", "sampling"),
  subset = NULL,
  followed_up = NULL,
  control = risklogit_control(),
  ...
) {
  check_no_dots(...)
  check_binned_source(if (!missing(x)) x, if (!missing(data)) data)
  limits <- list(
    max_bins = check_count(max_bins),
    min_share = check_numbers(min_share, "from 0 to 0.5", \(x) x >= 0 && x <= 0.5),
    settings = core_settings(check_control(control))
  )
  from_fit <- inherits(x, "risklogit")
  # shared_arguments() looks for the model under the name that the fits give it.
  # nolint start: object_usage_linter.
  formula <- if (from_fit) current_fit(x)$terms else check_formula(x, "x", 2, parent.frame())
  # nolint end
  arguments <- shared_arguments()
  recording({
    asked <- list(monotone = monotone, special = special, breaks = breaks)
    lazy <- is_lazy(arguments$data) || is_lazy(arguments$rejects)
    found <- (if (lazy) database_bins else memory_bins)(if (from_fit) x, arguments, asked, limits)
    variables <- found$variables
    sample <- found$sample
    bins <- list(
      variables = variables,
      support = found$support,
      outcome = sample$outcome,
      event = sample$event,
      event_given = if (from_fit) current_fit(x)$event_given else !is.null(event),
      inferred = from_fit,
      weighted = sample$weighted,
      reject_rate = if (from_fit) x$settings$reject_rate,
      size = sample$size,
      call = public_call(arguments$call, "bin_variables"),
      format_version = format_version
    )
    warn_binned_knock_outs(bins)
    inform_one_bin(variables, found$rules)
    structure(bins, class = "risklogit_bins")
  })
}

check_binned_source <- function(x, data) {
  if (!inherits(x, c("formula", "character"))) {
    check_fit(
      x,
      "risklogit_applicants",
      "a fit of applicants, or be a formula such as `y ~ x`",
      "x"
    )
  }
  if (!is.data.frame(data) && !is_lazy(data)) {
    abort("argument", "`data` must be the data frame that holds the columns to bin.")
  }
}

# Gives the `variables`, their `rules`, and the `sample` that was binned: that of a `fit`, if any.
memory_bins <- function(fit, arguments, asked, limits) {
  sample <- if (is.null(fit)) {
    known_binning(arguments$formula, arguments)
  } else {
    inferred_binning(fit, arguments)
  }
  rules <- binning_rules(sample$columns, asked$monotone, asked$special, asked$breaks)
  bin <- \(x, rule) unless_unusable(bin_column(x, rule, sample, limits))
  c(usable_bins(Map(bin, sample$columns, rules), rules), list(sample = sample))
}

unless_unusable <- function(expr) tryCatch(expr, risklogit_error_covariate = identity)

# The `variables`, `support` and `rules` of the columns that could be binned.
usable_bins <- function(variables, rules) {
  usable <- without_unusable(variables, "the bins")
  list(
    variables = lapply(usable, \(variable) variable[names(variable) != "support"]),
    support = lapply(usable, `[[`, "support"),
    rules = rules[names(variables) %in% names(usable)]
  )
}

# Drops the `columns` that hold their errors. Those stop a screening only if no column is left.
without_unusable <- function(columns, where) {
  failed <- vapply(columns, inherits, TRUE, "error")
  if (all(failed)) {
    abort("covariate", paste(vapply(columns, conditionMessage, ""), collapse = "\n"))
  }
  for (name in names(columns)[failed]) {
    warn("left_out", ticked(name), " is left out of ", where, ". ", columns[[name]]$message)
  }
  columns[!failed]
}

# Only the tally sees the rows. The bins are found from it alone.
bin_column <- function(x, rule, sample, limits) {
  form <- column_form(x, rule$name, rule$name %in% sample$categories || is.list(rule$breaks))
  tally <- tally_column(x, form, sample, limits$settings)
  inform_identifier(tally, form, sample$rows)
  warn_undeclared_codes(tally, form, rule)
  if (!is.null(sample$ranges)) {
    tally$upper <- sample$ranges$upper[match(tally$value, sample$ranges$lower)]
  }
  limits$totals <- sample$totals
  limits$least_count <- sample$least_count
  limits$counts <- !isTRUE(sample$weighted) || sample$totals$unit == 1
  variable <- bin_tally(tally, form, rule, limits)
  all <- sample$applicants
  c(variable, list(support = accepts_support(variable, all$columns[[rule$name]], all$rows)))
}

# A code would share the outer bin with real values, and so their points.
warn_undeclared_codes <- function(tally, form, rule) {
  if (form$type != "numeric" || !is.null(rule$breaks)) {
    return()
  }
  real <- is.finite(tally$value) & !tally$value %in% read_codes(rule$special, form, "special")
  x <- tally$value[real]
  cases <- (tally$events + tally$non_events)[real]
  codes <- if (length(x) > 0) x[sentinel_rows(x, range(x), cases)]
  warn_undeclared(
    codes,
    form$name,
    "binned as a real number. Name it in `special`, at every binning."
  )
}

warn_undeclared <- function(codes, name, consequence) {
  if (length(codes) > 0) {
    warn(
      "wild_values",
      ticked(name), " holds ", listed(break_text(sort(codes))), ", which looks like a code for an ",
      "unknown value, and is ", consequence
    )
  }
}

# What the user asked of each column: its `trends`, `special` codes and `breaks`.
binning_rules <- function(columns, monotone, special, breaks) {
  names <- names(columns)
  if (!is.list(monotone) && is.null(names(monotone))) {
    monotone <- lapply(columns, \(x) monotone)
  }
  if (is.numeric(special) && is.null(names(special))) {
    numeric <- Filter(\(x) is.numeric(plain_column(x)) && is.null(time_unit(x)), columns)
    special <- lapply(numeric, \(x) special)
  }
  monotone <- check_by_variable(as.list(monotone), names, "monotone")
  special <- check_by_variable(special, names, "special")
  breaks <- check_by_variable(breaks, names, "breaks")
  lapply(names, function(name) {
    trends <- read_trends(monotone[[name]] %||% TRUE)
    list(name = name, trends = trends, special = special[[name]], breaks = breaks[[name]])
  })
}

check_by_variable <- function(values, variables, name) {
  if (length(values) == 0) {
    return(NULL)
  }
  given <- names(values)
  if (!is.list(values) || is.null(given) || !all(nzchar(given)) || anyDuplicated(given)) {
    abort("argument", "`", name, "` must be a list that names each of its characteristics once.")
  }
  if (!all(given %in% variables)) {
    abort(
      "argument",
      "`", name, "` names ", ticked(setdiff(given, variables)), ", but the characteristics are ",
      ticked(variables), "."
    )
  }
  values
}

read_trends <- function(monotone, more = "") {
  trends <- list(`TRUE` = c(1, -1), `FALSE` = 0, increasing = 1, decreasing = -1)
  if (length(monotone) != 1 || !as.character(monotone) %in% names(trends)) {
    abort(
      "argument",
      "`monotone` must be ", more, "TRUE, FALSE, \"increasing\" or \"decreasing\", or a list of ",
      "these by characteristic."
    )
  }
  trends[[as.character(monotone)]]
}

inform_one_bin <- function(variables, rules) {
  reasons <- unlist(Map(one_bin_reason, variables, rules))
  for (reason in unique(reasons)) {
    columns <- vapply(names(reasons)[reasons == reason], ticked, "")
    inform(
      "one_bin",
      "There is only one bin for ", listed(columns, Inf),
      ": ", reason, ". Such a column gets no coefficient in a fit, and can be left out."
    )
  }
}

one_bin_reason <- function(variable, rule) {
  table <- variable$table
  used <- table$events + table$non_events > 0
  # The pooling of rare levels has given its own reason.
  if (sum(used) > 1 || isTRUE(variable[["rare"]]$share > 0.5)) {
    NULL
  } else if (table$kind[used] == "missing") {
    "all values are missing"
  } else if (variable$distinct == 1) {
    "the value is constant"
  } else if (is.null(rule$breaks)) {
    "no cut within `max_bins`, `min_share` and `monotone` gives any information"
  } else {
    "`breaks` parts no values"
  }
}
