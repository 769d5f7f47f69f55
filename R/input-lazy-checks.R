# What a call must not depend on if its rows are counts: their number and order, or a connection.

# Refuses a call whose value on a pattern is not its value on the pattern's rows.
check_countable_calls <- function(calls, arguments) {
  for (x in calls) {
    inputs <- intersect(input_names(x$call), names(arguments$data))
    stacked <- if (length(inputs) > 0 && is.call(x$call) && !is.null(arguments$rejects)) {
      try_silently(stack_rejects(arguments$data, arguments$rejects, inputs))
    }
    bare <- is.symbol(x$call) && as.character(x$call) %in% c(inputs, names(arguments$rejects))
    if (!bare && !is_countable(x$call, (stacked %||% arguments$data)[inputs], x$env)) {
      abort(
        "not_rowwise",
        ticked(variable_name(x$call)), " does not depend on each row's own columns alone, so it ",
        "cannot be computed from a database's counts. Write out its constants, such as knots or a ",
        "mean, or make it a column with `dplyr::mutate()`."
      )
    }
  }
}

# Evaluates the call on some distinct rows, and again behind copies of them: uneven numbers of all,
# and then so many of the least or the greatest that every quantile moves there.
is_countable <- function(call, data, env) {
  at <- function(rows) {
    value <- \() suppressWarnings(evaluate_clean(call, probe_rows(data, rows), env))
    tryCatch(list(value()), error = \(error) NULL)
  }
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
    own <- \(x, skip) probe_rows(x, skip + seq_along(rows))[[1]]
    NROW(again[[1]]) == length(copies) + length(rows) &&
      identical(levels(again[[1]]), levels(plain[[1]])) &&
      isTRUE(all.equal(
        c(own(again, length(copies))),
        c(own(plain, 0)),
        1e-12,
        check.attributes = FALSE
      ))
  }
  # A call that fails here fails in the fit too, with its own message.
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
