# What goes wrong with the exposure and the pooling of policies.

# The logarithm of an exposure that is zero or negative is -Inf or NaN.
check_exposure <- function(frame, terms) {
  offsets <- variables_of(terms)[attr(terms, "offset")]
  for (name in names(Filter(\(call) "log" %in% all.names(call), offsets))) {
    x <- frame[[name]]
    wrong <- if (is.double(x) && !is.finite(sum(x))) is.nan(x) | x %in% -Inf
    if (any(wrong)) {
      rows <- rownames(frame)[wrong]
      abort(
        "covariate",
        "The exposure in ", ticked(name), " is zero or negative in ",
        if (length(rows) > 1) "rows " else "row ", listed(rows, 5), ", so its logarithm is ",
        x[wrong][1], ". Correct it, or leave such rows out with `subset`."
      )
    }
  }
}

# The offset acts on each case. The logarithm of a class's total exposure is larger by that of its
# size, so it rises with the latter about one for one.
warn_total_exposure <- function(fit) {
  offset <- frame_offset(fit$terms, fit$model)
  if (
    !fit$pooled && length(offset) > 1 && tracks_size(offset, log(rowSums(outcome_of(fit$model))))
  ) {
    warn(
      "exposure",
      ticked(names(variables_of(fit$terms))[attr(fit$terms, "offset")]), " rises with the size of ",
      "the classes, as their total exposure would. The offset must be the logarithm of the mean ",
      "exposure of a class, as in `offset(log(exposure / policies))`."
    )
  }
}

# An exposure of up to a year has no positive logarithm.
warn_unlogged_exposure <- function(fit) {
  offset <- frame_offset(fit$terms, fit$model)
  name <- names(variables_of(fit$terms))[attr(fit$terms, "offset")]
  plain <- link_of(fit) == "cloglog" && length(name) == 1 && !grepl("log", name, ignore.case = TRUE)
  if (plain && all(offset > 0 & offset <= 1.01)) {
    warn("exposure", ticked(name), " looks like an exposure. The offset must be its logarithm.")
  }
}

tracks_size <- function(offset, sizes) {
  moments <- stats::cov(cbind(sizes, offset))
  slope <- moments[1, 2] / moments[1, 1]
  explained <- slope * moments[1, 2] / moments[2, 2]
  # The second bound is that of a t statistic of 3. Very few classes cannot reach it, so there the
  # exposure must be what policies of under a year would add up to.
  clear <- if (length(offset) > 3) {
    explained > max(0.3, 9 / (length(offset) + 7))
  } else {
    all(offset > 3 & offset <= sizes & offset > sizes - 3)
  }
  isTRUE(slope > 0.6 && clear)
}

inform_few_pooled <- function(fit) {
  cases <- sum(outcome_of(fit$model))
  if (fit$pooled && fit$residuals_type == "binomial" && nrow(fit$model) > cases / 2) {
    inform(
      "pooling",
      "Few rows pooled: ", counted(cases, "case"), " make ",
      counted(nrow(fit$model), "class", "classes"), ". A single case cannot show a wrong rate, so ",
      "the fit resists far covariates but little else. Band the metric covariates with `cut()`, ",
      "and sum the cases and any exposure by class."
    )
  }
}

# Gives a sentence for each category that some level of a factor never has.
describe_empty_levels <- function(fit) {
  counts <- outcome_of(fit$model)
  sentences <- lapply(seq_len(ncol(counts)), function(j) {
    levels <- levels_without(fit, counts[, j] > 0)
    if (length(levels) > 0) {
      paste0(" There is no case of ", quoted(colnames(counts)[j]), " at ", listed(levels), ".")
    }
  })
  paste(unlist(sentences), collapse = "")
}
