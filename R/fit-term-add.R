# The larger fits of add1(). They are built from the fit's own rows and settings, because the
# variables of its call may have changed or gone. Only new columns come from the data.

# Gives the fit with each of the terms `added`, as `larger`, and the `base` to compare them with,
# which is still to be estimated if it has lost rows. All share the rows that are complete.
enlarged <- function(fit, added) {
  terms <- lapply(added, function(term) {
    drop_unused(terms(updated_formula(fit$terms, call("~", call("+", quote(.), term)))))
  })
  base <- with_columns(fit, terms)
  larger <- lapply(terms, function(terms) without_repeats(fit, refit_with(base, terms)))
  list(base = base, larger = larger)
}

# Adds the variables of the `formulas` that the fit lacks. Pooled classes are split into cases.
with_columns <- function(fit, formulas) {
  covariates <- all_covariates(formulas)
  covariates <- covariates[setdiff(names(covariates), names(fit$model))]
  if (length(covariates) == 0) {
    return(fit)
  }
  source <- column_source(fit, unlist(lapply(covariates, function(x) input_names(x$call))))
  fit <- source$fit
  calls <- lapply(covariates, `[[`, "call")
  new <- list(terms(as.formula(call("~", sum_of(lapply(calls, enclosed))), environment(fit$terms))))
  found <- class_covariates(new, source$data)
  columns <- new_frame(found$columns, NULL, nrow(source$data))
  fit$model[names(columns)] <- probe_rows(columns, source$rows)
  inputs <- transformed_variables(new, source$data, nrow(source$data))
  fit$model <- with_inputs(fit$model, inputs, source$rows)
  attr(fit$terms, "times") <- c(attr(fit$terms, "times"), attr(found$predvars, "times"))
  fit <- complete_rows(fit, names(columns))
  fit$model <- settle_covariates(fit$model, names(columns), found$predvars, NULL)
  fit
}

# Gives the `data` from which to take these `inputs`, the `fit`, and where its `rows` are in them.
column_source <- function(fit, inputs) {
  data <- call_data(fit, inputs)
  pooled <- isTRUE(fit$pooled)
  cases <- if (pooled) pooled_cases(fit, data)
  if (!is.null(cases)) {
    sample <- with_outcome(sample_rows(fit$model, cases$classes), cases$counts)
    fit$model <- `rownames<-`(with_positions(sample, cases$rows), rownames(data)[cases$rows])
    return(list(fit = fit, data = data, rows = cases$rows))
  }
  rows <- if (!pooled && !is.null(data)) data_rows(fit, data)
  if (!is.null(rows) && !is.null(outcome_in(fit, data))) {
    return(list(fit = fit, data = data, rows = rows))
  }
  own <- kept_covariates(fit)
  if (all(!pooled, inputs %in% names(own))) {
    rows <- seq_len(nrow(fit$model))
    return(list(fit = fit, data = probe_rows(own, rows), rows = rows))
  }
  abort(
    "unavailable",
    "`add1()` needs ", ticked(unique(inputs)), " from the data of the call, which ",
    if (is.null(data)) "cannot be found" else "are no longer those of the fit",
    ". Fit the model again, or fit the larger one too and compare them with `anova()`."
  )
}

# Drops the rows in which one of the new `columns` is missing, as add1() does for a glm().
complete_rows <- function(fit, columns) {
  check_finite(fit$model, columns)
  columns <- names(Filter(anyNA, fit$model[columns]))
  if (length(columns) == 0) {
    return(fit)
  }
  kept <- complete.cases(fit$model[columns])
  rejected <- !complete.cases(outcome_of(fit$model))
  problem <- paste0("There are missing values in ", ticked(columns), ", so ")
  if (!all(rejected %in% rejected[kept]) || has_population(fit)) {
    lost <- if (has_population(fit)) "`population` no longer applies" else "a whole group is lost"
    abort("covariate", problem, lost, ". Fill them in, or leave those terms out of `scope`.")
  }
  warn(
    "missing",
    problem, "all terms are tested on the ", number(sum(kept)), " of ",
    counted(length(kept), "row"), " that are complete."
  )
  fit$na.action <- NULL
  without_rows(fit, which(!kept))
}

# Estimates the model of `terms` from the columns of the fit, with the checks of a first fit.
refit_with <- function(fit, terms) {
  fit <- with_terms(fit, structure(terms, times = attr(fit$terms, "times")))
  fit$model <- select_covariates(fit$model, names(all_covariates(fit$formulas)))
  if (isTRUE(fit$pooled)) {
    fit$model <- pool_cases(fit$model)
  }
  if (is.matrix(outcome_of(fit$model))) {
    check_classes(fit)
    check_dimensions(fit)
  }
  input <- core_input(fit)
  if (has_population(fit) && ncol(input$auxiliary) != length(fit$settings$means)) {
    abort(
      "unavailable",
      "The new term is an auxiliary, and the fit holds no population mean for it. Fit the larger ",
      "model with its own `population`, and use `drop1()`."
    )
  }
  estimate_checked(fit, input)
}
