# Which residuals a robust fit uses. The paper's empirical logits need large classes, and are kept
# wherever they are sound. Centred binomial residuals hold at any size.

# Sets `residuals_type`, and `residuals_reason`, which completes a sentence after "because".
choose_residuals <- function(fit) {
  asked <- fit$settings$residuals
  if (has_exposure(fit$model)) {
    return(with_residuals(fit, "poisson", "the outcome is a number of claims"))
  }
  needs <- c(
    "the cloglog link"[link_of(fit) == "cloglog"],
    "credibility"[length(credible_factors(fit)) > 0]
  )
  if (asked == "binomial" || length(needs) > 0) {
    check_whole_classes(fit)
    reason <- if (asked == "auto") paste(needs[1], "needs them") else "they were asked for"
    return(with_residuals(fit, "binomial", reason))
  }
  small <- describe_small_classes(fit)
  if (asked == "logit") {
    return(with_logit_residuals(fit, "they were asked for", small))
  }
  bias <- small %||% describe_rare_events(fit)
  if (is.null(bias)) {
    return(with_logit_residuals(fit, "the classes are large"))
  }
  obstacle <- binomial_obstacle(fit, large = is.null(small))
  if (!is.null(obstacle)) {
    return(with_logit_residuals(fit, obstacle, bias, obstacle))
  }
  inform(
    "residuals",
    "Using binomial residuals, because ", bias, ". The paper's empirical logits ",
    "(`residuals = \"logit\"`) would bias the fit."
  )
  with_residuals(fit, "binomial", bias)
}

with_residuals <- function(fit, type, reason) {
  replace(fit, c("residuals_type", "residuals_reason"), list(type, reason))
}

# `bias` says why they are unsound, if they are, and `obstacle` why "auto" keeps them all the same.
with_logit_residuals <- function(fit, reason, bias = NULL, obstacle = NULL) {
  sizes <- rowSums(outcome_of(fit$model))
  remedy <- paste0(
    if (!is.null(obstacle)) paste0(" Logit residuals are kept because ", obstacle, "."),
    " With whole numbers of cases, `residuals = \"binomial\"` fits classes of any size."
  )
  if (mean(sizes < 2) >= 0.8) {
    abort(
      "small_classes",
      number(sum(sizes < 2)), " of the ", counted(length(sizes), "class", "classes"),
      " are single cases, and logit residuals need large classes. Bin the numeric covariates with ",
      "`cut()`, or give the class sizes as `weights`.", remedy
    )
  }
  if (!is.null(bias)) {
    warn(
      "small_classes",
      "The empirical logits are biased towards even odds, and so is the fit: ", bias,
      ". Merge classes or rare categories.", remedy
    )
  }
  check_size(nrow(fit$model), ncol(outcome_of(fit$model)), count_columns(fit))
  with_residuals(fit, "logit", reason)
}

describe_small_classes <- function(fit) {
  counts <- outcome_of(fit$model)
  small <- rowSums(counts) < 20 | rowSums(counts == 0) > 0
  if (mean(small) > 0.25) {
    paste(
      number(sum(small)),
      "of the",
      counted(length(small), "class", "classes"),
      "have under 20 cases or an empty cell"
    )
  }
}

# Large classes can still have too few events, and the small biases of many classes add up.
describe_rare_events <- function(fit) {
  input <- binomial_input(fit, bounded = FALSE)
  check_coded_design(fit, input)
  if (run_core(fit, "skewness", input = input) > 4) {
    "the classes hold too few cases for their number and their rates"
  }
}

# Gives the reason why "auto" may not switch to binomial residuals, or NULL.
binomial_obstacle <- function(fit, large) {
  if (isTRUE(fit$settings$named_transform)) {
    "`transform` was given"
  } else if (any(fractional_classes(fit))) {
    "the classes do not hold whole numbers of cases"
  } else if (large && identical(fit$settings$h, "bisquare")) {
    "the bisquare alone needs their high-breakdown start"
  }
}

# A rounded share leaves a count slightly off, which does no harm. A split single case is no count.
fractional_classes <- function(fit) {
  counts <- outcome_of(fit$model)
  sizes <- rowSums(counts)
  if (all(counts == trunc(counts))) {
    return(sizes < 0.5)
  }
  split <- sizes < 1.5 & rowSums(counts > 0) > 1
  split | sizes < 0.5 | abs(sizes - round(sizes)) > 1e-8 + 1e-14 * sizes
}

check_whole_classes <- function(fit) {
  wrong <- fractional_classes(fit)
  if (any(wrong)) {
    abort(
      "outcome",
      "Binomial residuals need whole numbers of cases, but the class in row ",
      first_row(fit$model, wrong), " has ",
      listed(number(outcome_of(fit$model)[which(wrong)[1], ])),
      ". Count policies, and give their exposure as an offset under `link = \"cloglog\"`."
    )
  }
}

# Binomial residuals run on the coded design, so the model matrix is never made.
binomial_input <- function(fit, bounded) {
  design <- code_design(fit$formulas["outcome"], fit$model)
  credible <- ordered_credible(fit)
  settings <- fit$settings
  own <- list(
    y = numeric(nrow(fit$model)),
    weights = row_weights(fit$model),
    link = link_of(fit),
    binomial = TRUE,
    credible = unname(credible),
    credible_levels = as.double(level_counts(credible)),
    screen = !identical(settings$h, "identity") && !(identical(settings$h, "huber") && !bounded)
  )
  c(design, class_input(fit, bounded), own)
}

# The checks of check_design(), which need the model matrix only where they may fail.
check_coded_design <- function(fit, input) {
  finite <- vapply(input$metric, \(x) is.finite(sum(x)), TRUE)
  if (!all(finite) || attr(fit$terms, "intercept") == 0) {
    terms <- delete.response(fit$terms)
    check_design(by_blocks(terms, fit$model, \(x) t(apply(abs(x), 2, max))))
  }
  check_enough(ncol(input$outcome), nrow(fit$model), "class", "classes")
}
