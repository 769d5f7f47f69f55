# Accepts and rejects that come in two data frames.

# The columns that the covariates and `subset` need, which may include the outcome.
stack_needed <- function(arguments, formulas, response) {
  rejects <- arguments$rejects
  for (name in intersect(all.vars(response), all.vars(arguments$subset))) {
    rejects[[name]] <- rep(NA, NROW(rejects))
  }
  calls <- c(lapply(all_covariates(formulas), `[[`, "call"), list(arguments$subset))
  stack_rejects(arguments$data, rejects, unlist(lapply(calls, all.vars)))
}

# The `needed` columns of both, one below the other.
stack_rejects <- function(data, rejects, needed) {
  if (!is.data.frame(data) || !is.data.frame(rejects)) {
    abort("rejects", "With `rejects`, both it and `data` must be data frames.")
  }
  needed <- intersect(needed, names(data))
  absent <- setdiff(needed, names(rejects))
  if (length(absent) > 0) {
    abort(
      "rejects",
      "`rejects` has no column ", ticked(absent),
      ". Add what is missing, or leave out of the model what is known for accepts only."
    )
  }
  columns <- lapply(setNames(nm = needed), function(name) {
    stack_column(data[[name]], rejects[[name]], name)
  })
  new_frame(columns, NULL, nrow(data) + nrow(rejects))
}

stack_column <- function(top, bottom, name) {
  if (is.matrix(top)) {
    return(rbind(top, bottom))
  }
  if (inherits(top, c("Date", "POSIXt", "difftime"))) {
    return(stack_dates(top, bottom, name))
  }
  top <- plain_column(top)
  bottom <- plain_column(bottom)
  if (is.factor(top)) {
    return(stack_factor(top, bottom))
  }
  bottom <- if (is.factor(bottom)) as.character(bottom) else bottom
  if (!is.character(top) && is.character(bottom) && !all(is.na(top))) {
    unread <- bottom[!is.na(bottom) & is.na(suppressWarnings(as.numeric(bottom)))]
    abort(
      "rejects",
      ticked(name), " holds numbers in `data` but text in `rejects`, such as ",
      quoted(c(unread, bottom)[1]), ". Read both files with the same `dec` and `na.strings`."
    )
  }
  c(top, bottom)
}

stack_dates <- function(top, bottom, name) {
  if (!inherits(bottom, class(top)[1]) && !all(is.na(bottom))) {
    abort(
      "rejects",
      ticked(name), " is a ", class(top)[1], " in `data` but ", class(bottom)[1],
      " in `rejects`. Convert it."
    )
  }
  c(top, bottom)
}

stack_factor <- function(top, bottom) {
  values <- c(as.character(top), as.character(bottom))
  levels <- union(levels(top), levels(factor(bottom)))
  contrasts <- attr(top, "contrasts")
  still_fit <- length(levels) == nlevels(top) || is.character(contrasts)
  structure(factor(values, levels, ordered = is.ordered(top)), contrasts = if (still_fit) contrasts)
}

# The weights of the rows of `rejects`.
reject_weights <- function(arguments) {
  expr <- arguments[["weights"]]
  named <- intersect(named_column(expr), names(arguments$data))
  columns <- if (length(named) > 0) named else intersect(all.vars(expr), names(arguments$data))
  if (length(columns) > 0 && all(columns %in% names(arguments$rejects))) {
    arguments[["weights"]] <- if (length(named) > 0) named else expr
    weights <- evaluate_argument(arguments, "weights", arguments$rejects)
    if (length(weights) == nrow(arguments$rejects)) {
      return(weights)
    }
  }
  inform("reject_weights", "`rejects` has no weight column, so each of its rows weighs 1.")
  rep(1, nrow(arguments$rejects))
}

# Extends the outcome, `accepted` and `weights` of `data` to the rejects.
pad_rejects <- function(columns, arguments) {
  rows <- nrow(arguments$rejects)
  columns <- as.list(new_frame(columns, NULL, nrow(arguments$data)))
  columns[[1]] <- columns[[1]][c(seq_along(columns[[1]]), rep(NA, rows))]
  if (!is.null(columns[["(accepted)"]])) {
    columns[["(accepted)"]] <- c(as.vector(columns[["(accepted)"]]), rep(FALSE, rows))
  }
  if (!is.null(columns[["(weights)"]])) {
    columns[["(weights)"]] <- stack_column(
      columns[["(weights)"]],
      reject_weights(arguments),
      "weights"
    )
  }
  columns
}
