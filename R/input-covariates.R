# Columns as users have them, turned into doubles and factors.

check_finite <- function(frame, columns) {
  for (name in columns) {
    x <- .subset2(frame, name)
    # The sum settles nearly every column without allocating.
    wrong <- if (is.double(x) && !.Call(wrap__has_finite_sum, x)) is.nan(x) | is.infinite(x)
    if (any(wrong)) {
      abort(
        "covariate",
        ticked(name), " is ", x[which(wrong)[1]], " in row ", first_row(frame, wrong),
        ". Correct such values, or make them NA to drop their rows."
      )
    }
  }
}

# Fixes the levels and contrasts of the `columns`, so that the frame alone
# determines the model matrices from here on.
settle_covariates <- function(frame, columns, predvars, contrasts) {
  if (
    !is.null(contrasts) &&
      !(is.list(contrasts) && sum(names(contrasts) %in% columns) == length(contrasts))
  ) {
    abort("argument", "`contrasts` must be a list named by the factors of the model.")
  }
  # A table of counts may have a level for each row without that being an identifier, so levels
  # are compared with the number of cases.
  cases <- max(
    nrow(frame),
    sum(given_weights(frame)),
    if (is.matrix(outcome_of(frame))) sum(outcome_of(frame))
  )
  settled <- lapply(columns, function(name) {
    x <- .subset2(frame, name)
    if (is.numeric(x)) {
      return(if (is.integer(x)) x + 0 else x)
    }
    factor <- as_factor(x, name)
    check_levels(factor, name, is.call(predvars[[name]]), is.factor(x), cases)
    with_contrasts(factor, contrasts[[name]], name)
  })
  attributes <- attributes(frame)
  frame <- unclass(frame)
  frame[columns] <- settled
  `attributes<-`(frame, attributes)
}

as_factor <- function(x, name) {
  if (NCOL(x) > 1 || is.complex(x) || is.raw(x)) {
    abort(
      "covariate",
      ticked(name), " must hold numbers, or one column of text, logicals or a factor."
    )
  }
  if (is.logical(x)) {
    return(structure(as.vector(x) + 1L, levels = c("FALSE", "TRUE"), class = "factor"))
  }
  if (!is.factor(x)) {
    return(factor(x))
  }
  if (all(tabulate(x, nlevels(x)) > 0)) {
    return(x)
  }
  contrasts <- attr(x, "contrasts")
  structure(droplevels(x), contrasts = if (is.character(contrasts)) contrasts)
}

# Catches numbers and dates that were read as text, identifiers, and levels spelt in two ways. A
# variable that the formula makes, as with factor(), is `deliberate`. What is only doubtful goes to
# `doubt`, which is warn() or abort().
check_levels <- function(x, name, deliberate, was_factor, cases, doubt = warn) {
  fault <- if (!deliberate) text_fault(levels(x), name, was_factor, cases, length(x))
  if (isTRUE(fault$sure)) {
    abort("covariate", fault$message)
  }
  # Nobody orders a factor by accident.
  if (!is.null(fault) && !is.ordered(x)) {
    doubt("covariate", fault$message)
  }
  inform_spellings(levels(x), name)
}

with_contrasts <- function(x, contrasts, name) {
  if (nlevels(x) < 2) {
    # A constant: one column of zeros, whose coefficient is then NA.
    attr(x, "contrasts") <- matrix(0, 1, 1, dimnames = list(levels(x), levels(x)))
  } else if (!is.null(contrasts)) {
    contrasts <- if (is.function(contrasts)) contrasts(nlevels(x)) else contrasts
    x <- rethrow(
      `contrasts<-`(x, if (is.matrix(contrasts)) ncol(contrasts), contrasts),
      "argument",
      "Could not set the contrasts of ",
      ticked(name)
    )
  } else if (is.null(attr(x, "contrasts"))) {
    attr(x, "contrasts") <- getOption("contrasts")[[1 + is.ordered(x)]]
  }
  x
}

covariate_names <- function(fit, parts = names(fit$formulas)) {
  names <- names(all_covariates(fit$formulas[parts]))
  setdiff(names, names(variables_of(fit$terms))[attr(fit$terms, "offset")])
}

# Descriptions of the levels that occur in none of the `rows`.
levels_without <- function(fit, rows, parts = names(fit$formulas)) {
  factors <- Filter(is.factor, fit$model[covariate_names(fit, parts)])
  # Some early rows mostly show every level, which spares a copy of each long column.
  few <- which(utils::head(rows, 20000))
  factors <- Filter(\(x) any(tabulate(.subset(x, few), nlevels(x)) == 0), factors)
  found <- Map(
    function(x, name) {
      absent <- levels(x)[tabulate(x[rows], nlevels(x)) == 0 & tabulate(x, nlevels(x)) > 0]
      if (length(absent) > 0) paste0(ticked(name), " = ", listed(quoted(absent), 4))
    },
    factors,
    names(factors)
  )
  unlist(found, use.names = FALSE)
}
