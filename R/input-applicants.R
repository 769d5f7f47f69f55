#' Applicant data
#'
#' Every reject-inference function takes its applicants through these
#' arguments. An *accept* is an applicant whose outcome the lender's decision revealed, and
#' a *reject* one whose outcome it hid. The *event* is the outcome that is modelled, usually
#' a default.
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
#'   standard errors and resampling, never estimates.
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
  raw <- applicant_frame(arguments, formulas)
  covariates <- names(raw$predvars)
  frame <- drop_incomplete(raw$frame, covariates, arguments$na.action)
  y <- read_outcome(frame[[1]], names(frame)[1], arguments$event, raw$labels)
  frame[[1]] <- y$y
  frame <- split_followed(frame)
  rows <- frame[["(row)"]]
  frame[["(row)"]] <- NULL
  frame <- settle_covariates(frame, covariates, raw$predvars, arguments$contrasts)
  formulas <- lapply(formulas, with_predvars, raw$predvars, frame)
  fit <- list(
    model = frame,
    terms = formulas$outcome,
    formulas = formulas,
    sides = sides,
    variables = as.list(probe_rows(raw$variables, rows)),
    rows = if (isTRUE(arguments$keep_rows)) rows,
    event = y$event,
    classes = y$values,
    counts = count_applicants(frame, arguments$weights_type)
  )
  fit$counts$lost <- raw$lost
  fit$origin <- arguments$origin
  inform_fractional(frame[["(weights)"]], arguments)
  new_fit(c(fit, arguments[c("weights_type", "link")]), arguments, c(class, "risklogit_applicants"))
}

# Builds the frame of the rows that `subset` and `weights` keep, with an NA outcome for each reject.
applicant_frame <- function(arguments, formulas) {
  data <- arguments$data
  response <- variables_of(formulas$outcome)[1]
  y <- plain_column(evaluate_variable(response[[1]], data, environment(formulas$outcome)))
  own <- list(y, evaluate_argument(arguments, "accepted"), evaluate_argument(arguments, "weights"))
  own <- Filter(Negate(is.null), setNames(own, c(names(response), "(accepted)", "(weights)")))
  if (!is.null(arguments$rejects)) {
    data <- stack_needed(arguments, formulas, response[[1]])
    own <- pad_rejects(own, arguments)
  }
  own <- with_followed(own, arguments, response[[1]], environment(formulas$outcome))
  own[["(count)"]] <- c(arguments$data[["(count)"]], arguments$rejects[["(count)"]])
  covariates <- evaluate_covariates(formulas, data)
  frame <- number_rows(new_frame(c(own[1], covariates$columns, own[-1]), data))
  variables <- transformed_variables(formulas, data, nrow(frame))
  subset <- applicant_subset(arguments, data, response[[1]], frame[[1]])
  chosen <- apply_subset(frame, subset)
  weighed <- apply_weights(chosen)
  lost <- c(report_subset(frame, chosen, subset), report_weightless(chosen, weighed))
  frame <- weighed
  frame[[1]] <- apply_accepted(frame)
  frame[["(accepted)"]] <- NULL
  frame <- weigh_rejects(frame)
  warn_blank_outcome(formulas$outcome, arguments$data, frame)
  warn_wild_weights(frame, arguments[["weights"]])
  if (!is.null(frame[["(count)"]])) {
    frame[["(weights)"]] <- row_weights(frame) * frame[["(count)"]]
  }
  list(
    frame = frame,
    variables = variables,
    predvars = covariates$predvars,
    lost = lost,
    labels = attr(y, "labels")
  )
}

# Evaluates `subset`. A condition on the outcome is NA for every reject, which must not drop them.
applicant_subset <- function(arguments, data, response, y) {
  subset <- evaluate_argument(arguments, "subset", data)
  on_outcome <- any(all.vars(response) %in% all.vars(arguments$subset))
  if (on_outcome && is.logical(subset) && length(subset) == NROW(y)) {
    subset | (is.na(subset) & !complete.cases(y))
  } else {
    subset
  }
}

sampled_rejects <- " If they are a sample, give the fit their true share as `reject_rate`."

# Files often have weights for the accepts alone. Each reject then weighs 1.
weigh_rejects <- function(frame) {
  blank <- is.na(frame[["(weights)"]])
  rejected <- if (any(blank) && !all(blank)) is_reject(frame)
  if (any(rejected) && all(blank[rejected])) {
    inform("reject_weights", "No reject has a weight, so each weighs 1.", sampled_rejects)
    frame[["(weights)"]][rejected] <- 1
  }
  frame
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
count_applicants <- function(frame, weights_type) {
  rejected <- is.na(frame[[1]])
  weights <- frame[["(weights)"]]
  rows <- c(accepts = nrow(frame) - sum(rejected), rejects = sum(rejected))
  sums <- function(x) {
    if (is.null(x)) rows else c(accepts = sum(x[!rejected]), rejects = sum(x[rejected]))
  }
  total <- sums(weights)
  events <- sum(if (is.null(weights)) frame[[1]] else weights * frame[[1]], na.rm = TRUE)
  list(
    rows = rows,
    total = total,
    units = if (weights_type == "frequency") total else sums(frame[["(count)"]]),
    events = events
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

has_sampling_weights <- function(fit) {
  identical(fit$weights_type, "sampling") && !is.null(fit$model[["(weights)"]])
}

# With `population`, the rejects are known only as a total, and have no rows in the model frame.
has_population <- function(fit) !is.null(fit$settings$size)
