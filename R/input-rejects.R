# Accepts and rejects that come in two data frames.

# The columns that the covariates and `subset` need, which may include the outcome.
stack_needed <- function(arguments, formulas, response) {
  rejects <- arguments$rejects
  for (name in intersect(all.vars(response), all.vars(arguments$subset))) {
    rejects[[name]] <- rep(NA, NROW(rejects))
  }
  calls <- c(lapply(all_covariates(formulas), `[[`, "call"), list(arguments$subset))
  stack_rejects(arguments$data, rejects, unlist(lapply(calls, input_names)))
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
    variable <- attr(data, "risklogit_bins")$bins$variables[[name]]
    warn_unlike_codes(rejects, name, data[[name]], variable, "`rejects`")
    stack_column(data[[name]], rejects[[name]], name)
  })
  new_frame(columns, NULL, nrow(data) + nrow(rejects))
}

stack_column <- function(top, bottom, name) {
  top <- clean_column(top)
  # A column that is all NA has the logical type only for want of values.
  if (is.logical(top) && all(is.null(dim(top)), is.na(top))) {
    return(clean_column(bottom)[c(top + 0L, seq_along(bottom))])
  }
  bottom <- conform_rejects(bottom, top, column_refusal(bottom, top, name, "rejects"))
  if (is.matrix(top)) {
    return(rbind(unclass(top), bottom))
  }
  kept <- c("levels", "class", "contrasts", "labels", "units", "tzone")
  classed <- inherits(top, c("factor", "haven_labelled")) || !is.null(time_unit(top))
  form <- if (classed) attributes(bottom)[intersect(kept, names(attributes(bottom)))]
  `attributes<-`(c(as.vector(unclass(top)), as.vector(unclass(bottom))), form)
}

# Stricter than for new data, since a difference here changes the fit itself.
conform_rejects <- function(x, like, refuse) {
  if (is.numeric(like) && is.null(attr(like, "labels")) && inherits(x, c("factor", "character"))) {
    # Text that spells numbers is refused too: the files were evidently read in different ways.
    read_values(as.character(x), like, refuse)
    x <- if (all(is.na(x))) as.logical(x) else refuse()
  }
  x <- conform_column(x, like, refuse)
  if (is.ordered(like) && nlevels(x) > nlevels(like)) {
    new <- listed(quoted(levels(x)[-seq_len(nlevels(like))]))
    refuse(paste0("Only `rejects` has ", new, ": give both the same levels, in their order."))
  }
  x
}

# The weights of both files, given those of `data` as `top`. An expression such as `w / mean(w)` is
# evaluated once, in the stacked columns.
stacked_weights <- function(top, arguments) {
  expr <- arguments[["weights"]]
  data <- arguments$data
  rejects <- arguments$rejects
  named <- intersect(named_column(expr), names(data))
  if (length(named) > 0 && named %in% names(rejects)) {
    return(stack_column(top, plain_column(rejects[[named]]), "weights"))
  }
  if (length(named) == 0 && is_in_both_files(expr, arguments)) {
    stacked <- stack_rejects(data, rejects, input_names(expr))
    weights <- evaluate_argument(arguments, "weights", stacked)
    if (NROW(weights) == nrow(stacked)) {
      return(weights)
    }
  }
  text <- "`rejects` has no weight column, so each of its rows weighs 1."
  inform("reject_weights", text, sampled_rejects)
  stack_column(top, rep(1, nrow(rejects)), "weights")
}

# Whether `rejects` has values for the columns of `expr`, which a vector outside `data` has not.
is_in_both_files <- function(expr, arguments) {
  values <- input_values(expr, arguments$data, arguments$places$weights)
  columns <- names(Filter(function(x) NROW(x) == nrow(arguments$data), values))
  all(columns %in% intersect(names(arguments$data), names(arguments$rejects))) &&
    !all(vapply(columns, function(name) all(is.na(arguments$rejects[[name]])), TRUE))
}
