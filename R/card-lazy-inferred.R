# A fit's inferred sample in a database.
#
# What a fit infers of an applicant depends only on their pattern of covariates and their kind: an
# accept or a followed-up reject with either outcome, or any other reject. So a query can look it up
# in a list of the patterns, whichever estimator made it.

with_fit_roles <- function(arguments, fit) {
  if (is.null(fit$origin)) {
    abort("argument", "The fit was made in R, so `data` and `rejects` must be its data frames.")
  }
  arguments[role_arguments] <- NULL
  roles <- fit$origin[intersect(c(role_arguments, "places"), names(fit$origin))]
  settled <- list(formula = formula(fit), event = fit$event, weights_type = fit$weights_type)
  replace(arguments, c(names(roles), names(settled)), c(roles, settled))
}

# From 1 to 4: an accept without and with the event, and a followed-up reject likewise. Then 5.
applicant_kinds <- function(frame) {
  known <- known_outcome(frame)
  replace(1 + known + 2 * is_rejected(frame), is.na(known), 5)
}

# The `coders` of the patterns, the list to look up as `with`, and the `values` to take from it.
# For each kind, `factors` tells the inferred weight of a unit of weight, and last the inferred
# events of kind 5: as a `constant`, or as the `position` of a value.
database_scoring <- function(fit) {
  inferred <- lapply(inferred_rows(fit), \(x) replace(x, is.na(x), 0))
  own <- row_weights(fit$model)
  kinds <- applicant_kinds(fit$model)
  coders <- pattern_coders(fit)
  keys <- pattern_keys(coders, \(coder) coder$rows, \(key, digit, stride) key + digit * stride)
  patterns <- pattern_codes(keys, length(own))
  factors <- lapply(1:6, function(j) {
    rows <- kinds == min(j, 5)
    amounts <- inferred$weights[rows] * if (j == 6) inferred$y[rows] else 1
    sums <- rowsum(
      cbind(amounts, own[rows])[seq_along(amounts), , drop = FALSE],
      patterns[rows],
      FALSE
    )
    list(patterns = unique(patterns[rows]), values = unname(sums[, 1] / sums[, ncol(sums)]))
  })
  varying <- vapply(factors, \(x) varies(x$values), TRUE)
  used <- inferred$weights > 0
  list(
    fit = fit,
    coders = coders,
    with = if (any(varying)) lookup_sql(keys, patterns, factors[varying]),
    values = numbered(sprintf("risklogit_inferred.risklogit_f%d", seq_len(sum(varying))), "f"),
    factors = Map(
      \(x, at) list(constant = x$values[1], position = at),
      factors,
      cumsum(varying) * varying
    ),
    totals = c(sum(inferred$weights), sum(inferred$weights * inferred$y)),
    least = min((inferred$weights / row_counts(fit$model))[used])
  )
}

# For each covariate: a `variable` for case_sql(), the digit of each of its `bins` and the digit
# `otherwise`, and the digits of the fit's `rows`.
pattern_coders <- function(fit) {
  binned <- fit$binned
  times <- c(
    character(),
    attr(fit$terms, "times"),
    unlist(lapply(sample_inputs(fit$model), time_unit))
  )
  columns <- kept_covariates(fit)
  lapply(names(columns), function(name) {
    variable <- binned$bins$variables[[name]]
    if (is.null(variable)) {
      return(value_coder(plain_column(columns[[name]]), name, times[name] %in% "date"))
    }
    digits <- \(x) pmax(fitted_bins(variable, x), 0L, na.rm = TRUE)
    coded <- digits(coded_values(variable, binned$type))
    last <- length(coded)
    list(
      variable = variable,
      bins = coded[-last],
      otherwise = coded[last],
      rows = digits(columns[[name]])
    )
  })
}

# A covariate that was not binned gets a bin for each value.
value_coder <- function(x, name, dated) {
  x <- if (is.factor(x)) as.character(x) else x
  values <- sort(unique(x))
  if (length(values) > 1000 || NCOL(x) > 1) {
    abort(
      "unavailable",
      ticked(name), " has too many values to score the rejects in the database. Bin by the ",
      "formula first, and fit on `predict(bins, table)`."
    )
  }
  variable <- list(name = name, missing_bin = NA_integer_)
  form <- if (is.numeric(x)) {
    middles <- values[-1] / 2 + values[-length(values)] / 2
    list(type = if (dated) "date" else "numeric", source = "numeric", breaks = middles)
  } else {
    source <- if (is.logical(x)) "logical" else "text"
    list(type = "categorical", source = source, levels = values, level_bin = seq_along(values))
  }
  list(
    variable = c(variable, form),
    bins = seq_along(values),
    otherwise = 0L,
    rows = match(x, values),
    raw = TRUE
  )
}

# Combines the digits of the covariates into as few keys as 32-bit integers allow. `digits(coder)`
# gives those of one, and `add(key, digits, stride)` joins them, in R or in SQL.
pattern_keys <- function(coders, digits, add) {
  keys <- list()
  stride <- Inf
  for (coder in coders) {
    base <- max(coder$bins, coder$otherwise) + 1
    if (stride * base > .Machine$integer.max) {
      keys <- c(keys, 0)
      stride <- 1
    }
    keys[[length(keys)]] <- add(keys[[length(keys)]], digits(coder), stride)
    stride <- stride * base
  }
  keys
}

lookup_sql <- function(keys, patterns, factors) {
  listed <- sort(unique(unlist(lapply(factors, `[[`, "patterns"))))
  blocks <- vapply(row_blocks(length(listed), 2e4), FUN.VALUE = "", function(block) {
    first <- match(listed[block], patterns)
    values <- lapply(factors, function(x) {
      found <- x$values[match(listed[block], x$patterns)]
      chartr(",", ".", sprintf("%.16e", replace(found, is.na(found), 0)))
    })
    cells <- c(lapply(keys, \(key) sprintf("%.0f", key[first])), values)
    paste0("(", do.call(paste, c(cells, sep = ",")), ")", collapse = ",")
  })
  names <- c(paste0("risklogit_k", seq_along(keys)), paste0("risklogit_f", seq_along(factors)))
  rows <- paste(blocks, collapse = ",")
  paste0("WITH risklogit_inferred(", toString(names), ") AS (VALUES ", rows, ") ")
}

# The source joined to its list of patterns, without the rows that the fit dropped as incomplete.
scored_source <- function(source, scoring) {
  dialect <- source$dialect
  source$table <- source$from
  if (!is.null(scoring$with)) {
    if (!dialect$values) {
      abort(
        "unavailable",
        "Binning on a fit's inferred sample needs a table of VALUES, which ", dialect$name,
        " lacks. Bin by the formula, or collect the rows."
      )
    }
    case <- function(coder) {
      types <- column_types(source, coder$variable$name)
      variable <- stored_variables(list(coder$variable), types, dialect)[[1]]
      case_sql(variable, coder$bins, coder$otherwise, dialect)
    }
    keys <- pattern_keys(scoring$coders, case, \(key, digit, stride) {
      sprintf("%s + %s * %.0f", key, digit, stride)
    })
    matches <- paste0("risklogit_inferred.risklogit_k", seq_along(keys), " = ", keys)
    source$with <- scoring$with
    source$from <- paste(
      source$from,
      "LEFT JOIN risklogit_inferred ON",
      paste(matches, collapse = " AND ")
    )
  }
  raw <- vapply(Filter(\(x) isTRUE(x$raw), scoring$coders), \(x) x$variable$name, "")
  if (length(raw) > 0) {
    source$from <- paste(
      source$from,
      "WHERE",
      paste(name_sql(raw, dialect), "IS NOT NULL", collapse = " AND ")
    )
  }
  source
}

# The sample to bin, from the applicants as `read` and the sums in their `counts`.
scored_binning <- function(read, counts, scoring) {
  frame <- with_proxy_of(read$frame, scoring$fit)
  rows <- row_positions(frame)
  inferred <- function(j) {
    factor <- scoring$factors[[j]]
    if (factor$position == 0) {
      return(row_weights(frame) * factor$constant)
    }
    sums <- unlist(lapply(counts, \(x) x[[paste0("(a", factor$position, ")")]]))[rows]
    replace(sums, is.na(sums), 0) * row_weights(frame) / row_counts(frame)
  }
  kinds <- applicant_kinds(frame)
  amounts <- matrix(vapply(1:6, inferred, row_weights(frame)), nrow(frame))
  weights <- amounts[cbind(seq_along(kinds), kinds)]
  y <- ifelse(kinds == 5, pmin(amounts[, 6] / weights, 1), known_outcome(frame))
  used <- which(weights > 0)
  fit <- scoring$fit
  sample <- weighed_sample(y[used], weights[used], fit$model)
  found <- c(sum(weights[used]), sample$totals$all_events)
  if (anyNA(weights) || any(abs(found / scoring$totals - 1) > 1e-9)) {
    abort_other_rows("their inferred outcomes do not add up to its own")
  }
  least <- min(sample$totals$unit, scoring$least)
  c(
    sample,
    list(columns = binned_columns(read, used), applicants = all_applicants(read)),
    inferred_fields(fit, least)
  )
}
