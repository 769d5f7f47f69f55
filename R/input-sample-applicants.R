# From a call's columns to a sample of applicants. While it is built, the sample also has the column
# `(accepted)`, and `(followed)` holds only flags.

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
  check_proxy_apart(arguments, formulas)
  own[["(proxy)"]] <- proxy_column(arguments)
  own[["(count)"]] <- c(arguments$data[["(count)"]], arguments$rejects[["(count)"]])
  covariates <- evaluate_covariates(formulas, data)
  frame <- with_positions(new_frame(c(own[1], covariates$columns, own[-1]), data))
  inputs <- transformed_variables(formulas, data, nrow(frame))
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
    frame = structure(frame, weights_type = arguments$weights_type),
    inputs = inputs,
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

# Extends the outcome, `accepted` and `weights` of `data` to the rejects.
pad_rejects <- function(columns, arguments) {
  rows <- nrow(arguments$rejects)
  columns <- as.list(new_frame(columns, NULL, nrow(arguments$data)))
  columns[[1]] <- columns[[1]][c(seq_along(columns[[1]]), rep(NA, rows))]
  if (!is.null(columns[["(accepted)"]])) {
    columns[["(accepted)"]] <- c(as.vector(columns[["(accepted)"]]), rep(FALSE, rows))
  }
  if (!is.null(columns[["(weights)"]])) {
    columns[["(weights)"]] <- stacked_weights(columns[["(weights)"]], arguments)
  }
  columns
}

# Blanks the outcome wherever `accepted` is false.
apply_accepted <- function(frame) {
  accepted <- frame[["(accepted)"]]
  y <- frame[[1]]
  if (is.null(accepted)) {
    return(y)
  }
  wrong <- !accepted %in% c(0, 1) & !as.character(accepted) %in% c("TRUE", "FALSE")
  if (any(wrong)) {
    abort(
      "argument",
      "`accepted` must be TRUE or FALSE (or 1 or 0), but is ", quoted(accepted[wrong][1]),
      " in row ", first_row(frame, wrong),
      ". A condition such as `status == \"approved\"` will do."
    )
  }
  accepted <- accepted %in% 1 | accepted %in% TRUE
  check_not_accepted(frame, accepted)
  y[!accepted & !(frame[["(followed)"]] %||% FALSE)] <- NA
  unknown <- accepted & is.na(outcome_classes(y)$codes)
  if (any(unknown)) {
    abort(
      "outcome",
      "The outcome is missing for ", counted(sum(unknown), "accepted applicant"), ", first in row ",
      first_row(frame, unknown), ". Either drop them with `subset`, or treat them as rejects by ",
      "making `accepted` false for them."
    )
  }
  y
}

# The rejects of a frame whose outcome has not yet been read.
is_reject <- function(frame) {
  unknown <- if (NCOL(frame[[1]]) == 1) is.na(outcome_classes(frame[[1]])$codes) else FALSE
  unknown |
    (frame[["(accepted)"]] %||% TRUE) %in% c(0, "FALSE") |
    (frame[["(followed)"]] %||% FALSE)
}

sampled_rejects <- " If they are a sample, the fit's `reject_rate` sets their true share."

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
