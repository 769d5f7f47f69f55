# What counts must not depend on: the engine, the number and order of the rows, or a connection.

# Says that an engine is untried, and refuses one that would merge levels of some `columns`.
check_engine <- function(source, columns) {
  dialect <- source$dialect
  if (dialect$run) {
    return()
  }
  inform(
    "dialect",
    "Fits and bins have never been run on ", dialect$name, ". Compare the results on a part of ",
    "the table with those on its collected rows."
  )
  for (name in names(Filter(
    is.character,
    column_types(source, intersect(columns, source$names))
  ))) {
    x <- name_sql(name, dialect)
    forms <- sprintf(dialect$exact_text, c(x, sprintf(c("UPPER(%s)", "LOWER(%s)"), x)))
    blind <- paste(forms[1], "=", forms[-1], collapse = " AND ")
    query <- paste("SELECT MAX(", x, ") AS x FROM", source$from, "WHERE", blind)
    if (grepl("[a-zA-Z]", fetch_query(source$con, query)[[1]], useBytes = TRUE)) {
      abort(
        "mismatch",
        "This database compares ", ticked(name), " without regard to case, and would merge levels ",
        "that R keeps apart. Give the column a binary collation, or collect the rows."
      )
    }
  }
}

# Refuses a call whose value on a pattern is not its value on the pattern's rows.
check_countable_calls <- function(calls, arguments) {
  for (x in calls) {
    inputs <- intersect(input_names(x$call), names(arguments$data))
    stacked <- if (all(length(inputs) > 0, is.call(x$call), !is.null(arguments$rejects))) {
      try_silently(stack_rejects(arguments$data, arguments$rejects, inputs))
    }
    data <- (stacked %||% arguments$data)[inputs]
    counts <- c(row_counts(arguments$data), if (!is.null(stacked)) row_counts(arguments$rejects))
    bare <- is.symbol(x$call) && as.character(x$call) %in% c(inputs, names(arguments$rejects))
    if (!bare && !is_rowwise(x$call, data, counts, x$env)) {
      abort(
        "not_rowwise",
        ticked(variable_name(x$call)), " is not known to depend on each row's own columns alone, ",
        "so it cannot be computed from a database's counts. Write out its constants, such as ",
        "knots or a mean, or make it a column with `dplyr::mutate()`."
      )
    }
  }
}

is_rowwise <- function(call, data, counts, env) {
  is_countable(call, data, env) &&
    (is_listed(call, names(data), env) || is_proved(call, data, counts, env))
}

# These work row by row, unless they take a constant from the data, which is_countable() detects.
rowwise_functions <- list(
  base = c(
    "(",
    "+",
    "-",
    "*",
    "/",
    "^",
    "%%",
    "%/%",
    "==",
    "!=",
    "<",
    "<=",
    ">",
    ">=",
    "&",
    "|",
    "!",
    "%in%",
    "I",
    "abs",
    "sign",
    "sqrt",
    "exp",
    "expm1",
    "log",
    "log1p",
    "log2",
    "log10",
    "round",
    "signif",
    "floor",
    "ceiling",
    "trunc",
    "pmin",
    "pmax",
    "ifelse",
    "is.na",
    "cbind",
    "cut",
    "findInterval",
    "scale",
    "factor",
    "ordered",
    "as.factor",
    "as.numeric",
    "as.double",
    "as.integer",
    "as.logical",
    "as.character",
    "as.Date",
    "tolower",
    "toupper",
    "trimws",
    "substr"
  ),
  stats = c("offset", "poly", "relevel", "plogis", "qlogis"),
  splines = c("ns", "bs")
)

# Whether only the `rowwise_functions` meet the `columns` in a call.
is_listed <- function(call, columns, env) {
  if (!is.call(call) || !any(input_names(call) %in% columns)) {
    return(TRUE)
  }
  used <- if (is.symbol(call[[1]])) {
    get0(as.character(call[[1]]), env, "function")
  } else {
    eval(call[[1]], env)
  }
  name <- verb_of(call)
  package <- names(Filter(\(names) name %in% names, rowwise_functions))
  length(package) == 1 &&
    identical(used, getExportedValue(package, name)) &&
    all(vapply(as.list(call)[-1], is_listed, TRUE, columns, env))
}

# Evaluates the call on the rows that the patterns stand for, unless those would fill the memory.
is_proved <- function(call, data, counts, env) {
  if (sum(counts) * length(data) > 5e7) {
    return(FALSE)
  }
  rows <- rep(seq_along(counts), counts)
  plain <- probe_value(call, data, seq_along(counts), env)
  is.null(plain) || same_probes(probe_value(call, data, rows, env), probe_rows(plain, rows))
}

# A list with the call's value on some `rows`. It is NULL if the call fails, as the fit then will,
# with its own message.
probe_value <- function(call, data, rows, env) {
  value <- \() suppressWarnings(evaluate_clean(call, probe_rows(data, rows), env))
  tryCatch(list(value()), error = \(error) NULL)
}

same_probes <- function(a, b) {
  identical(levels(a[[1]]), levels(b[[1]])) &&
    isTRUE(all.equal(c(a[[1]]), c(b[[1]]), 1e-12, check.attributes = FALSE))
}

# Evaluates the call on some distinct rows, and again behind copies of them: uneven numbers of all,
# and then so many of the least or the greatest that every quantile moves there.
is_countable <- function(call, data, env) {
  at <- \(rows) probe_value(call, data, rows, env)
  if (length(data) == 0 || nrow(data) == 0) {
    return(length(data) > 0 || all(lengths(at(integer())) == 1))
  }
  distinct <- which(!duplicated(pattern_codes(data, nrow(data))))
  distinct <- distinct[do.call(order, unname(probe_rows(data, distinct)))]
  rows <- distinct[unique(round(seq(1, length(distinct), length.out = 300)))]
  known <- rows[complete.cases(probe_rows(data, rows))]
  ends <- lapply(c(utils::head(known, 1), utils::tail(known, 1)), rep, 200 * length(rows))
  plain <- at(rows)
  same <- function(copies) {
    again <- at(c(copies, rows))
    own <- \(x, skip) probe_rows(x, skip + seq_along(rows))
    NROW(again[[1]]) == length(copies) + length(rows) &&
      same_probes(own(again, length(copies)), own(plain, 0))
  }
  is.null(plain) || all(vapply(c(list(rep(rows, seq_along(rows)^2 %% 11 + 1)), ends), same, TRUE))
}

# Keeps only those of the caller's variables that the arguments use, as the connection is usually
# among the others.
without_environments <- function(arguments) {
  columns <- c(colnames(arguments$data), colnames(arguments$rejects))
  slim <- function(formula) {
    if (inherits(formula, "formula")) {
      environment(formula) <- needed_variables(formula, environment(formula), columns)
    }
    formula
  }
  for (name in names(arguments$places)) {
    places <- c(arguments$places[[name]], environment(arguments$formula))
    arguments$places[[name]] <- needed_variables(arguments[[name]], places, columns)
  }
  arguments$formula <- slim(arguments$formula)
  arguments$sides <- lapply(arguments$sides, slim)
  arguments$call <- without_connections(arguments$call)
  arguments
}

# An environment with just the local variables that `expr` uses, from the first place that has each.
needed_variables <- function(expr, places, columns) {
  places <- c(places)
  top <- topenv(places[[1]])
  own <- new.env(parent = top)
  for (name in setdiff(all.names(expr), c(columns, ""))) {
    place <- Find(\(env) exists(name, env), places)
    value <- if (!is.null(place)) tryCatch(get(name, place), error = \(error) NULL)
    if (!is_remote(value) && !identical(value, get0(name, top))) {
      assign(name, value, own)
    }
  }
  if (length(own) > 0) own else top
}

is_remote <- function(x) is_lazy(x) || inherits(x, c("DBIConnection", "spark_connection"))

# After do.call(), a call holds the tables themselves, and formulas with their environments.
without_connections <- function(call) {
  lazy <- names(Filter(is_remote, as.list(call)))
  for (name in names(call)[-1][length(lazy) > 0]) {
    object <- name %in% lazy || inherits(call[[name]], "risklogit")
    call[name] <- list(if (object) as.symbol(name) else bare_formula(call[[name]]))
  }
  call
}

bare_formula <- function(x) if (inherits(x, "formula")) as.call(as.list(x)) else x
