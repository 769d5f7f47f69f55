# The sample: the checked rows of a fit, of a holdout, or of a database's patterns. A fit keeps its
# own as `model`. Other code reads covariates from it by name, and all else through this file. Only
# the files input-sample* know the layout, which is a data frame with these columns:
#
#   the first      the outcome: 0, 1 or NA for a reject; or for risk classes a matrix of counts, or
#                  one of claims and exposure
#   covariates     under the names that model.frame() would give them
#   (weights)      the weight that was given, summed over the rows of a pattern
#   (count)        the number of rows that a database grouped into a pattern
#   (followed)     the outcome of a reject who was followed up
#   (proxy)        an imperfect outcome from elsewhere, coded as the outcome is
#   (row)          the position in the data, with `rejects` below them
#   (input) x      a raw column from which a term such as log(x) is made
#   (split) x      a column that keeps pooled classes apart, but is in no model
#
# Its attributes are the `weights_type`, the `reject_scale` by which sampled rejects stand for all,
# whether it is a `holdout`, and for pooled classes their `cases` and any `policies`.

input_prefix <- "(input) "
split_prefix <- "(split) "

role_columns <- c("(weights)", "(count)", "(followed)", "(proxy)", "(accepted)", "(row)")

# Outcomes and decisions --------------------------------------------------------------------------

outcome_of <- function(sample) .subset2(sample, 1)

outcome_name <- function(sample) names(sample)[1]

with_outcome <- function(sample, y) `[[<-`(sample, 1, value = y)

is_rejected <- function(sample) is.na(outcome_of(sample))

# This is NULL if nobody was followed up, and otherwise NA for all but those rejects.
followed_outcome <- function(sample) .subset2(sample, "(followed)")

without_follow_up <- function(sample) `[[<-`(sample, "(followed)", value = NULL)

proxy_outcome <- function(sample) .subset2(sample, "(proxy)")

with_proxy <- function(sample, y) `[[<-`(sample, "(proxy)", value = y)

# Takes the proxy of the rejects for their true outcome.
proxy_as_followed <- function(sample) {
  y <- replace(proxy_outcome(sample), !is.na(known_outcome(sample)), NA)
  y <- pmax(y, followed_outcome(sample) %||% NA, na.rm = TRUE)
  with_proxy(`[[<-`(sample, "(followed)", value = if (!all(is.na(y))) y), NULL)
}

without_later_outcomes <- function(sample) with_proxy(without_follow_up(sample), NULL)

# The outcome of accepts and followed-up rejects, and NA for the other rejects.
known_outcome <- function(sample) {
  later <- followed_outcome(sample)
  if (is.null(later)) outcome_of(sample) else pmax(outcome_of(sample), later, na.rm = TRUE)
}

# Weights and counts ------------------------------------------------------------------------------

# These two are NULL where every row has 1, which spares a long vector.
given_weights <- function(sample) .subset2(sample, "(weights)")

given_counts <- function(sample) .subset2(sample, "(count)")

with_weights <- function(sample, weights) `[[<-`(sample, "(weights)", value = weights)

with_counts <- function(table, counts) `[[<-`(table, "(count)", value = counts)

row_weights <- function(sample) given_weights(sample) %||% rep(1, nrow(sample))

row_counts <- function(sample) given_counts(sample) %||% rep(1, nrow(sample))

has_sampling_weights <- function(sample) {
  identical(attr(sample, "weights_type"), "sampling") && !is.null(given_weights(sample))
}

# Without a `type`, whole weights count rows and any others are sampling weights.
with_weights_type <- function(sample, type) {
  weights <- given_weights(sample) / given_counts(sample) %||% 1
  `attr<-`(sample, "weights_type", type %||% if (are_whole(weights)) "frequency" else "sampling")
}

are_whole <- function(weights) all(abs(weights - round(weights)) < 1e-9)

# The number of independent observations in each row.
row_units <- function(sample) {
  if (has_sampling_weights(sample)) row_counts(sample) else row_weights(sample)
}

with_reject_scale <- function(sample, scale) `attr<-`(sample, "reject_scale", scale)

reject_scale <- function(sample) attr(sample, "reject_scale")

# The number of applicants that each row stands for.
population_weights <- function(sample) {
  scale <- reject_scale(sample)
  if (is.null(scale)) row_weights(sample) else row_weights(sample) * scale^is_rejected(sample)
}

# Rows --------------------------------------------------------------------------------------------

row_positions <- function(sample) .subset2(sample, "(row)")

with_positions <- function(sample, rows = seq_len(nrow(sample))) {
  `[[<-`(sample, "(row)", value = rows)
}

# Takes some `rows`, and drops their names, since subsetting those is the slowest part of `[`.
sample_rows <- function(sample, rows) with_design_of(probe_rows(sample, rows), sample)

with_design_of <- function(sample, other) {
  attr(sample, "weights_type") <- attr(other, "weights_type")
  with_reject_scale(sample, reject_scale(other))
}

is_holdout <- function(sample) isTRUE(attr(sample, "holdout"))

# The `rows` of the data that were pooled, and their `classes`. NULL for a fit of format 1 or 2.
recorded_cases <- function(sample) attr(sample, "cases")

# Columns -----------------------------------------------------------------------------------------

is_input <- function(sample) startsWith(names(sample), input_prefix)

is_covariate <- function(sample) {
  seq_along(sample) > 1 & !is_input(sample) & !is_split(sample) & !names(sample) %in% role_columns
}

is_split <- function(sample) startsWith(names(sample), split_prefix)

split_variables <- function(sample) {
  columns <- .subset(sample, is_split(sample))
  setNames(columns, substring(names(columns), nchar(split_prefix) + 1))
}

# The columns in which a missing value drops the row.
checked_columns <- function(sample) setdiff(names(sample)[-1], c("(row)", "(proxy)"))

# Keeps only the covariates with these `names`.
select_covariates <- function(sample, names) {
  with_design_of(sample[!is_covariate(sample) | names(sample) %in% names], sample)
}

sample_inputs <- function(sample) {
  inputs <- .subset(sample, is_input(sample))
  setNames(inputs, substring(names(inputs), nchar(input_prefix) + 1))
}

# Adds the `inputs`, which are whole columns of the data, at the sample's `rows` in them.
with_inputs <- function(sample, inputs, rows = row_positions(sample), prefix = input_prefix) {
  for (name in names(inputs)) {
    sample[[paste0(prefix, name)]] <- probe_rows(inputs[name], rows)[[1]]
  }
  sample
}

# The covariates of a fit before any transformation.
raw_variables <- function(fit) {
  plain <- names(Filter(\(covariate) is.symbol(covariate$call), all_covariates(fit$formulas)))
  inputs <- sample_inputs(fit$model)
  c(.subset(fit$model, setdiff(plain, names(inputs))), inputs)
}

# The same without contrasts, and with logicals as they came.
kept_covariates <- function(fit) {
  lapply(raw_variables(fit), function(x) {
    if (identical(levels(x), c("FALSE", "TRUE"))) x == "TRUE" else `attr<-`(x, "contrasts", NULL)
  })
}

# The sample as users see it in model.frame().
public_frame <- function(sample) {
  frame <- sample[!is_input(sample) & names(sample) != "(row)"]
  structure(frame, na.action = attr(sample, "na.action"), incomplete = attr(sample, "incomplete"))
}

# As sample_rows(), with the row names.
take_rows <- function(frame, rows) {
  if (is.logical(rows) && all(rows)) frame else frame[rows, , drop = FALSE]
}

# The weights of some `rows` with which the likelihood of `y` counts observations. Sampling weights
# are scaled so that the information for its mean equals the variance of the score.
effective_weights <- function(sample, y, rows) {
  weights <- row_weights(sample) * (rows & !is.na(y))
  if (!has_sampling_weights(sample) || all(weights == 0)) {
    return(weights)
  }
  squares <- (y - weighted.mean(y, weights, na.rm = TRUE))^2 + 1e-9
  variance <- sum(weights^2 / row_counts(sample) * squares, na.rm = TRUE)
  weights * sum(weights * squares, na.rm = TRUE) / variance
}
