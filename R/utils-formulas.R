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
  call <- attr(terms, "variables")
  variables <- as.list(call)[-1]
  # A fit asks this some twenty times, and most formulas hold only bare names.
  names <- all.vars(call, unique = FALSE)
  bare <- length(names) == length(variables) && length(all.names(call)) == length(call)
  names(variables) <- if (bare) names else vapply(variables, variable_name, "")
  variables
}

# Which variables the response, an offset or a term refers to.
in_use <- function(terms) {
  position <- seq_len(length(attr(terms, "variables")) - 1)
  factors <- attr(terms, "factors")
  in_term <- if (length(factors) > 0) rowSums(factors) > 0 else FALSE
  in_term | position %in% c(attr(terms, "response"), attr(terms, "offset"))
}

# Removes the variables that no term uses. After `. - id`, R would still evaluate `id`, and would
# want it in `newdata`.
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
  # R warns of its own "varlist" if the formula removes a column that the dot does not cover.
  terms <- rethrow(
    suppressWarnings(terms(formula, data = dot)),
    "formula",
    "Could not read `formula`"
  )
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
side_terms <- function(formula, name, outcome, known, checked = TRUE) {
  formula <- check_formula(formula, name, 1, environment(outcome))
  formula[[2]] <- expand_dot(formula[[2]], outcome)
  terms <- rethrow(terms(formula), "formula", "Could not read `", name, "`")
  variables <- variables_of(outcome)
  hidden <- setdiff(all.vars(attr(outcome, "variables")), names(variables))
  if (checked) {
    check_removed(terms, name, c(setdiff(known, hidden), names(variables)))
  }
  terms <- drop_unused(terms)
  if (!is.null(attr(terms, "offset"))) {
    abort("formula", "`", name, "` cannot hold an offset: put it in `formula`.")
  }
  if (names(variables)[1] %in% names(variables_of(terms))) {
    abort(
      "formula",
      "`", name, "` cannot hold the outcome ", ticked(names(variables)[1]),
      ". Leave it out",
      if (name %in% c("selection", "auxiliary")) ": the model already lets acceptance depend on it",
      "."
    )
  }
  attr(terms, "intercept") <- 1L
  terms
}

# Gives each term as a call. Labels cannot be pasted into a formula instead: that of `(age > 30)`
# loses its brackets and so captures the terms beside it, and that of `poly(x, 2L)` loses the L and
# so names a different variable.
term_calls <- function(terms) {
  variables <- lapply(unname(variables_of(terms)), enclosed)
  used <- attr(terms, "factors") > 0
  lapply(setNames(seq_along(labels(terms)), labels(terms)), function(j) {
    own <- variables[used[, j]]
    if (length(own) == 1) own[[1]] else Reduce(function(a, b) call(":", a, b), own)
  })
}

enclosed <- function(variable) {
  operator <- is.call(variable) && grepl("^([!&|<>=*/+^:-]+|%.*%)$", deparse1(variable[[1]]))
  if (operator && !identical(variable[[1]], quote(`::`))) call("(", variable) else variable
}

sum_of <- function(calls) {
  if (length(calls) == 0) 1 else Reduce(function(a, b) call("+", a, b), calls)
}

# The formula of `terms`, with each of its terms written out, or only those in `labels`.
spelt_out <- function(terms, labels = attr(terms, "term.labels")) {
  variables <- unname(variables_of(terms))
  right <- sum_of(c(term_calls(terms)[labels], variables[attr(terms, "offset")]))
  right <- if (attr(terms, "intercept") == 0) call("-", right, 1) else right
  formula <- as.call(c(quote(`~`), variables[attr(terms, "response")], right))
  structure(formula, class = "formula", .Environment = environment(terms))
}

# Replaces the dot in the right side `expr` by `dot`. A term that `expr` removes is first respelt as
# `terms` has it, so that `- I(x > 2)` also removes `(x > 2)`.
expand_dot <- function(expr, terms, dot = sum_of(term_calls(terms))) {
  variables <- variables_of(terms)
  respelt <- function(expr, removed) {
    operator <- if (is.call(expr)) deparse1(expr[[1]]) else ""
    if (operator %in% c("+", "-", "*", ":", "(")) {
      last <- seq_along(expr)[-1] == length(expr)
      as.call(c(expr[[1]], Map(respelt, as.list(expr)[-1], removed | (operator == "-" & last))))
    } else if (removed && is.call(expr)) {
      twin <- match(term_key(expr), vapply(variables, term_key, ""))
      if (is.na(twin)) expr else variables[[twin]]
    } else {
      expr
    }
  }
  do.call(substitute, list(respelt(expr, FALSE), list(. = call("(", dot))))
}

# Gives a key that all spellings of a variable share, such as `I(x > 2L)` and `x > 2`.
term_key <- function(variable) {
  while (is.call(variable) && deparse1(variable[[1]]) %in% c("I", "(")) {
    variable <- variable[[2]]
  }
  deparse1(variable, control = NULL)
}

# Does what update.formula() does, but on calls instead of labels; see term_calls() for why.
updated_formula <- function(terms, changes) {
  changes <- rethrow(as.formula(changes), "formula", "Could not read the new formula")
  formula <- spelt_out(terms)
  if (length(changes) == 3) {
    formula[[2]] <- do.call(substitute, list(changes[[2]], list(. = formula[[2]])))
  }
  formula[[3]] <- expand_dot(changes[[length(changes)]], terms, formula[[3]])
  spelt_out(rethrow(terms(formula), "formula", "Could not read the new formula"))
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
  covariates <- list()
  for (terms in formulas) {
    variables <- variables_of(terms)
    new <- seq_along(variables) > attr(terms, "response") & !names(variables) %in% names(covariates)
    env <- environment(terms)
    covariates <- c(covariates, lapply(variables[new], function(call) list(call = call, env = env)))
  }
  covariates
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

# Gives each term a key that is the same for `a:b` as for `b:a`, from the `spelling` of its
# variables.
term_keys <- function(terms, spelling = variable_name) {
  each <- vapply(variables_of(terms), spelling, "")
  vapply(labels(terms), \(label) toString(sort(each[attr(terms, "factors")[, label] > 0])), "")
}

verb_of <- function(call) sub(".*::", "", deparse1(call[[1]]))
