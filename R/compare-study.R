# The study that compare_methods() runs: the applicants, the methods, and the outcomes against which
# the methods are scored.

# The applicants as one plain data frame, and the formulas that apply to it.
read_study <- function(arguments, selection, outcome_effect, probit_selection) {
  if (!is.data.frame(arguments$data) || is_lazy(arguments$rejects)) {
    abort("argument", "`data` and `rejects` must be data frames: of a database, collect a sample.")
  }
  arguments$leaks <- leaking_columns(arguments)
  sides <- list(selection = selection, probit_selection = probit_selection)
  fit <- read_applicants(arguments, "comparison", sides)
  warn_good_event(fit, "`cutoff`", rate = NA)
  hidden <- decision_columns(arguments)
  if (any(hidden %in% names(raw_variables(fit)))) {
    abort(
      "formula",
      "The model cannot use ", ticked(intersect(hidden, names(raw_variables(fit)))),
      ", which holds the truth or the decision."
    )
  }
  columns <- setdiff(names(arguments$data), c(hidden, all.vars(arguments$formula[[2]])))
  data <- arguments$data[columns]
  if (!is.null(arguments$rejects)) {
    data <- stack_rejects(data, arguments$rejects, stackable(data, arguments$rejects))
  }
  data <- as.data.frame(data)[row_positions(fit$model), , drop = FALSE]
  data[names(raw_variables(fit))] <- raw_variables(fit)
  response <- outcome_name(fit$model)
  data[[response]] <- outcome_of(fit$model)
  data[[".followed_up"]] <- followed_outcome(fit$model)
  data[[".weight"]] <- given_weights(fit$model)
  formula <- spelt_out(fit$terms)
  formula[[2]] <- as.symbol(response)
  list(
    data = data,
    formula = formula,
    y = outcome_of(fit$model),
    weights = row_weights(fit$model),
    truth = read_truth(arguments, fit),
    shared = c(
      arguments[c("weights_type", "control")],
      list(weights = if (!is.null(data[[".weight"]])) ".weight")
    ),
    probit = list(selection = probit_selection),
    selection = list(
      selection = selection %||% "~.",
      outcome_effect = outcome_effect %||% if (is.null(selection)) 0
    )
  )
}

# The columns that give `truth` away: copies of it, recodings, and what it was cut from.
leaking_columns <- function(arguments) {
  truth <- evaluate_argument(arguments, "truth")
  if (length(truth) != nrow(arguments$data) || NCOL(truth) != 1) {
    return(NULL)
  }
  named <- c(decision_columns(arguments), all.vars(arguments$formula[[2]]))
  columns <- as.list(arguments$data)[setdiff(names(arguments$data), named)]
  codes <- outcome_classes(truth)$codes
  leaks <- names(Filter(function(x) is.atomic(x) && NCOL(x) == 1 && reveals(x, codes), columns))
  if (length(leaks) > 0 && "." %in% all.vars(arguments$formula)) {
    inform("ignored", "The dot leaves out ", ticked(leaks), ", from which `truth` can be read.")
  }
  leaks
}

# Whether `x` determines the `codes` 1 and 2 wherever both are known.
reveals <- function(x, codes) {
  x <- as.vector(suppressWarnings(plain_column(x)))
  known <- !is.na(x) & codes %in% 1:2
  sides <- split(x[known], codes[known])
  if (length(sides) < 2 || min(lengths(sides)) < 5) {
    return(FALSE)
  }
  # Each value of an identifier also has just one outcome, so only columns of few values count.
  few <- length(unique(x[known])) <= max(2, sum(known) / 20)
  few && !any(sides[[1]] %in% sides[[2]]) || is.numeric(x) && apart(x[known], codes[known] == 1)
}

# The columns that both files have in one form. Those that the model needs were checked before.
stackable <- function(data, rejects) {
  stacks <- \(name) !is.null(try_silently(stack_column(data[[name]], rejects[[name]], name)))
  Filter(stacks, intersect(names(data), names(rejects)))
}

read_truth <- function(arguments, fit) {
  if (is.null(arguments$truth)) {
    return(NULL)
  }
  truth <- evaluate_argument(arguments, "truth")
  if (!is.null(arguments$rejects)) {
    truth <- stack_column(truth, evaluate_argument(arguments, "truth", arguments$rejects), "truth")
  }
  if (length(truth) != nrow(arguments$data) + NROW(arguments$rejects)) {
    abort("argument", "`truth` must have one value for each row of the data.")
  }
  event <- if (!is.numeric(truth) || !is.null(arguments$event)) fit$event
  truth <- as_event(truth, "truth", event)[row_positions(fit$model)]
  y <- outcome_of(fit$model)
  wrong <- ifelse(is.na(y), is.na(truth), !is.na(truth) & truth != y)
  if (any(wrong)) {
    abort(
      "outcome",
      "`truth` must be known for rejects and agree with the outcome for accepts; see row ",
      first_row(fit$model, wrong), "."
    )
  }
  ifelse(is.na(y), truth, y)
}

# A named list of built-in names and functions.
check_methods <- function(methods) {
  built_in <- names(built_in_methods())
  methods <- if (is.function(methods)) list(custom = methods) else as.list(methods)
  names <- names(methods) %||% character(length(methods))
  known <- vapply(
    methods,
    function(method) is.character(method) && isTRUE(method %in% built_in),
    TRUE
  )
  names[known & names == ""] <- unlist(methods[known & names == ""])
  if (
    length(methods) == 0 ||
      !all(known | vapply(methods, is.function, TRUE)) ||
      anyDuplicated(c("", names))
  ) {
    abort(
      "argument",
      "`methods` must hold named functions, or any of ", toString(quoted(built_in)), ", each once."
    )
  }
  setNames(methods, names)
}

fit_method <- function(method, study, data) {
  if (is.function(method)) {
    return(method(study$formula, data))
  }
  own <- built_in_methods(study)[[method]]
  do.call(own[[1]], c(list(study$formula, quote(data)), own[-1], study$shared))
}

# Gives the outcome to score, the weights of the rows in each group, and the assumption behind them.
# If the rejects' outcomes are unknown, each accept stands for its odds of rejection in rejects.
evaluation_groups <- function(study) {
  accepts <- study$weights * !is.na(study$y)
  if (!is.null(study$truth)) {
    groups <- list(accepts = accepts, rejects = study$weights - accepts, all = study$weights)
    return(list(
      outcome = study$truth,
      groups = groups,
      assumption = "The rejects' outcomes are known."
    ))
  }
  if (!is.null(study$data[[".followed_up"]])) {
    return(followed_groups(study, accepts))
  }
  outcome <- replace(study$y, is.na(study$y), 0)
  fit <- tryCatch(
    suppressMessages(fit_method("el_logit", study, study$data)),
    risklogit_error_no_overlap = identity,
    risklogit_error_no_rejects = identity
  )
  if (inherits(fit, "error")) {
    warn("poor_overlap", "Only the accepts can be scored. ", conditionMessage(fit))
    return(list(
      outcome = outcome,
      groups = list(accepts = accepts),
      assumption = "Only the accepts are scored."
    ))
  }
  gamma <- linear_predictor(fit$formulas$selection, fit$model, utils::head(fit$acceptance, -1))
  rejects <- ifelse(accepts > 0, accepts * exp(-gamma - finite_effect(fit) * outcome), 0)
  list(
    outcome = outcome,
    groups = list(accepts = accepts, rejects = rejects, all = accepts + rejects),
    assumption = describe_assumption(fit)
  )
}

# A plan may favour rejects by their risk, so each followed-up one is weighted by the inverse of its
# chance, fitted as a quadratic in the accepts-only log odds.
followed_groups <- function(study, accepts) {
  later <- study$data[[".followed_up"]]
  seen <- !is.na(later)
  all_rejects <- study$weights - accepts
  risk <- silently(predict(fit_method("accepts", study, study$data)))
  risk <- pmin(pmax(risk, -7), 7)
  chances <- suppressWarnings(glm.fit(
    cbind(1, risk, risk^2),
    seen,
    all_rejects,
    family = quasibinomial()
  ))
  rejects <- proportions(ifelse(seen, all_rejects / fitted(chances), 0)) * sum(all_rejects)
  list(
    outcome = pmax(study$y, later, 0, na.rm = TRUE),
    groups = list(accepts = accepts, rejects = rejects, all = accepts + rejects),
    assumption = paste(
      "The followed-up rejects stand for all rejects. This assumes that the chance of a follow-up",
      "depended on nothing but the risk that the covariates show."
    )
  )
}

describe_assumption <- function(fit) {
  effect <- signif(fit$outcome_effect, 3)
  logit <- paste0("acceptance is a logit in the outcome (effect ", effect, ") and")
  paste(
    "The rejects' outcomes are unknown, so reweighted accepts stand in for them. This assumes that",
    if (effect == 0) "they are missing at random given" else logit,
    paste0(listed(c(labels(fit$formulas$selection), "a constant"), 20), ".")
  )
}
