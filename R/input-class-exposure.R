# What goes wrong with the exposure and the pooling of policies.

# The logarithm of an exposure that is zero or negative is -Inf or NaN.
check_exposure <- function(frame, terms) {
  offsets <- variables_of(terms)[attr(terms, "offset")]
  for (name in names(Filter(\(call) "log" %in% all.names(call), offsets))) {
    x <- frame[[name]]
    wrong <- if (is.double(x) && !is.finite(sum(x))) is.nan(x) | x %in% -Inf
    if (any(wrong)) {
      abort(
        "covariate",
        "The exposure in ", ticked(name), " is zero or negative in ",
        rows_named(frame, wrong), ", so its logarithm is ",
        x[wrong][1], ". Correct it, or leave such rows out with `subset`."
      )
    }
  }
}

# The offset acts on each case. The logarithm of a class's total exposure is larger by that of its
# size, so it rises with the latter about one for one.
warn_total_exposure <- function(fit) {
  offset <- frame_offset(fit$terms, fit$model)
  if (fit$pooled || length(offset) < 2) {
    return()
  }
  name <- names(variables_of(fit$terms))[attr(fit$terms, "offset")]
  sizes <- log(rowSums(outcome_of(fit$model)))
  # Among classes of like size, it shows as what their policies would add up to in years or months.
  adds_up <- all(offset > 3, offset > sizes - 3, offset < sizes + log(12.5)) &&
    (stats::median(offset) > 7 || !any(grepl("day|mean|/", name, ignore.case = TRUE)))
  if (tracks_size(offset, sizes) || (adds_up && link_of(fit) == "cloglog")) {
    warn(
      "exposure",
      ticked(name), " rises with the size of the classes, as their total exposure would. The ",
      "offset must be the logarithm of the mean exposure of a class, as in ",
      "`offset(log(exposure / policies))`."
    )
  }
}

# The logarithm of an exposure is not positive for up to a year, is hardly ever whole, and is small.
warn_unlogged_exposure <- function(fit) {
  for (name in names(variables_of(fit$terms))[attr(fit$terms, "offset")]) {
    x <- fit$model[[name]]
    timed <- link_of(fit) != "logit" || grepl("expos|year|month|day", name, ignore.case = TRUE)
    plain <- all(x > 0, any(max(x) <= 1.01, max(x) > 11, !has_fractions(x) & any(x != x[1])))
    if (timed && plain && !grepl("log|[(]ln", name, ignore.case = TRUE)) {
      warn("exposure", ticked(name), " looks like an exposure. The offset must be its logarithm.")
    }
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
  counts <- outcome_of(fit$model)
  claims <- has_exposure(fit$model)
  cases <- if (claims) length(recorded_cases(fit$model)$rows) else sum(counts)
  # Rows of claims may be classes already, which then have more than a few claims.
  single <- !claims || stats::quantile(counts[, 1], 0.99) < 3
  numeric <- !all(vapply(fit$model[is_covariate(fit$model)], is.factor, TRUE)) &&
    length(credible_factors(fit)) == 0
  if (all(fit$pooled, fit$residuals_type != "logit", nrow(counts) > cases / 2, single, numeric)) {
    inform(
      "pooling",
      "Few rows pooled: ", counted(cases, "case"), " make ",
      counted(nrow(counts), "class", "classes"), ". A single case cannot show a wrong rate, so ",
      "the fit resists far covariates but little else. Band the numeric covariates with `cut()`",
      if (!claims) ", and sum the cases and any exposure by class", "."
    )
  }
}

# Gives a sentence for each category that some level of a factor never has.
describe_empty_levels <- function(fit) {
  counts <- outcome_of(fit$model)
  sentences <- lapply(seq_len(ncol(counts)), function(j) {
    levels <- levels_without(fit, counts[, j] > 0, "outcome")
    if (length(levels) > 0) {
      paste0(" There is no case of ", quoted(colnames(counts)[j]), " at ", listed(levels), ".")
    }
  })
  paste(unlist(sentences), collapse = "")
}

# An offset would keep rows of unequal exposure apart, so that of glm() becomes the `exposure`.
with_exposure <- function(arguments) {
  terms <- rethrow(
    terms(arguments$formula, allowDotAsName = TRUE),
    "formula",
    "Could not read `formula`"
  )
  offsets <- lapply(variables_of(terms)[attr(terms, "offset")], `[[`, 2)
  exposure <- exposure_call(arguments)
  is_log <- \(x) is.call(x) && length(x) == 2 && identical(x[[1]], quote(log))
  logged <- if (length(offsets) == 1 && is_log(offsets[[1]])) offsets[[1]][[2]]
  if (!is.null(logged) && identical(exposure %||% logged, logged)) {
    exposure <- logged
    arguments$formula[[3]] <- without_offset(arguments$formula[[3]]) %||% 1
    arguments$call$formula <- bare_formula(arguments$formula)
  } else if (any(unlist(lapply(offsets, all.vars)) %in% all.vars(exposure))) {
    abort("formula", "The exposure is in `exposure` and in an offset. Leave the offset out.")
  }
  if (is_log(exposure)) {
    abort("argument", "`exposure` is a logarithm. Give the exposure itself, as the fit logs it.")
  }
  arguments$exposure <- arguments$call$exposure <- exposure
  arguments
}

# New data must find the exposure too, so a column that is given by a string becomes its name.
exposure_call <- function(arguments) {
  expr <- arguments[["exposure"]]
  name <- if (is.call(expr) && identical(expr[[1]], quote(`[[`))) expr[[3]] else expr
  columns <- colnames(arguments$data)
  if (is.symbol(name) && !as.character(name) %in% columns) {
    name <- get0(as.character(name), arguments$places$exposure)
  }
  if (is.character(name) && isTRUE(name %in% columns)) as.symbol(name) else expr
}

without_offset <- function(expr) {
  verb <- if (is.call(expr)) deparse1(expr[[1]]) else ""
  if (verb == "offset") {
    return(NULL)
  }
  if (!verb %in% c("+", "-", "(")) {
    return(expr)
  }
  parts <- Filter(length, lapply(as.list(expr)[-1], without_offset))
  if (length(parts) == 1 && verb == "+") {
    parts[[1]]
  } else if (length(parts) > 0) {
    as.call(c(expr[[1]], parts))
  }
}

warn_logged_exposure <- function(name) {
  if (
    grepl("^(log|ln)[._]?(exp|year|day|dur|[._])|[._](log|ln)$|^lexp", name, ignore.case = TRUE)
  ) {
    warn("exposure", ticked(name), " is named like a logarithm. `exposure` must not be logged.")
  }
}

warn_offset_alone <- function(fit) {
  if (is.null(fit$call$exposure) && !is.null(attr(fit$terms, "offset"))) {
    warn(
      "exposure",
      "The model has an offset but no `exposure`, so each row counts as one unit. If the offset ",
      "is the exposure or its logarithm, give that as `exposure`, unlogged, so that the rows pool."
    )
  }
}
