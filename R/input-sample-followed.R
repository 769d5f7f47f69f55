# Rejects whose outcome was learnt later. In the model frame their outcome is NA, as every reject's
# is, and stands in the column `(followed)` instead. So only code that asks for it can see it.

# Whether each row of `data`, and then of `rejects`, was followed up.
followed_flags <- function(arguments) {
  files <- Filter(Negate(is.null), arguments[c("data", "rejects")])
  expr <- arguments$followed_up
  columns <- intersect(c(named_column(expr), input_names(expr)), unlist(lapply(files, names)))
  if (length(files) < 2) {
    return(evaluate_argument(arguments, "followed_up"))
  }
  if (length(columns) == 0) {
    flags <- evaluate_argument(arguments, "followed_up")
    padded <- length(flags) == nrow(files$rejects)
    return(c(logical(if (padded) nrow(files$data) else 0), flags))
  }
  arguments$followed_up <- if (isTRUE(named_column(expr) %in% columns)) named_column(expr) else expr
  in_file <- function(file) {
    flags <- if (all(columns %in% names(file))) evaluate_argument(arguments, "followed_up", file)
    as.vector(flags %||% logical(nrow(file)))
  }
  unlist(lapply(files, in_file), use.names = FALSE)
}

# Adds the flags to the outcome, `accepted` and `weights` in `own`, and the outcomes that `rejects`
# has for the flagged rows.
with_followed <- function(own, arguments, response, env) {
  if (is.null(arguments$followed_up)) {
    return(own)
  }
  flags <- followed_flags(arguments) %||% logical(NROW(own[[1]]))
  if (is.list(flags)) {
    abort("argument", "`followed_up` must be one logical column; see `?plan_follow_up`.")
  }
  wrong <- if (!is.logical(flags)) {
    !flags %in% c(0, 1, NA) & !as.character(flags) %in% c("TRUE", "FALSE", "")
  }
  if (any(wrong) || length(flags) != NROW(own[[1]])) {
    abort(
      "argument",
      "`followed_up` must be TRUE or FALSE (or 1 or 0) for each of the ",
      counted(NROW(own[[1]]), "row"),
      if (any(wrong)) paste(", but holds", quoted(flags[wrong][1])), "."
    )
  }
  own[["(followed)"]] <- if (is.logical(flags)) {
    as.vector(if (anyNA(flags)) flags & !is.na(flags) else flags)
  } else {
    flags %in% 1 | flags %in% TRUE
  }
  rejects <- arguments$rejects
  later <- utils::tail(own[["(followed)"]], NROW(rejects))
  if (
    any(later) && all(intersect(input_names(response), names(arguments$data)) %in% names(rejects))
  ) {
    outcomes <- lapply(list(arguments$data, rejects), evaluate_variable, call = response, env = env)
    outcomes[[2]][!later] <- NA
    own[[1]] <- plain_column(stack_column(outcomes[[1]], outcomes[[2]], names(own)[1]))
  }
  own
}

# The proxy of each row of `data`, and then of `rejects`. It is NA in a file that lacks its column.
proxy_column <- function(arguments) {
  if (is.null(arguments$proxy)) {
    return(NULL)
  }
  files <- Filter(Negate(is.null), arguments[c("data", "rejects")])
  columns <- c(named_column(arguments$proxy), input_names(arguments$proxy))
  has <- vapply(files, \(file) any(columns %in% names(file)), TRUE)
  if (length(files) < 2 || !any(has)) {
    return(evaluate_argument(arguments, "proxy"))
  }
  column <- named_column(arguments$proxy)
  arguments$proxy <- column %||% arguments$proxy
  each <- Map(
    \(file, has) if (has) evaluate_argument(arguments, "proxy", file) else rep(NA, nrow(file)),
    files,
    has
  )
  plain_column(stack_column(each[[1]], each[[2]], "proxy"))
}

# A proxy is observed after the decision, and as a covariate it would also count twice.
check_proxy_apart <- function(arguments, formulas) {
  columns <- named_column(arguments$proxy) %||% input_names(arguments$proxy)
  columns <- intersect(columns, c(names(arguments$data), names(arguments$rejects)))
  if (length(columns) > 0 && all(columns %in% call_inputs(all_covariates(formulas)))) {
    abort(
      "formula",
      "`proxy` comes from ", ticked(columns), ", which the formula also uses. A proxy is an ",
      "outcome, and is not known when an applicant is scored. Take it out of the formula."
    )
  }
}

# Codes a sample's proxy by the `classes` of the outcome.
with_coded_proxy <- function(sample, classes) {
  proxy <- proxy_outcome(sample)
  if (is.null(proxy)) {
    return(sample)
  }
  if (NCOL(proxy) > 1 || is.list(proxy)) {
    abort("argument", "`proxy` must be one column, with the outcome's values or NA.")
  }
  found <- outcome_classes(if (is.logical(proxy) && is.numeric(classes)) proxy + 0 else proxy)
  codes <- match(
    as.character(found$values),
    as.character(if (is.numeric(proxy) && is.logical(classes)) classes + 0 else classes)
  )
  strange <- is.na(codes) & tabulate(found$codes, length(codes)) > 0
  if (any(strange)) {
    abort(
      "outcome",
      "`proxy` must have the outcome's values, ", listed(quoted(classes)), ", or NA. ",
      "It also has ", listed(quoted(found$values[strange])), ": recode that, or make it NA."
    )
  }
  with_proxy(sample, codes[found$codes] - 1)
}

# Outcomes in `rejects` count only where `followed_up` says so, since many files code them all as 0.
inform_unused_outcomes <- function(arguments, name) {
  outcomes <- arguments$rejects[[name]]
  if (is.null(arguments$followed_up) && length(unique(na.omit(outcomes))) > 1) {
    inform(
      "follow_up",
      "`rejects` has ", counted(sum(row_counts(arguments$rejects)[!is.na(outcomes)]), "value"),
      " of ", ticked(name), ", which ",
      "the fit does not use. If they were learnt later, mark them with `followed_up`."
    )
  }
}

check_not_accepted <- function(frame, accepted) {
  both <- accepted & frame[["(followed)"]] %||% FALSE
  if (any(both)) {
    abort(
      "argument",
      "`followed_up` marks rejects, but `accepted` says that ",
      counted(sum(both), "such applicant"), " got accepted, first in row ", first_row(frame, both),
      ". If they were approved only to learn their outcome, make `accepted` the original decision."
    )
  }
}

# Gives the frame its outcome `y` of 0, 1 and NA, and moves the flagged rows' to `(followed)`.
split_followed <- function(frame, y) {
  frame[[1]] <- y
  flags <- frame[["(followed)"]]
  if (!any(flags)) {
    frame[["(followed)"]] <- NULL
    return(frame)
  }
  rows <- which(flags)
  later <- probe_rows(frame, rows)
  y <- later[[1]]
  report_unfinished(row_weights(later), row_counts(later), is.na(y))
  frame[["(followed)"]] <- if (!all(is.na(y))) replace(rep(NA_real_, nrow(frame)), rows, y)
  frame[[1]][rows] <- NA
  if (min(frame[[1]], Inf, na.rm = TRUE) >= max(frame[[1]], -Inf, na.rm = TRUE)) {
    abort(
      if (all(is.na(frame[[1]]))) "no_accepts" else "one_class",
      "The accepts need both values of ", ticked(outcome_name(frame)), ", once the rows that ",
      "`followed_up` marks are set aside as rejects."
    )
  }
  frame
}

report_unfinished <- function(weights, counts, unknown) {
  share <- sum(weights[unknown]) / sum(weights)
  text <- paste0(
    "The outcome is still missing in ", number(sum(counts[unknown])), " of ",
    counted(sum(counts), "followed-up row"), ", which count as ordinary rejects."
  )
  if (share > 0.2) {
    warn(
      "follow_up",
      text, " Those with an outcome, such as rejects who found credit elsewhere, are then no ",
      "random part of the sample, and may be safer than the rest."
    )
  } else if (share > 0) {
    inform("follow_up", text)
  }
}

# As split_followed(), for a holdout, whose accepts need not have both outcomes.
coded_holdout <- function(frame, y) {
  later <- frame[["(followed)"]] %||% FALSE
  frame[["(followed)"]] <- if (any(later & !is.na(y))) replace(y, !later, NA)
  frame[[1]] <- replace(y, later, NA)
  if (all(is.na(frame[[1]]))) {
    abort("no_accepts", "`newdata` has no accepts: its outcome is missing in every row.")
  }
  structure(frame, holdout = TRUE)
}
