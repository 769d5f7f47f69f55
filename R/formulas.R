# Formulas as terms objects that hold only the variables in use.

check_formula <- function(formula, name, sides, caller) {
  if (is.character(formula) && length(formula) == 1) {
    formula <- rethrow(as.formula(formula, env = caller), "formula", "Could not read `", name, "`")
  }
  if (!inherits(formula, "formula") || length(formula) != sides + 1) {
    example <- if (sides == 2) "y ~ x1 + x2" else "~ x1 + x2"
    abort(
      "formula",
      "`", name, "` must be a ", c("one", "two")[sides], "-sided formula, such as `", example, "`."
    )
  }
  environment(formula) <- environment(formula) %||% caller
  formula
}

# The name that model.frame() would give to a variable's column.
variable_name <- function(variable) {
  if (is.symbol(variable)) as.character(variable) else deparse1(variable)
}

variables_of <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  setNames(variables, vapply(variables, variable_name, ""))
}

# Which variables the response, an offset or a term refers to.
in_use <- function(terms) {
  position <- seq_len(length(attr(terms, "variables")) - 1)
  factors <- attr(terms, "factors")
  in_term <- if (length(factors) > 0) rowSums(factors) > 0 else FALSE
  in_term | position %in% c(attr(terms, "response"), attr(terms, "offset"))
}

# After `. - id`, R still evaluates `id`, and would want it in `newdata`.
drop_unused <- function(terms) {
  used <- in_use(terms)
  attr(terms, "variables") <- attr(terms, "variables")[c(TRUE, used)]
  if (length(attr(terms, "factors")) > 0) {
    attr(terms, "factors") <- attr(terms, "factors")[used, , drop = FALSE]
  }
  if (!is.null(attr(terms, "offset"))) {
    attr(terms, "offset") <- match(attr(terms, "offset"), which(used))
  }
  terms
}

# `columns` are the names that a dot stands for.
outcome_terms <- function(formula, columns, known) {
  dot <- if ("." %in% all.vars(formula) && length(columns) > 0) {
    list2DF(setNames(rep(list(logical()), length(columns)), columns))
  }
  terms <- rethrow(terms(formula, data = dot), "formula", "Could not read `formula`")
  if (!is.null(dot)) {
    check_removed(terms, "formula", known)
  }
  if (length(attr(terms, "term.labels")) == 0 && attr(terms, "intercept") == 0) {
    abort("formula", "`formula` has no coefficient to estimate: give it an intercept or a term.")
  }
  drop_unused(terms)
}

# The terms of `selection` or `auxiliary`, where a dot is the outcome model's
# right side. They always have an intercept.
side_terms <- function(formula, name, outcome, known) {
  formula <- check_formula(formula, name, 1, environment(outcome))
  labels <- c("1", attr(outcome, "term.labels"))
  dot <- call("(", str2lang(paste(labels, collapse = " + ")))
  formula[[2]] <- do.call(substitute, list(formula[[2]], list(. = dot)))
  terms <- rethrow(terms(formula), "formula", "Could not read `", name, "`")
  variables <- variables_of(outcome)
  hidden <- setdiff(all.vars(attr(outcome, "variables")), names(variables))
  check_removed(terms, name, c(setdiff(known, hidden), names(variables)))
  terms <- drop_unused(terms)
  if (!is.null(attr(terms, "offset"))) {
    abort("formula", "`", name, "` cannot hold an offset: put it in `formula`.")
  }
  if (names(variables)[1] %in% names(variables_of(terms))) {
    abort(
      "formula",
      "`", name, "` cannot hold the outcome ", ticked(names(variables)[1]),
      ". Leave it out: the acceptance model always includes it."
    )
  }
  attr(terms, "intercept") <- 1L
  terms
}

# Removing a misspelt term would silently remove nothing.
check_removed <- function(terms, name, known) {
  strays <- setdiff(names(variables_of(terms))[!in_use(terms)], known)
  if (length(strays) > 0) {
    abort(
      "formula",
      "`", name, "` removes ", ticked(strays),
      ", which is not one of its terms. Check the spelling, and write a transformed term in full."
    )
  }
}

# The covariates and offsets of all the formulas, each once, with the
# environment in which to evaluate each.
all_covariates <- function(formulas) {
  each <- lapply(unname(formulas), function(terms) {
    variables <- variables_of(terms)
    variables <- variables[seq_along(variables) > attr(terms, "response")]
    lapply(variables, function(call) list(call = call, env = environment(terms)))
  })
  covariates <- unlist(each, recursive = FALSE)
  covariates[!duplicated(names(covariates))]
}

# Records how to rebuild terms such as poly() on new data.
with_predvars <- function(terms, predvars, frame) {
  variables <- variables_of(terms)
  known <- names(variables) %in% names(predvars)
  variables[known] <- predvars[names(variables)[known]]
  structure(
    terms,
    predvars = as.call(c(quote(list), unname(variables))),
    times = attr(predvars, "times"),
    dataClasses = vapply(.subset(frame, names(variables)), .MFclass, "")
  )
}
