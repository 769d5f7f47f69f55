# Wald tests and intervals through lmtest, car and multcomp.

# The dots of these two are for a covariance function.
#' @exportS3Method lmtest::coeftest
coeftest.risklogit <- function(x, vcov. = NULL, df = NULL, ...) {
  x <- linear_fit(x)
  if (!is.function(vcov.)) {
    warn_ignored(..., .passed = "save")
  }
  lmtest::coeftest.default(flattened(x), vcov., df, ...)
}

#' @exportS3Method lmtest::coefci
coefci.risklogit <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = NULL, ...) {
  x <- linear_fit(x)
  if (!is.function(vcov.)) {
    warn_ignored(...)
  }
  lmtest::coefci.default(flattened(x), parm, level, vcov., df, ...)
}

# Smaller models are not refitted: that would pool the cases anew, and the test has no use for it.
#' @exportS3Method lmtest::waldtest
waldtest.risklogit_qd <- function(object, ..., vcov = NULL, test = c("Chisq", "F"), name = NULL) {
  object <- current_fit(object)
  known <- dot_names(...) == "(unnamed)" |
    vapply(list(...), inherits, TRUE, c("risklogit", "formula"))
  warn_ignored(..., .passed = dot_names(...)[known])
  caller <- parent.frame()
  models <- Reduce(
    function(last, change) wald_model(last, change, caller),
    if (any(known)) list(...)[known] else list(. ~ 1),
    wald_model(NULL, object),
    accumulate = TRUE
  )
  covariance <- function(model) {
    whole <- supplied_covariance(model$fit, vcov %||% stats::vcov)
    whole[names(model$coefficients), names(model$coefficients), drop = FALSE]
  }
  rethrow(
    do.call(
      lmtest::waldtest.default,
      c(models, list(vcov = covariance, test = check_choice(test), name = name))
    ),
    "argument",
    "Could not compare the models"
  )
}

#' @exportS3Method car::Anova
Anova.risklogit <- function(mod, type = "II", test.statistic = "Chisq", ...) {
  mod <- linear_fit(mod)
  default <- utils::getS3method("Anova", "default", envir = asNamespace("car"))
  warn_ignored(..., .passed = arguments_of(default, ...))
  default(mod, anova_type(type), anova_statistic(test.statistic), ...)
}

#' @exportS3Method car::Anova
Anova.qd_multinom <- function(mod, type = "II", test.statistic = "F", vcov. = vcov, ...) {
  mod <- current_fit(mod, ...)
  type <- anova_type(type)
  covariance <- supplied_covariance(mod, vcov.)
  tested <- if (type == "II") labels(mod$terms) else unique(coefficient_terms(mod))
  tests <- vapply(tested, FUN.VALUE = c(Df = 0, Chisq = 0), function(label) {
    term_statistic(label, mod, covariance, if (type == "II") relatives(mod$terms, label))
  })
  df <- tests["Df", ]
  chisq <- replace(tests["Chisq", ], df == 0, NA)
  columns <- if (anova_statistic(test.statistic) == "F") {
    list(F = chisq / df, "Pr(>F)" = pf(chisq / df, df, df.residual(mod), lower.tail = FALSE))
  } else {
    list(Chisq = chisq, "Pr(>Chisq)" = pchisq(chisq, df, lower.tail = FALSE))
  }
  table <- data.frame(Df = df, columns, row.names = tested, check.names = FALSE)
  anova_table(table, paste("Type", type, "Wald tests of the terms, in all categories"))
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.risklogit <- function(model, ...) {
  model <- linear_fit(model, ..., .passed = arguments_of(car::linearHypothesis.default, ...))
  car::linearHypothesis.default(flattened(model), ...)
}

#' @exportS3Method car::vif
vif.qd_multinom <- function(mod, ...) {
  warn_ignored(...)
  abort("unavailable", "`vif()` knows no categories. Use it on a binary fit of the same terms.")
}

#' @exportS3Method multcomp::modelparm
modelparm.qd_multinom <- function(model, coef., vcov., df, ...) {
  model <- current_fit(model, ...)
  if (is_running_mcp()) {
    abort(
      "unavailable",
      "`mcp()` knows no categories. Name the coefficients as `vcov()` does, or use emmeans."
    )
  }
  given <- c(coef. = !missing(coef.), vcov. = !missing(vcov.), df = !missing(df))
  arguments <- c(list(flattened(model)), mget(names(which(given))))
  # Older versions do not register the default method.
  do.call(multcomp::modelparm, arguments, envir = asNamespace("multcomp"))
}

anova_type <- function(type) {
  types <- c(II = "II", III = "III", "2" = "II", "3" = "III")
  types[[check_choice(as.character(type), names(types), "type")]]
}

anova_statistic <- function(test.statistic) {
  test <- check_choice(test.statistic, c("Chisq", "F", "Wald", "LR"))
  if (test == "LR") {
    abort("unavailable", "`Anova()` refits nothing here: use `test.statistic = \"Wald\"`.")
  }
  if (test == "F") "F" else "Chisq"
}

# The next model of lmtest::waldtest(), as a list that the default accessors read. `change` is a
# fit, a formula, or the labels or positions of terms to drop from the `last` model.
wald_model <- function(last, change, caller) {
  if (inherits(change, "risklogit")) {
    return(restricted_model(current_fit(change), terms(change)))
  }
  if (is.numeric(change) || is.character(change)) {
    dropped <- if (is.numeric(change)) labels(last$terms)[change] else change
    if (!all(dropped %in% labels(last$terms))) {
      abort("argument", "The terms to drop must be among ", ticked(labels(last$terms)), ".")
    }
    change <- spelt_out(last$terms, setdiff(labels(last$terms), dropped))
  }
  terms <- terms(updated_formula(last$terms, change))
  if (all(labels(terms) %in% labels(last$fit$terms))) {
    return(restricted_model(last$fit, terms))
  }
  wald_model(last, eval(update(last$fit, formula(terms), evaluate = FALSE), caller))
}

restricted_model <- function(fit, terms) {
  estimated <- !is.na(fit$coefficients)
  kept <- coefficient_terms(fit) %in% c("(Intercept)"[attr(terms, "intercept")], labels(terms))
  model <- list(
    fit = fit,
    terms = terms,
    coefficients = fit$coefficients[estimated & kept],
    df.residual = df.residual(fit) + sum(estimated & !kept),
    nobs = signif(sum(class_sizes(fit)), 12)
  )
  structure(model, class = "risklogit_restricted")
}
