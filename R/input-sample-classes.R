# The risk classes of a robust fit. The first column of their frame is a matrix of counts, with a
# column for each category, or of claims and exposure.

# `count(frame, labels)` reads the response, with its value labels, as in input-class-counts.R.
# `sides` holds the formulas `credibility` and `split_by`.
read_classes <- function(arguments, class, count, sides = list()) {
  arguments <- counted_arguments(c(arguments, list(sides = Filter(Negate(is.null), sides))))
  data <- arguments$data
  formulas <- class_formulas(arguments)
  terms <- formulas$outcome
  modelled <- formulas[intersect(c("outcome", "credibility"), names(formulas))]
  apart <- formulas[names(formulas) == "split_by"]
  covariates <- class_covariates(modelled, data)
  names <- names(covariates$columns)
  frame <- class_frame(arguments, terms, covariates$columns)
  labels <- attr(outcome_of(frame), "labels")
  frame[[1]] <- blank_as_missing(frame[[1]])
  inputs <- transformed_variables(c(modelled, apart), data, nrow(frame))
  splits <- lapply(all_covariates(apart), \(x) evaluate_variable(x$call, data, x$env))
  frame <- apply_weights(apply_subset(frame, evaluate_argument(arguments, "subset")))
  check_exposure(frame, terms)
  frame <- complete_classes(frame, names, arguments$na.action)
  warn_blank_outcome(terms, data, frame)
  warn_wild_weights(frame, arguments[["weights"]])
  counted <- count(frame, labels)
  frame <- with_class_counts(frame, counted)
  frame <- with_credible_factors(frame, formulas$credibility)
  fixed <- names(variables_of(terms))[-1]
  frame <- settle_covariates(frame, fixed, covariates$predvars, arguments$contrasts)
  frame <- with_inputs(frame, splits, prefix = split_prefix)
  frame <- if (counted$cases) pool_cases(frame) else drop_empty(frame)
  modelled <- lapply(modelled, with_predvars, covariates$predvars, frame)
  fit <- list(
    model = with_inputs(frame, inputs),
    terms = modelled$outcome,
    formulas = modelled,
    pooled = counted$cases
  )
  fit$event <- counted$event
  fit$written <- formulas$written
  # A credible factor that came as numbers is numbers in a database too.
  codes <- setdiff(names(Filter(is.numeric, covariates$columns)), fixed)
  fit$numeric_codes <- if (length(codes) > 0) codes
  new_fit(fit, arguments, c(class, "risklogit_qd"))
}

# The response and the `covariates` of every row of the data, with any weights and exposure.
class_frame <- function(arguments, terms, covariates) {
  data <- arguments$data
  response <- variables_of(terms)[1]
  y <- plain_column(evaluate_variable(response[[1]], data, environment(terms)))
  roles <- list(
    "(weights)" = evaluate_argument(arguments, "weights"),
    "(exposure)" = evaluate_argument(arguments, "exposure"),
    "(count)" = data[["(count)"]]
  )
  columns <- c(setNames(list(y), names(response)), covariates, Filter(Negate(is.null), roles))
  with_positions(new_frame(columns, data))
}

given_exposure <- function(frame) .subset2(frame, "(exposure)")

# Puts what a reader `counted` in the frame. A row that a database grouped occurs so many times.
with_class_counts <- function(frame, counted) {
  frame[[1]] <- counted$counts
  frame[["(weights)"]] <- counted$times
  frame[["(exposure)"]] <- NULL
  repeats <- frame[["(count)"]]
  if (!is.null(repeats)) {
    column <- if (counted$cases && is.matrix(counted$counts)) 1 else "(weights)"
    frame[[column]] <- (frame[[column]] %||% 1) * repeats
    frame[["(count)"]] <- NULL
  }
  frame
}

# Evaluates the covariates so that equal cases can be pooled. poly() gives equal values unequal last
# digits, so matrix terms are computed again by their prediction call, which does not.
class_covariates <- function(formulas, data) {
  covariates <- evaluate_covariates(formulas, data)
  rebuilt <- vapply(covariates$columns, is.matrix, TRUE)
  covariates$columns[rebuilt] <- lapply(covariates$predvars[rebuilt], function(call) {
    plain_column(evaluate_variable(call, data, environment(formulas[[1]])))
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
  omitted <- sum(row_counts(frame)[attr(kept, "na.action")])
  if (omitted > 0) {
    inform(
      "missing",
      "Dropped ", counted(omitted, "row"), " for missing values in ",
      ticked(attr(kept, "incomplete")), "."
    )
  }
  check_rows(kept)
}

# One row for each pattern of covariates, named after its first case. It records each case's class.
pool_cases <- function(frame) {
  weights <- row_weights(frame)
  frame[["(weights)"]] <- NULL
  pattern <- pattern_codes(.subset(frame, is_covariate(frame) | is_split(frame)), nrow(frame))
  y <- frame[[1]]
  counts <- if (is.matrix(y)) rowsum(y, pattern) else tabulate_cases(y, pattern, weights)
  pooled <- frame[!duplicated(pattern), , drop = FALSE]
  pooled[[1]] <- `rownames<-`(counts, NULL)
  filled <- rowSums(counts) > 0
  classes <- replace(cumsum(filled), !filled, NA)[pattern]
  cases <- lapply(list(rows = row_positions(frame), classes = classes), `[`, filled[pattern])
  policies <- if (has_exposure(frame)) {
    list(
      class = classes,
      counts = y,
      weights = attr(y, "times"),
      rows = .row_names_info(frame, 0L),
      na.action = attr(frame, "na.action")
    )
  }
  structure(drop_empty(pooled), na.action = NULL, cases = cases, policies = policies)
}

# Whether the outcome is claims and exposure, and not counts of categories.
has_exposure <- function(sample) identical(colnames(outcome_of(sample)), c("claims", "(exposure)"))

# The number of cases, or the exposure, in each row of some `counts`.
count_sizes <- function(counts) {
  if (identical(colnames(counts)[2], "(exposure)")) counts[, 2] else rowSums(counts)
}

# The rows that were pooled into claims and exposure: the `class` of each, which is NA if that has
# no exposure, their `counts` and any `weights` in those, and their `rows`' names and `na.action`.
recorded_policies <- function(sample) attr(sample, "policies")

# Makes what is given for each policy be given for each class.
by_classes <- function(sample) `attr<-`(sample, "policies", NULL)

tabulate_cases <- function(y, pattern, weights) {
  classes <- max(pattern)
  check_size(classes, nlevels(y), 1)
  counts <- matrix(0, classes, nlevels(y), dimnames = list(NULL, levels(y)))
  cells <- pattern + classes * (as.integer(y) - 1L)
  counts[unique(cells)] <- rowsum(weights, cells, reorder = FALSE)
  counts
}

# Refuses a robust fit that would exhaust memory or time. For logit residuals the core holds several
# dense matrices with a row for each residual and a column for each coefficient, and its search for
# a start costs about a hundred of their cross products. Binomial residuals cost as one column does.
check_size <- function(classes, categories, columns) {
  coefficients <- columns * (categories - 1)
  cells <- classes * (if (categories > 2) categories else 1) * coefficients
  if (cells > 5e7 || cells * coefficients > 1e10) {
    abort(
      "too_wide",
      "The model is too large for a robust fit: ", counted(classes, "class", "classes"), " of ",
      counted(categories, "category", "categories"), ", with at least ",
      counted(coefficients, "coefficient"), ". Merge categories, bin the covariates or drop terms."
    )
  }
}

drop_empty <- function(frame) {
  filled <- rowSums(frame[[1]]) > 0
  # Once rows are dropped, the positions that na.exclude recorded are wrong, so they go too.
  if (all(filled)) frame else structure(check_rows(frame[filled, , drop = FALSE]), na.action = NULL)
}

check_classes <- function(fit) {
  counts <- fit$model[[1]]
  empty <- colSums(counts) == 0
  if (empty[1] && has_exposure(fit$model)) {
    abort("one_class", "There is no claim in ", ticked(outcome_name(fit$model)), ".")
  }
  if (any(empty)) {
    abort(
      "one_class",
      "No case falls in the category ", listed(quoted(colnames(counts)[empty])), " of ",
      ticked(outcome_name(fit$model)), ". The model needs cases of each."
    )
  }
  sizes <- rowSums(counts)
  # Beyond this, doubles cannot tell a class from the same class less half a case.
  if (max(sizes, 1) * max(row_weights(fit$model), 1) > 1e15) {
    abort(
      "outcome",
      "The counts in ", ticked(outcome_name(fit$model)), ", with their `weights`, exceed 1e15. ",
      "They must be numbers of cases."
    )
  }
}

# Refuses a model that is too large for either kind of residual.
check_dimensions <- function(fit) {
  categories <- ncol(fit$model[[1]])
  check_width(fit$terms, describe_terms(fit$terms, fit$model), categories - 1)
  levels <- sort(level_counts(credible_factors(fit)), TRUE)
  if (sum(levels[-1]) > most_coefficients) {
    abort(
      "too_wide",
      "Beside its largest factor, `credibility` has ", counted(sum(levels[-1]), "level"),
      "; the limit is ", number(most_coefficients), "."
    )
  }
  check_size(nrow(fit$model), categories, 1)
}
