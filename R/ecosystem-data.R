# The sample behind a fit, in the forms that other packages average over.

#' @export
fitted_sample.risklogit_applicants <- function(fit) {
  weights <- population_weights(fit$model)
  own <- c(fit$model[outcome_name(fit$model)][is.symbol(fit$terms[[2]])], kept_covariates(fit))
  own[named_column(fit$call$weights)] <- list(weights)
  list(data = with_other_columns(fit, own), weights = weights)
}

#' @export
fitted_sample.risklogit_qd <- function(fit) {
  data <- if (fit$pooled) call_data(fit)
  cases <- if (!is.null(data)) pooled_cases(fit, data)
  if (!is.null(cases)) {
    return(list(
      data = droplevels(data[cases$rows, , drop = FALSE]),
      weights = if (has_exposure(fit$model)) {
        rep_len(call_argument(fit, "weights", data) %||% 1, nrow(data))[cases$rows]
      } else {
        rowSums(cases$counts)
      }
    ))
  }
  made <- .subset(fit$model, setdiff(covariate_names(fit), names(raw_variables(fit))))
  own <- kept_covariates(fit)
  own[named_column(fit$call$exposure)] <- list(class_sizes(fit))
  list(
    data = with_other_columns(fit, own),
    weights = if (has_exposure(fit$model)) row_weights(fit$model) else unname(class_sizes(fit)),
    binned = if (fit$pooled) names(Filter(is.factor, made))
  )
}

# For packages that take plain means: the sample's `columns`, with each row repeated in proportion
# to its weight. That is exact for whole weights that add up to at most `most`.
repeated_sample <- function(fit, columns = all.vars(delete.response(fit$terms)), most = 1e6) {
  check_no_gaps(fit)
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
