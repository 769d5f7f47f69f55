#' Applicant data
#'
#' Every reject-inference function takes its applicants through these
#' arguments. An *accept* is an applicant whose outcome the lender's decision revealed, and
#' a *reject* one whose outcome it hid. The *event* is the outcome that is modelled, usually
#' a default.
#'
#' A covariate must describe the applicant when they applied. It may be looked up later, but neither
#' the decision nor the loan may have changed it.
#'
#' The outcome may be 0/1, logical, a factor, text or a labelled column.
#' Covariates may be on any scale. Collinear and constant columns get `NA`
#' coefficients, as in [glm()]. The model may have up to 2,000 coefficients.
#'
#' A column has one meaning in `data`, `rejects` and `newdata`: levels, value labels
#' and the columns of a matrix are matched by name, and times are converted. SPSS
#' user-missing values are missing, inside terms too. A term whose basis comes from
#' the data, such as `poly()`, takes it from the rows and not from their weights.
#'
#' @section Knock-outs:
#' A rule such as a floor on a bureau score leaves rejects beyond every accept, where a fit can only
#' extrapolate. Every fit warns, with the covariate, the limit and the share, if that holds for over
#' 20% of the rejects, or for over 5% where acceptance stops abruptly at the limit.
#'
#' @section Wild values:
#' Every fit warns, with the column and the value, in these cases.
#'
#' * A value at the end of a column is spelt like a code (999, -99, 9998) and lies
#'   further from the others than they are wide, or a date is in the year 9999.
#' * In a column of over 20 values, -6 to -9 are the only negative ones; or there is
#'   a pile at -1 (to -5) with nothing else negative, or at a code such as 99 that
#'   lies a tenth of the range above the rest. A pile is five cases or more, and
#'   three times as many as nearby values have.
#' * A few weights are 100 times all the others, or 20 times and spelt like a code.
#' * A few rows, or a group beyond a wide gap, lie far from all the others, and a
#'   refit without them moves a slope by two standard errors and a third of its
#'   size, or the rejects' odds by a half.
#'
#' A term that caps the rows of a code, or sets them apart, silences its warning.
#' A code among the real values, such as 0 for "no income", cannot be seen.
#'
#' @param formula The outcome model, as in [glm()], `offset()` included. An `NA`
#'   or blank outcome marks a reject. A dot stands for every other column but
#'   those that `weights`, `accepted` and `followed_up` name.
#' @param data A data frame of applicants, or a table in a [database][databases].
#' @param link The link of the outcome model.
#' @param rejects A second data frame that holds the rejects. Its columns are
#'   matched by name, and it needs no outcome. Its rows weigh 1 if it lacks the
#'   weight column.
#' @param accepted A logical or 0/1 column, evaluated in `data`. Where it is
#'   false the outcome is ignored.
#' @param event The value of the outcome to model, such as `"bad"`. By default
#'   1, `TRUE` or the second level. Where the direction matters, a default that
#'   looks like the good outcome draws a warning.
#' @param weights Row weights, evaluated in `data` and `rejects` together. Rows of
#'   weight zero are dropped. If no reject has a weight, each weighs 1.
#' @param weights_type `"frequency"` if a row is that many applicants,
#'   `"sampling"` if it is one who stands for that many. The type changes
#'   standard errors and resampling. In [guarded_logit()] it changes the estimates too,
#'   since it says how much evidence there is to set against the priors.
#' @param reject_rate The share of rejects among all applicants, where the data hold
#'   only a sample of them. Their weights are scaled to it, and each still counts as
#'   one observation. By default it is their share in the data.
#' @param ... Must be empty.
#' @param subset Which rows to use, evaluated in `data` and `rejects`. A
#'   condition on the outcome keeps the rejects.
#' @param na.action What to do with missing covariates and weights, as in
#'   [glm()].
#' @param contrasts A list of contrasts by factor, as in [glm()].
#' @param control The settings from [risklogit_control()].
#' @seealso [guarded_logit()], [el_logit()], [databases], [risklogit-conditions]
#' @examples
#' # One file, in which a reject's outcome is NA.
#' model <- default ~ age + bureau
#' coef(guarded_logit(model, applications))
#'
#' # Two files, with the outcome as text.
#' accepts <- subset(applications, accepted)
#' accepts$default <- ifelse(accepts$default == 1, "bad", "good")
#' rejects <- subset(applications, !accepted, c(age, bureau))
#' coef(guarded_logit(model, accepts, rejects = rejects, event = "bad"))
#'
#' # One file, in which the rejects are coded 0 and a column tells them apart.
#' coded <- transform(applications, default = replace(default, !accepted, 0))
#' coef(guarded_logit(model, coded, accepted = accepted))
#' @name applicant-data
NULL

# Turns a call into a fit that is still to be estimated: the checked model frame, its formulas and
# its counts. `sides` holds the one-sided formulas, such as `selection`, by name.
read_applicants <- function(arguments, class, sides = list()) {
  arguments <- counted_arguments(c(arguments, list(sides = Filter(Negate(is.null), sides))))
  data <- arguments$data
  outcome <- outcome_terms(arguments$formula, dot_columns(arguments), names(data))
  sides <- arguments$sides
  formulas <- c(
    list(outcome = outcome),
    Map(side_terms, sides, names(sides), list(outcome), list(names(data)))
  )
  optional <- optional_covariates(arguments, formulas)
  raw <- gapped_frame(arguments, formulas, optional)
  covariates <- names(raw$predvars)
  frame <- drop_unusable(raw$frame, covariates, optional, arguments$na.action)
  y <- read_outcome(outcome_of(frame), outcome_name(frame), arguments$event, raw$labels)
  sample <- split_followed(frame, y$y)
  sample <- settle_covariates(sample, covariates, raw$predvars, arguments$contrasts)
  formulas <- lapply(formulas, with_predvars, raw$predvars, sample)
  fit <- list(model = sample, terms = formulas$outcome, formulas = formulas, sides = sides)
  fit$allows_gaps <- arguments$allows_gaps
  new_applicant_fit(fit, y, raw, arguments, class)
}

# Adds what every fit to applicants records of its outcome `y` and of the `raw` reading.
new_applicant_fit <- function(fit, y, raw, arguments, class) {
  sample <- fit$model <- with_coded_proxy(with_inputs(fit$model, raw$inputs), y$values)
  fit[c("event", "classes", "counts")] <- list(y$event, y$values, count_applicants(sample))
  fit$counts$lost <- raw$lost
  if (!is.null(arguments$rejects)) {
    fit$rejects_apart <- sum(row_counts(sample)[row_positions(sample) > nrow(arguments$data)])
    fit$data_rows <- if (is.null(arguments$origin)) nrow(arguments$data)
  }
  inform_fractional(given_weights(sample), arguments)
  new_fit(c(fit, arguments[c("weights_type", "link")]), arguments, c(class, "risklogit_applicants"))
}

# Counts are never fractional, so such weights are probably sampling weights that were not declared.
inform_fractional <- function(weights, arguments) {
  chosen <- "weights_type" %in% names(arguments$call)
  if (!chosen && !is.null(weights) && any(weights != round(weights))) {
    inform(
      "weights_type",
      "The weights are not whole numbers, but are taken as counts of applicants. If each row is ",
      "one sampled applicant, the standard errors need `weights_type = \"sampling\"`."
    )
  }
}

# Counts accepts and rejects in three ways: as `rows`, as the `total` of their weights, and as
# `units`, the independent observations. Units are the total under frequency weights, and the rows
# under sampling weights.
count_applicants <- function(sample) {
  rejected <- is_rejected(sample)
  sums <- \(x) setNames(group_sizes(rejected, x), c("accepts", "rejects"))
  weights <- given_weights(sample)
  total <- sums(weights)
  list(
    rows = sums(NULL),
    total = total,
    units = if (has_sampling_weights(sample)) sums(given_counts(sample)) else total,
    events = sum((weights %||% 1) * outcome_of(sample), na.rm = TRUE)
  )
}

check_rejects <- function(fit) {
  if (fit$counts$total[["rejects"]] == 0) {
    abort(
      "no_rejects",
      if (!is.null(fit$counts$lost)) {
        paste("There are no rejects left.", paste(fit$counts$lost, collapse = " "))
      } else {
        paste0(
          "There are no rejects: every row has an outcome. Mark rejects with an NA outcome, name ",
          "the acceptance column in `accepted`, or pass their file as `rejects`."
        )
      }
    )
  }
}

check_enough_accepts <- function(fit, input) {
  check_enough(
    ncol(input$outcome),
    max(fit$counts$units[["accepts"]], fit$counts$rows[["accepts"]]),
    "accept"
  )
}
