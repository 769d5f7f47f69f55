# The sample behind a fit, in the forms that other packages average over.

# The data of the call, with the `rejects` below them; NULL if they are gone or in a database.
# A fit keeps only the
# columns of its formulas. `extra` names others that may lie outside `data`.
call_data <- function(fit, extra = character()) {
  env <- environment(fit$terms)
  find <- function() {
    data <- eval(fit$call$data, env)
    rejects <- eval(fit$call$rejects, env)
    names <- setdiff(c(all.vars(fit$terms), extra), if (is.data.frame(data)) names(data))
    free <- lapply(setNames(nm = names), function(name) data[[name]] %||% get0(name, env))
    rows <- if (is.data.frame(data)) nrow(data) else NROW(free[[1]])
    data <- if (is.data.frame(data)) as.data.frame(data) else data.frame(row.names = seq_len(rows))
    free <- Filter(function(x) is.atomic(x) && NROW(x) == rows, free)
    data[names(free)] <- free
    if (is.null(rejects)) data else stack_all(data, rejects)
  }
  if (is.null(fit$origin)) tryCatch(find(), error = function(error) NULL)
}

# Columns that the rejects lack, or hold in another form, are NA for them.
stack_all <- function(data, rejects) {
  stacked <- probe_rows(data, c(seq_len(nrow(data)), rep(NA, nrow(rejects))))
  for (name in intersect(names(data), names(rejects))) {
    stacked[[name]] <- tryCatch(
      stack_rejects(data, rejects, name)[[name]],
      error = function(error) stacked[[name]]
    )
  }
  stacked
}

# The covariates of the outcome model in `data`, as the model frame would hold them.
covariate_frame <- function(fit, data) {
  tryCatch(new_data_frame(fit, fit$terms, data), error = function(error) NULL)
}

# Whether `data` has the covariates of these `rows` of the model frame.
same_rows <- function(fit, data, rows) {
  own <- lapply(probe_rows(raw_variables(fit), rows), plain_column)
  same <- function(name) {
    plain <- if (is.numeric(own[[name]])) as.double else as.character
    is.numeric(own[[name]]) == is.numeric(plain_column(data[[name]])) &&
      isTRUE(all.equal(plain(own[[name]]), plain(plain_column(data[[name]]))))
  }
  shared <- intersect(names(own), names(data))
  (length(shared) > 0 || length(own) == 0) && all(vapply(shared, same, TRUE))
}

# Where each row of the model frame is in `data`; NULL if the data have changed since the fit.
data_rows <- function(fit, data) {
  rows <- match(rownames(fit$model), rownames(data))
  if (!anyNA(rows) && same_rows(fit, probe_rows(data, rows), seq_along(rows))) rows
}

# The cases that were pooled: their `rows` in `data`, `weights` and `classes`. NULL if they do not
# add up to the classes of the fit.
pooled_cases <- function(fit, data) {
  env <- environment(fit$terms)
  evaluate <- function(expr) evaluate_argument(list(x = expr, formula = fit$terms), "x", data)
  find <- function() {
    y <- plain_column(eval(variables_of(fit$terms)[[1]], data, env))
    cases <- new_frame(list(row = seq_len(nrow(data))), data)
    cases$weight <- (evaluate(fit$call$weights) %||% 1) *
      if (is.matrix(y)) rowSums(y) else !is.na(blank_as_missing(y))
    cases <- apply_subset(cases, evaluate(fit$call$subset))
    cases <- cases[which(cases$weight > 0), ]
    # Terms such as cut(x, 3) depend on all rows, but those left out may have unseen levels.
    frame <- covariate_frame(fit, data)[cases$row, , drop = FALSE] %||%
      covariate_frame(fit, probe_rows(data, cases$row))
    key <- function(frame) do.call(paste, c(list(character(nrow(frame))), asplit_columns(frame)))
    classes <- match(key(frame), key(fit$model[names(frame)]))
    kept <- !is.na(classes)
    sizes <- as.vector(rowsum(as.double(cases$weight[kept]), classes[kept]))
    if (isTRUE(all.equal(sizes, unname(class_sizes(fit))))) {
      list(rows = cases$row[kept], weights = cases$weight[kept], classes = classes[kept])
    }
  }
  tryCatch(find(), error = function(error) NULL)
}

asplit_columns <- function(frame) {
  each <- lapply(unname(frame), function(x) asplit(matrix(unclass(x), nrow(frame)), 2))
  unlist(each, recursive = FALSE)
}

# The covariates that the fit kept, untransformed, and with logicals as they came.
kept_covariates <- function(fit) {
  lapply(raw_variables(fit), function(x) {
    if (identical(levels(x), c("FALSE", "TRUE"))) x == "TRUE" else `attr<-`(x, "contrasts", NULL)
  })
}

#' @export
fitted_sample.risklogit_applicants <- function(fit) {
  weights <- population_weights(fit)
  own <- c(fit$model[1][is.symbol(fit$terms[[2]])], kept_covariates(fit))
  own[named_column(fit$call$weights)] <- list(weights)
  list(data = with_other_columns(fit, own), weights = weights)
}

#' @export
fitted_sample.risklogit_qd <- function(fit) {
  data <- if (fit$pooled) call_data(fit)
  cases <- if (!is.null(data)) pooled_cases(fit, data)
  if (!is.null(cases)) {
    return(list(data = droplevels(data[cases$rows, , drop = FALSE]), weights = cases$weights))
  }
  made <- fit$model[setdiff(names(fit$model), names(raw_variables(fit)))]
  list(
    data = with_other_columns(fit, kept_covariates(fit)),
    weights = unname(class_sizes(fit)),
    binned = if (fit$pooled) names(Filter(is.factor, made))
  )
}

with_other_columns <- function(fit, own) {
  data <- if (!isTRUE(fit$pooled)) call_data(fit)
  rows <- if (!is.null(data)) data_rows(fit, data)
  columns <- if (is.null(rows)) list() else as.list(probe_rows(data, rows))
  columns[names(own)] <- own
  structure(columns, class = "data.frame", row.names = .row_names_info(fit$model, 0L))
}

# For packages that take plain means: the sample's `columns`, with each row repeated in proportion
# to its weight. That is exact for whole weights that add up to at most `most`.
repeated_sample <- function(fit, columns = all.vars(delete.response(fit$terms)), most = 1e6) {
  sample <- fitted_sample(fit)
  weights <- sample$weights
  times <- if (all(weights == weights[1])) {
    rep(1, length(weights))
  } else if (all(weights == round(weights)) && sum(weights) <= most) {
    weights
  } else {
    diff(round(c(0, cumsum(weights)) * max(most, 2 * length(weights)) / sum(weights)))
  }
  rows <- rep(seq_along(times), times)
  each <- if (all(times > 0)) weights / times else rep(sum(weights) / sum(times), length(times))
  list(
    data = probe_rows(
      sample$data[intersect(columns %||% names(sample$data), names(sample$data))],
      rows
    ),
    weights = each[rows]
  )
}

# A glm() of `y` on `data`, with the fit's own bases and contrasts. Its call holds the data.
glm_like <- function(fit, data, y, family, ...) {
  response <- make.unique(c(names(data), all.vars(fit$terms)[1]))[length(data) + 1]
  data[[response]] <- y
  terms <- fit$terms
  terms[[2]] <- as.symbol(response)
  attr(terms, "variables")[[2]] <- attr(terms, "predvars")[[2]] <- as.symbol(response)
  unusual <- function(x) {
    if (!identical(attr(x, "contrasts"), getOption("contrasts")[[1 + is.ordered(x)]])) {
      attr(x, "contrasts")
    }
  }
  contrasts <- Filter(length, lapply(fit$model[names(variables_of(terms))[-1]], unusual))
  arguments <- list(formula = terms, family = family(link_of(fit)), data = data, ...)
  do.call("glm", c(arguments, list(contrasts = contrasts)[length(contrasts) > 0]))
}
