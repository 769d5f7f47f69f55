# The risk classes of a call to qd_logit() or qd_multinom(). The first column of
# their frame is a matrix of counts, with a column for each category.

# `count(frame, labels)` makes that matrix from the response and its value labels.
read_classes <- function(arguments, class, count) {
  data <- arguments$data
  terms <- outcome_terms(arguments$formula, dot_columns(arguments), names(data))
  response <- variables_of(terms)[1]
  y <- plain_column(evaluate_variable(response[[1]], data, environment(terms)))
  covariates <- class_covariates(terms, data)
  names <- names(covariates$columns)
  weights <- evaluate_argument(arguments, "weights")
  columns <- c(
    setNames(list(blank_as_missing(y)), names(response)),
    covariates$columns,
    list("(weights)" = weights)[!is.null(weights)]
  )
  frame <- number_rows(new_frame(columns, data))
  variables <- transformed_variables(list(terms), data, nrow(frame))
  frame <- apply_weights(apply_subset(frame, evaluate_argument(arguments, "subset")))
  frame <- complete_classes(frame, names, arguments$na.action)
  counted <- count(frame, attr(y, "labels"))
  frame[[1]] <- counted$counts
  frame[["(weights)"]] <- counted$times
  frame <- settle_covariates(frame, names, covariates$predvars, arguments$contrasts)
  frame <- if (counted$cases) pool_cases(frame) else drop_empty(frame)
  variables <- as.list(probe_rows(variables, frame[["(row)"]]))
  frame[["(row)"]] <- NULL
  terms <- with_predvars(terms, covariates$predvars, frame)
  fit <- list(
    model = frame,
    terms = terms,
    formulas = list(outcome = terms),
    pooled = counted$cases
  )
  fit$event <- counted$event
  fit$variables <- variables
  new_fit(fit, arguments, c(class, "risklogit_qd"))
}

# poly() gives equal values unequal last digits, which would keep them from
# pooling. Its prediction call does not.
class_covariates <- function(terms, data) {
  covariates <- evaluate_covariates(list(terms), data)
  rebuilt <- vapply(covariates$columns, is.matrix, TRUE)
  covariates$columns[rebuilt] <- lapply(covariates$predvars[rebuilt], function(call) {
    plain_column(evaluate_variable(call, data, environment(terms)))
  })
  covariates
}

blank_as_missing <- function(y) {
  if (is.matrix(y) || !(is.character(y) || is.factor(y))) {
    return(y)
  }
  classes <- outcome_classes(y)
  structure(classes$codes, levels = classes$values, class = "factor")
}

complete_classes <- function(frame, covariates, na_action) {
  check_finite(frame, covariates)
  kept <- apply_na_action(frame, names(frame), na_action)
  omitted <- length(attr(kept, "na.action"))
  if (omitted > 0) {
    inform(
      "missing",
      "Dropped ", counted(omitted, "row"), " for missing values in ",
      ticked(attr(kept, "incomplete")), "."
    )
  }
  check_rows(kept)
}

# A response of counts. Weights say how many `times` each class occurs.
matrix_counts <- function(frame) {
  counts <- frame[[1]]
  if (!is.numeric(counts) && !is.logical(counts)) {
    abort(
      "outcome",
      "The counts in ", ticked(names(frame)[1]), " must be numbers, not ", typeof(counts), "."
    )
  }
  wrong <- counts < 0 | is.infinite(counts)
  if (any(wrong)) {
    abort(
      "outcome",
      "Counts must be finite and not negative, but column ", col(counts)[wrong][1], " of ",
      ticked(names(frame)[1]), " is ", counts[wrong][1], " in row ", first_row(frame, wrong), "."
    )
  }
  names <- colnames(counts) %||% character(ncol(counts))
  names[names == ""] <- which(names == "")
  cases <- all(rowSums(counts) <= 1)
  counts <- counts * if (cases) row_weights(frame) else 1
  list(
    counts = matrix(counts, ncol = ncol(counts), dimnames = list(NULL, make.unique(names))),
    cases = cases,
    times = if (!cases) frame[["(weights)"]]
  )
}

case_counts <- function(codes, categories, weights) {
  counts <- outer(codes, seq_along(categories), `==`) * weights
  list(counts = `colnames<-`(counts, categories), cases = TRUE)
}

# One row for each pattern of covariates, named after its first case.
pool_cases <- function(frame) {
  pattern <- pattern_codes(frame[-c(1, match("(row)", names(frame)))], nrow(frame))
  counts <- rowsum(frame[[1]], pattern)
  pooled <- frame[!duplicated(pattern), , drop = FALSE]
  pooled[[1]] <- `rownames<-`(counts, NULL)
  structure(drop_empty(pooled), na.action = NULL)
}

drop_empty <- function(frame) {
  filled <- rowSums(frame[[1]]) > 0
  # Padding by na.exclude could no longer find its rows.
  if (all(filled)) frame else structure(check_rows(frame[filled, , drop = FALSE]), na.action = NULL)
}

check_classes <- function(fit) {
  counts <- fit$model[[1]]
  empty <- colSums(counts) == 0
  if (any(empty)) {
    abort(
      "one_class",
      "No case falls in the category ", listed(quoted(colnames(counts)[empty])), " of ",
      ticked(names(fit$model)[1]), ". The model needs cases of each."
    )
  }
  sizes <- rowSums(counts)
  if (mean(sizes < 2) >= 0.8) {
    abort(
      "small_classes",
      number(sum(sizes < 2)), " of the ", counted(length(sizes), "class", "classes"),
      " are single cases, and the estimator needs large classes. Bin the metric covariates with ",
      "`cut()`, give the class sizes as `weights`, or use `robustbase::glmrob()`."
    )
  }
  small <- sizes < 20 | rowSums(counts == 0) > 0
  if (mean(small) > 0.25) {
    warn(
      "small_classes",
      number(sum(small)), " of the ", counted(length(sizes), "class", "classes"),
      " have under 20 cases or an empty cell. Their empirical logits are biased towards even ",
      "odds, and so is the fit. Merge classes or rare categories."
    )
  }
}
