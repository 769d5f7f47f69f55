#' Errors, warnings and messages
#'
#' Every error of the package has class `risklogit_error`, every warning
#' `risklogit_warning` and every message `risklogit_message`. Each also has a
#' subclass, such as `risklogit_warning_poor_overlap`, by which a script can
#' catch or silence one kind. The warnings of a fit are kept in its `$warnings`,
#' named by kind, and [summary()] repeats them with its messages.
#'
#' @section Kinds of error:
#' * `argument`, `formula`: an argument is malformed or cannot be evaluated.
#' * `outcome`, `covariate`, `weights`, `rejects`, `new_level`: a column holds
#'   values that cannot be used.
#' * `no_rows`, `no_accepts`, `no_rejects`, `one_class`, `too_few`, `too_wide`,
#'   `small_classes`: the data are too small or the model too large.
#' * `bins`: a fit or a card does not belong to the bins.
#' * `under_identified`, `no_overlap`: the data cannot answer.
#' * `database`, `too_many_patterns`, `not_rowwise`: a query failed, or a table in a database
#'   cannot be reduced to counts.
#' * `mismatch`: a database would not treat a column as R does.
#' * `unavailable`: the fit has no such result.
#' * `internal`: a fault in the package.
#'
#' @section Kinds of warning:
#' * `no_finite_solution`, `not_converged`, `separation`: some estimates are
#'   infinite, on a boundary or unfinished.
#' * `poor_overlap`, `overidentification`, `no_instrument`, `other_modes`,
#'   `doubtful_instrument`, `weak_prior`, `follow_up`, `no_exclusion`,
#'   `flat_likelihood`: the correction is doubtful.
#' * `missing`, `ignored`, `aliased`, `left_out`: most of a group, an argument, a ratio or a
#'   column was left out.
#' * `wild_values`, `shares`, `event`, `direction`, `not_rowwise`, `blank_outcome`,
#'   `unlike_codes`, `weights`, `exposure`, `link`, `no_rejects`, `covariate`, `dialect`: a column,
#'   the event, a score or an argument may not mean what it is taken to.
#' * `unseen`, `thin_bin`, `empty_bin`: some rows are scored on little or no evidence.
#' * `runaway`, `small_classes`: an EM or a robust fit is biased.
#' * `heavy_weights`, `fixed_effect`, `failed_replicates`, `few_replicates`: a
#'   test or a standard error is doubtful.
#'
#' @section Kinds of message:
#' `missing`, `aliased`, `no_rejects`, `reject_weights`, `bands`, `event`,
#' `ignored`, `failed_replicates`, `weights_type`, `shares`, `follow_up`, `one_bin`,
#' `identifier`, `unseen`, `residuals`, `leverage`, `pooling`, `thin_bin`, `spelling`, `edited`,
#' `dialect`, `check`.
#'
#' @seealso [applicant-data] for the checks of the input, [tryCatch()]
#' @examples
#' tryCatch(
#'   el_logit(default ~ age + income, applications, selection = ~.),
#'   risklogit_error_under_identified = conditionMessage
#' )
#' @name risklogit-conditions
NULL

# The pieces are pasted, never used as a format, so users' text stays text.
new_condition <- function(type, kind, ..., end = "") {
  family <- paste0("risklogit_", type)
  structure(
    list(message = paste0(..., end), call = NULL, kind = kind),
    class = c(paste0(family, "_", kind), family, type, "condition")
  )
}

abort <- function(kind, ...) {
  stop(new_condition("error", kind, ...))
}

warn <- function(kind, ...) {
  warning(new_condition("warning", kind, ...))
}

inform <- function(kind, ...) {
  message(new_condition("message", kind, ..., end = "\n"))
}

# Gives an error from R's own machinery a class, and says what was being done.
rethrow <- function(expr, kind, ...) {
  withCallingHandlers(expr, error = function(error) {
    if (!inherits(error, "risklogit_error")) {
      abort(kind, ..., ": ", conditionMessage(error))
    }
  })
}

# Evaluates a fit, and keeps in it the warnings and messages that it raised.
recording <- function(fit) {
  kept <- list(warnings = character(), notes = character())
  keep <- function(field) {
    function(condition) {
      text <- setNames(trimws(conditionMessage(condition)), condition$kind)
      kept[[field]] <<- c(kept[[field]], text)
    }
  }
  fit <- withCallingHandlers(
    fit,
    risklogit_warning = keep("warnings"),
    risklogit_message = keep("notes")
  )
  fit[names(kept)] <- kept
  fit
}

listed <- function(items, most = 8) {
  if (length(items) > most) {
    items <- c(items[seq_len(most)], paste(length(items) - most, "more"))
  }
  last <- length(items)
  if (last < 2) {
    return(paste(items, collapse = ""))
  }
  paste(toString(items[-last]), "and", items[last])
}

# Names of columns or terms, some of which R has already put in backticks.
ticked <- function(names) {
  plain <- !grepl("`", names, fixed = TRUE, useBytes = TRUE)
  names[plain] <- paste0("`", names[plain], "`")
  listed(names)
}

quoted <- function(values) {
  encodeString(as.character(values), quote = "\"")
}

number <- function(x, digits = 3) {
  # Looking for places to put the mark takes longer than all the rest.
  mark <- if (is.numeric(x) && isTRUE(all(abs(x) < 900))) "" else big_mark()
  format(x, digits = digits, big.mark = mark, scientific = FALSE, trim = TRUE)
}

big_mark <- function() if (identical(getOption("OutDec"), ",")) " " else ","

counted <- function(n, noun, plural = paste0(noun, "s")) {
  paste(number(n), if (isTRUE(n == 1)) noun else plural)
}

percent <- function(share) {
  paste0(formatC(100 * share, format = "f", digits = 1), ifelse(is.na(share), "", "%"))
}

# Gives the value of `expr`, without its warnings and messages, or NULL if the package refuses it.
try_silently <- function(expr) tryCatch(silently(expr), risklogit_error = \(error) NULL)

silently <- function(expr) suppressMessages(suppressWarnings(expr))

# Gives a function that evaluates its argument, and drops any condition that it has let pass before.
each_once <- function() {
  seen <- character()
  first_only <- function(condition) {
    if (conditionMessage(condition) %in% seen) {
      invokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
    }
    seen <<- c(seen, conditionMessage(condition))
  }
  \(expr) withCallingHandlers(expr, risklogit_warning = first_only, risklogit_message = first_only)
}
