# A tariff as SQL.

tariff_sql <- function(fit, con, dialect, type) {
  if (is.matrix(coef(fit))) {
    abort("unavailable", "A fit with several categories has no one rate to write as SQL.")
  }
  table <- if (is_lazy(con)) con
  target <- sql_target(list(), if (is.null(table)) con else dbplyr::remote_con(con), dialect)
  if (!is.null(table)) {
    target$types <- column_types(
      lazy_source(table),
      intersect(names(raw_variables(fit)), colnames(table))
    )
  }
  check_constants(fit)
  terms <- tariff_terms(fit, target)
  form <- c(log = "EXP(%s)", logit = "(1 / (1 + EXP(-%s)))", cloglog = "(1 - EXP(-EXP(%s)))")
  rate <- sprintf(form[[link_of(fit)]], sum_sql(terms))
  if (!is.null(table)) {
    check_rates(fit, table, sum_sql(terms))
  }
  if (type == "terms") terms else rate
}

# A term's constants are looked up again, so they must still give the fit's own columns.
check_constants <- function(fit) {
  inputs <- sample_inputs(fit$model)
  for (covariate in Filter(\(x) is.call(x$call), all_covariates(fit$formulas))) {
    own <- fit$model[[variable_name(covariate$call)]]
    again <- tryCatch(evaluate_clean(covariate$call, inputs, covariate$env), error = \(error) NULL)
    if (!same_values(again, own)) {
      abort(
        "unavailable",
        ticked(variable_name(covariate$call)), " no longer gives the values that were fitted. ",
        "Write its constants out in the formula, and fit again."
      )
    }
  }
}

# The intercept, each term, each credible factor and each offset that is no exposure.
tariff_terms <- function(fit, target) {
  coefficients <- replace(fit$coefficients, is.na(fit$coefficients), 0)
  intercept <- sum(coefficients[names(coefficients) == "(Intercept)"], fit[["shift"]])
  own <- lapply(describe_terms(fit$terms, fit$model), model_term_sql, fit, coefficients, target)
  credible <- lapply(setNames(nm = names(fit[["credibility"]])), function(name) {
    factor_sql(name, fit, fit$credibility[[name]]$outcome, target, unseen = 0)
  })
  offsets <- lapply(rated_offsets(fit), \(call) expression_sql(call[[2]], fit, target))
  terms <- c(
    "(Intercept)" = literal_sql(intercept, target$dialect),
    setNames(own, labels(fit$terms)),
    credible,
    offsets
  )
  vapply(terms, double_sql, "", target$dialect)
}

rated_offsets <- function(fit) {
  offsets <- variables_of(fit$terms)[attr(fit$terms, "offset")]
  # An exposure is the logarithm of a column, or of a ratio of two.
  is_exposure <- \(call) {
    "log" %in%
      all.names(call) &&
      all(setdiff(all.names(call), all.vars(call)) %in% c("offset", "log", "/", "("))
  }
  Filter(\(call) has_exposure(fit$model) || !is_exposure(call), offsets)
}

# The slope of each combination of a term's levels, times its numbers.
model_term_sql <- function(term, fit, coefficients, target) {
  columns <- .subset(fit$model, term$variables)
  factors <- Filter(is.factor, columns)
  numbers <- variables_of(fit$terms)[setdiff(names(columns), names(factors))]
  numbers <- vapply(numbers, expression_sql, "", fit, target)
  cells <- expand.grid(lapply(factors, \(x) seq_len(nlevels(x))))
  probe <- sample_rows(fit$model, rep(1, max(nrow(cells), 1)))
  probe[names(factors)] <- Map(\(codes, x) `attributes<-`(codes, attributes(x)), cells, factors)
  probe[names(numbers)] <- 1
  x <- model_matrix(delete.response(fit$terms), probe)
  own <- attr(x, "assign") == term$term
  slopes <- as.vector(x[, own, drop = FALSE] %*% coefficients[own])
  if (anyNA(diag(vcov(fit))[own])) {
    warn(
      "aliased",
      "The data do not determine all the rates of ", ticked(labels(fit$terms)[term$term]),
      ", and the SQL gives them arbitrary values."
    )
  }
  paste(c(cell_sql(factors, fit, slopes, target), numbers), collapse = " * ")
}

# The `values` of the combinations of some `factors`, of which the first varies fastest.
cell_sql <- function(factors, fit, values, target) {
  if (length(factors) < 2) {
    return(
      if (length(factors) == 1) {
        factor_sql(names(factors), fit, values, target)
      } else {
        literal_sql(values, target$dialect)
      }
    )
  }
  sizes <- level_counts(factors)
  steps <- Map(\(size, stride) (seq_len(size) - 1) * stride, sizes, cumprod(sizes) / sizes)
  key <- sum_sql(unlist(Map(factor_sql, names(factors), list(fit), steps, list(target))))
  tests <- paste("WHEN", seq_along(values) - 1L, "THEN", literal_sql(values, target$dialect))
  paste("CASE", key, paste(tests, collapse = " "), "END")
}

# A CASE with one of the `values` for each level of the model's variable `name`.
factor_sql <- function(name, fit, values, target, unseen = NA_real_) {
  covariate <- all_covariates(fit$formulas)[[name]]
  levels <- levels(fit$model[[name]])
  column <- covariate$call
  wrappers <- c("factor", "as.factor", "ordered", "relevel", "I", "(")
  while (is.call(column) && verb_of(column) %in% wrappers) {
    column <- column[[2]]
  }
  if (is.symbol(column) && !anyNA(levels)) {
    variable <- level_variable(as.character(column), fit, name, length(values))
    types <- target$types[variable$name] %||% list(NULL)
    variable <- stored_variables(list(variable), types, target$dialect)[[1]]
    return(case_sql(variable, c(values, NA), unseen, target$dialect))
  }
  tests <- if (is.call(column)) {
    (if (verb_of(column) == "cut") band_tests else flag_tests)(column, covariate, fit, target)
  }
  if (anyNA(levels) || !all(levels %in% names(tests))) {
    abort_untranslated(covariate$call)
  }
  values <- c(values, NA, unseen)[match(names(tests), c(levels, NA), length(levels) + 2)]
  tests <- paste0("  WHEN ", tests, " THEN ", literal_sql(values, target$dialect), "\n")
  paste0("CASE\n", paste(tests, collapse = ""), "END")
}

# The raw `column` as a characteristic whose bins are the levels of `name`, and one for missing.
level_variable <- function(column, fit, name, count) {
  x <- kept_covariates(fit)[[column]]
  x <- if (is.factor(x)) as.character(x) else as.vector(plain_column(x))
  x <- if (column %in% fit[["numeric_codes"]]) as.numeric(x) else x
  first <- which(!duplicated(x))
  first <- first[order(fit$model[[name]][first])]
  list(
    name = column,
    type = "categorical",
    source = if (is.numeric(x)) {
      "numeric"
    } else if (is.logical(x)) {
      "logical"
    } else {
      "text"
    },
    levels = x[first],
    level_bin = as.integer(fit$model[[name]])[first],
    missing_bin = count + 1L
  )
}

# These two give tests of SQL, in order, each named by the level that it leads to.
band_tests <- function(band, covariate, fit, target) {
  env <- covariate$env
  band <- match.call(cut.default, band)
  breaks <- if (!any(all.vars(band$breaks) %in% names(raw_variables(fit)))) eval(band$breaks, env)
  if (length(breaks) < 2 || !is.numeric(breaks)) {
    abort_untranslated(covariate$call)
  }
  breaks <- sort(breaks)
  x <- expression_sql(band$x, fit, target, breaks[is.finite(breaks)])
  right <- eval(band$right %||% TRUE, env)
  lowest <- eval(band$include.lowest %||% FALSE, env)
  band$x <- if (right) breaks[-1] else utils::head(breaks, -1)
  signs <- rep(if (right) "<=" else "<", length(breaks))
  signs[if (right) 1 else length(breaks)] <- if (xor(right, lowest)) "<=" else "<"
  tests <- paste(x, signs, literal_sql(breaks, target$dialect))
  tests[breaks == Inf] <- paste(x, "IS NOT NULL")
  nan <- if (!is.null(target$dialect$nan)) setNames(sprintf(target$dialect$nan, x), NA)
  c(nan, setNames(tests, c(NA, as.character(eval(band, env))))[breaks > -Inf])
}

flag_tests <- function(call, covariate, fit, target) {
  if (!verb_of(call) %in% c("<", "<=", ">", ">=", "==", "!=", "&", "|", "!")) {
    abort_untranslated(call)
  }
  test <- expression_sql(call, fit, target)
  c("TRUE" = test, "FALSE" = paste("NOT", test))
}

# A template for each function of numbers. pmin() and pmax() must keep a missing value, and 1E0
# keeps whole numbers from being divided as such.
sql_functions <- c(
  "(" = "%s",
  I = "%s",
  "!" = "(NOT %s)",
  exp = "EXP(%s)",
  sqrt = "SQRT(%s)",
  abs = "ABS(%s)",
  "^" = "POWER(1E0 * %s, %s)",
  "/" = "(1E0 * %s / %s)",
  "==" = "(%s = %s)",
  "!=" = "(%s <> %s)",
  "&" = "(%s AND %s)",
  "|" = "(%s OR %s)",
  pmin = "(CASE WHEN %1$s <= %2$s THEN %1$s WHEN %1$s > %2$s THEN %2$s END)",
  pmax = "(CASE WHEN %1$s >= %2$s THEN %1$s WHEN %1$s < %2$s THEN %2$s END)",
  vapply(c("+", "-", "*", "<", "<=", ">", ">="), \(sign) paste("(%s", sign, "%s)"), "")
)

# A bare column may be compared with some `limits`.
expression_sql <- function(call, fit, target, limits = NULL) {
  if (!any(input_names(call) %in% names(raw_variables(fit)))) {
    value <- eval(call, environment(fit$terms))
    if (!is.numeric(value) || length(value) != 1) {
      abort_untranslated(call)
    }
    return(literal_sql(value, target$dialect))
  }
  if (is.symbol(call)) {
    return(number_column_sql(as.character(call), fit, target$dialect, limits))
  }
  forms <- c(if (length(call) == 2) c("-" = "(-%s)", log = target$dialect$log), sql_functions)
  form <- forms[verb_of(call)]
  if (is.na(form) || length(call) != 2 + grepl("%2|%s.*%s", form)) {
    abort_untranslated(call)
  }
  do.call(sprintf, unname(c(form, lapply(as.list(call)[-1], expression_sql, fit, target))))
}

number_column_sql <- function(name, fit, dialect, limits) {
  x <- raw_variables(fit)[[name]]
  if (!is.numeric(x) || is.matrix(x) || name %in% names(attr(fit$terms, "times"))) {
    abort_untranslated(as.symbol(name))
  }
  number <- exact_number(name_sql(name, dialect), limits %||% 0.5, dialect)
  # A product of whole numbers could overflow.
  if (is.null(limits) && dialect$exact_number == "%s") double_sql(number, dialect) else number
}

abort_untranslated <- function(call) {
  abort(
    "unavailable",
    ticked(deparse1(call)), " cannot be written as SQL. Make it a column of numbers or levels, in ",
    "R and in the table, and fit on that."
  )
}

# Refuses a table whose first rows do not get R's predictor from the SQL `link`.
check_rates <- function(fit, table, link) {
  most <- min(checked_rows(100), 1e5)
  if (most == 0) {
    return()
  }
  source <- lazy_source(utils::head(table, most))
  names <- intersect(names(raw_variables(fit)), source$names)
  columns <- numbered(c(link, name_sql(names, source$dialect)), "c")
  found <- fetch_query(source$con, select_sql(columns, source$from))
  rows <- list2DF(setNames(found[-1], names))
  exposures <- setdiff(variables_of(fit$terms)[attr(fit$terms, "offset")], rated_offsets(fit))
  rows[intersect(unlist(lapply(exposures, all.vars)), names(raw_variables(fit)))] <- 1
  own <- predict_seen(fit, rows, "na", \(rows) predict_binary(fit, rows, "link", FALSE))
  wrong <- which(xor(is.na(own), is.na(found[[1]])) | abs(own - found[[1]]) > 1e-9)
  if (length(wrong) > 0) {
    values <- vapply(rows[wrong[1], , drop = FALSE], level_text, "")
    abort(
      "mismatch",
      "The database would not price as R does where ", toString(paste(names(rows), "=", values)),
      ". Give the columns the types that they had in R, with `dplyr::mutate()`."
    )
  }
}
