# The warnings and errors that only a model of acceptance can give.

# Refuses a covariate on which all rejects lie to one side of all accepts. No weighting can bridge
# such a cutoff, and the solver would miss it if the covariate is not in `selection`.
check_no_cutoff <- function(fit) {
  y <- outcome_of(fit$model)
  # Overlap in a sample of rows proves overlap, which saves a pass over most columns.
  few <- seq.int(1L, length(y), by = max(1L, length(y) %/% 100L))
  cut_off <- function(x) {
    is.double(x) && NCOL(x) == 1 && apart(x[few], is.na(y[few])) && apart(x, is.na(y))
  }
  culprits <- Filter(cut_off, .subset(fit$model, covariate_names(fit)))
  if (length(culprits) > 0) {
    abort_no_overlap(names(culprits))
  }
}

#' @export
warn_limit.risklogit_selection <- function(fit) {
  effect <- fit$outcome_effect
  remedy <- if (length(labels(fit$formulas$selection)) > 0) {
    "Leave a different covariate out of `selection`"
  } else {
    "Put the covariates that affect acceptance in `selection`"
  }
  warn(
    "no_finite_solution",
    "There is no finite solution: the outcome effect runs to ", if (effect < 0) "minus" else "plus",
    " infinity, as if every reject had ", outcome_name(fit$model), " ",
    "= ", fit$classes[1 + (effect < 0)],
    ". This is the limiting fit, without standard errors. ", remedy,
    ", or see what the data can say with `selection_sensitivity()`."
  )
}

inform_no_rejects <- function(fit, coding, columns) {
  if (length(terms_of(coding, columns)) > 0) {
    levels <- levels_without(fit, is_rejected(fit$model), "selection")
    where <- if (length(levels) > 0) {
      paste(levels, collapse = "; ")
    } else {
      paste("some values of", ticked(terms_of(coding, columns)))
    }
    inform(
      "no_rejects",
      "There are no rejects with ", where,
      ". Those accepts stand for themselves, and their acceptance coefficients are infinite."
    )
  }
}
