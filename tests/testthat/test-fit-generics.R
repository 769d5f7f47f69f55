# The calls in `code` that test for one of the `classes`, or choose by an object's class.
class_tests <- function(code, classes) {
  if (!is.call(code)) {
    return(character())
  }
  name <- deparse1(code[[1]])
  text <- deparse1(code)
  asks <- name %in% c("inherits", "is", "vapply", "sapply", "Filter") && grepl("inherits|^is", text)
  compares <- name %in% c("==", "!=", "%in%", "identical", "intersect", "setdiff", "match")
  names_one <- any(vapply(quoted(classes), grepl, TRUE, text, fixed = TRUE))
  found <- (names_one && (asks || (compares && grepl("class", text)))) ||
    (name == "switch" && grepl("class[(]|[$]method", deparse1(code[[2]])))
  c(text[found], unlist(lapply(as.list(code), class_tests, classes)))
}

fit_classes <- function() {
  setdiff(unlist(lapply(one_of_each(), class)), "risklogit")
}

test_that("the search for class tests finds their usual forms", {
  classes <- fit_classes()
  tests <- expression(
    if (inherits(fit, "el_logit")) 1,
    x[class(fit)[1] == "qd_logit"],
    f("risklogit_selection" %in% class(fit)),
    vapply(fits, inherits, TRUE, c("lm", "risklogit_qd")),
    switch(class(fit)[1], em_logit = 1),
    inherits(x, "formula")
  )
  expect_equal(lengths(lapply(tests, class_tests, classes)), c(1, 1, 1, 1, 1, 0))
})

test_that("only the methods of an estimator or a family ask for a fit's class", {
  classes <- fit_classes()
  functions <- Filter(is.function, as.list(asNamespace("risklogit")))
  shared <- !sub(".*[.]", "", names(functions)) %in% setdiff(classes, "risklogit_applicants")
  expect_gt(sum(shared), 400)
  found <- unlist(lapply(functions[shared], \(f) class_tests(body(f), classes)))
  expect_equal(found, character())
})


# A whole estimator without coefficients: each level of one factor has the event rate of its
# accepts.
level_rates <- function(formula, data, weights = NULL, control = risklogit_control()) {
  arguments <- c(shared_arguments(), link = "logit", weights_type = "frequency")
  recording(estimate_checked(read_applicants(arguments, "level_rates")))
}

level_methods <- list(
  estimate = function(fit, input) {
    sample <- fit$model
    accepts <- row_weights(sample) * !is_rejected(sample)
    fit$sizes <- c(tapply(accepts, sample$f, sum))
    fit$rates <- c(tapply(accepts * outcome_of(sample), sample$f, sum, na.rm = TRUE)) / fit$sizes
    fit$event_rates <- event_rates(
      fit$counts,
      weighted.mean(fit$rates[sample$f], row_weights(sample))
    )
    replace(fit, c("converged", "iterations"), list(TRUE, 1))
  },
  fitted_link = \(fit, frame, part) unname(qlogis(fit$rates[frame$f])),
  reject_scenarios = function(fit, rejects) {
    log_odds <- fitted_link(fit, rejects)
    variances <- 1 / (fit$sizes * fit$rates * (1 - fit$rates))
    list(
      mean = plogis(log_odds),
      effects = 0,
      mass = 1,
      knots = 0,
      log_odds = \(knot) log_odds,
      gradients = gradients_by_blocks(\(rows) diag(3)[rejects$f[rows], , drop = FALSE]),
      variance = \(gradient) drop(gradient^2 %*% variances)
    )
  },
  fit_labels = \(fit) c(title = "Level-rate", label = "Levels"),
  assumptions = \(fit) "Rejects are as risky as the accepts of their level."
)

local_level_rates <- function(env = parent.frame()) {
  methods <- setNames(level_methods, paste0(names(level_methods), ".level_rates"))
  list2env(methods, globalenv())
  withr::defer(rm(list = names(methods), envir = globalenv()), env)
}

test_that("a new estimator needs only its own methods, and no coefficients", {
  local_level_rates()
  data <- transform(applicants(), w = 1:3)
  holdout <- transform(applicants(seed = 2), w = 3:1)
  fit <- level_rates(y ~ f, data, weights = w)
  # A logit with a coefficient for each level is the same model.
  linear <- reject_logit(y ~ f, data, "fuzzy", weights = w)
  uses <- list(
    \(x) predict(x, holdout, "response"),
    residuals,
    \(x) confint(x, part = "event_rates"),
    \(x) score_metrics(x, cutoff = c(0.45, 0.3)),
    \(x) cutoff_table(x, approval = 1:4 / 4),
    \(x) cutoff_table(x, newdata = holdout),
    \(x) effect_scenarios(x, -1:0)
  )
  for (use in uses) {
    expect_equal(use(fit), use(linear), tolerance = 1e-6)
  }
  expect_output(print(fit), "Level-rate logit")
  expect_output(print(summary(fit)), "Event rate: accepts")
  expect_equal(count_panels(plot(fit)), 3)
  skip_if_not(requireNamespace("rmarkdown", quietly = TRUE) && rmarkdown::pandoc_available())
  page <- readLines(validation_report(fit, withr::local_tempfile(fileext = ".html")))
  expect_match(page, "accepts of their level", all = FALSE)
})

test_that("every method works for a fit without coefficients, or refuses it with the reason", {
  local_level_rates()
  withr::local_pdf(NULL)
  fit <- level_rates(y ~ f, coarse_applicants())
  methods <- public_methods()
  shared <- grepl("[.]risklogit(_applicants)?$", names(methods)) &
    !grepl("print.summ", names(methods))
  expect_gt(sum(shared), 50)
  for (method in methods[shared & !grepl("^(Effect|update)", names(methods))]) {
    result <- tryCatch(quietly(capture.output(call_method(method$generic, fit))), error = identity)
    expect_true(
      !inherits(result, "error") || result$kind %in% "unavailable",
      label = method$generic
    )
  }
  expect_refusal(coef(fit), "unavailable", "no linear coefficients")
})
