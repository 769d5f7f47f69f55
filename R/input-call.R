# Reading the arguments that all fitting functions share from the user's call.

# Collects the arguments of the fitting function that calls it. Those that refer to columns, such as
# `weights`, stay unevaluated, and `places` records the environment in which the user wrote each of
# them.
shared_arguments <- function(fitter = parent.frame(), caller = parent.frame(2)) {
  if (eval(quote(missing(formula)), fitter)) {
    abort("formula", "`formula` is missing: give one such as `y ~ x1 + x2`.")
  }
  definition <- sys.function(sys.parent())
  call <- match.call(definition, sys.call(sys.parent()), envir = caller)
  values <- c("formula", "data", "rejects", "event", "na.action", "contrasts")
  arguments <- mget(values, fitter, ifnotfound = list(NULL))
  arguments$formula <- check_formula(arguments$formula, "formula", 2, caller)
  arguments$data <- check_data(arguments$data, "data")
  check_data(arguments$rejects, "rejects")
  lazy <- intersect(
    c("subset", "weights", "accepted", "truth", "followed_up", "proxy", "exposure"),
    names(call)
  )
  arguments[lazy] <- lapply(lazy, function(name) eval(call("substitute", as.symbol(name)), fitter))
  for (name in intersect(c("link", "weights_type"), names(fitter))) {
    arguments[[name]] <- check_choice(fitter[[name]], eval(formals(definition)[[name]]), name)
  }
  warn_log_link(fitter[["link"]])
  places <- lapply(as.list(call)[lazy], written_in, caller)
  c(arguments, list(call = call, places = places, control = check_control(fitter$control)))
}

# Choices may be abbreviated, and this abbreviation is another link's name.
warn_log_link <- function(link) {
  if (identical(link, "log")) {
    warn(
      "link",
      "There is no log link, so `link = \"log\"` is read as short for \"logit\". For ratios of ",
      "frequencies use \"cloglog\"."
    )
  }
}

# Gives the environment in which an argument was written. One that was passed on through a wrapper's
# dots appears as `..2` in the call, and is followed back to the wrapper's caller.
written_in <- function(expr, env) {
  if (!is.symbol(expr) || !grepl("^[.][.][0-9]+$", as.character(expr))) {
    return(env)
  }
  while (!exists("...", env, inherits = FALSE)) {
    env <- parent.env(env)
  }
  frame <- Position(function(frame) identical(frame, env), sys.frames())
  if (is.na(frame) || sys.parents()[frame] >= frame) {
    return(env)
  }
  caller <- sys.frame(sys.parents()[frame])
  dots <- match.call(sys.function(frame), sys.call(frame), FALSE, caller)[["..."]]
  written_in(dots[[strtoi(substring(as.character(expr), 3))]], caller)
}

check_data <- function(data, name) {
  if (!is.null(data) && !is.list(data)) {
    abort("argument", "`", name, "` must be a data frame, not ", class(data)[1], ".")
  }
  data
}

# The column that `w`, `"w"`, `data$w` or `data[["w"]]` names.
named_column <- function(expr) {
  if (is.call(expr) && deparse1(expr[[1]]) %in% c("$", "[[")) {
    expr <- expr[[length(expr)]]
  }
  if (is.symbol(expr) || (is.character(expr) && length(expr) == 1)) as.character(expr)
}

# The columns that say who was accepted, or what happened to them.
decision_columns <- function(arguments) {
  # In `status == "approved"` the column is the decision, but in `income > 1500` it is a covariate.
  recoded <- function(expr) is.call(expr) && deparse1(expr[[1]]) %in% c("==", "!=", "%in%", "!")
  each <- lapply(arguments[c("accepted", "truth", "followed_up", "proxy")], function(expr) {
    named_column(if (recoded(expr)) expr[[2]] else expr)
  })
  c(unlist(each), arguments$leaks)
}

# A dot in the formula stands for all columns but those of the weights and the decision.
dot_columns <- function(arguments) {
  setdiff(
    names(arguments$data),
    c(
      named_column(arguments[["weights"]]),
      all.vars(arguments[["exposure"]]),
      named_column(arguments[["exposure"]]),
      decision_columns(arguments),
      role_columns
    )
  )
}

# Evaluates `subset`, `weights`, `accepted` or `truth` in the data, then where it
# was written, or else where the formula was. One string names a column. With `times`, dates
# keep their class.
evaluate_argument <- function(arguments, name, data = arguments$data, times = FALSE) {
  expr <- arguments[[name]]
  if (is.null(expr)) {
    return(NULL)
  }
  free <- setdiff(input_names(expr), names(data))
  places <- c(arguments$places[[name]], environment(arguments$formula))
  env <- Find(function(env) all(vapply(free, exists, TRUE, envir = env)), places) %||% places[[1]]
  value <- rethrow(evaluate_clean(expr, data, env), "argument", "Could not evaluate `", name, "`")
  if (is.character(value) && length(value) == 1 && value %in% names(data)) {
    value <- data[[value]]
  }
  if (times && !is.null(time_unit(value))) clean_column(value) else plain_column(value)
}

# Adds to the `fields` what every fit has, estimated or not.
new_fit <- function(fields, arguments, class) {
  common <- list(na.action = attr(fields$model, "na.action"), format_version = format_version)
  fit <- c(fields, arguments[c("call", "control")], common)
  fit$event_given <- !is.null(arguments$event)
  fit$origin <- arguments$origin
  fit$binned <- recorded_bins(arguments, raw_variables(fit))
  structure(fit, class = c(class, "risklogit"))
}

link_of <- function(fit) {
  fit[["link"]] %||% "logit"
}

# With `population`, the rejects are known only as a total, and have no rows in the model frame.
has_population <- function(fit) !is.null(fit$settings$size)
