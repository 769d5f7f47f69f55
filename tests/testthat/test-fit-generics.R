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

test_that("a new estimator needs only its own methods", {
  methods <- list(
    call_core = call_core.risklogit_augmented,
    fit_labels = \(fit) c(title = "Novel", label = "New"),
    summary_fields = \(fit) list(remarks = "It rests on a prior."),
    plot_panels = \(fit) list(prior = \(fit) plot(1)),
    interval_parts = \(fit) c("outcome", "event_rates"),
    intervals = \(fit, covariance, level, part, type) cbind(0 * fit$event_rates, 1)
  )
  names(methods) <- paste0(names(methods), ".novel")
  list2env(methods, globalenv())
  withr::defer(rm(list = names(methods), envir = globalenv()))
  known <- reject_logit(y ~ x1 + x2, applicants(), "fuzzy", uplift = 2)
  fit <- structure(known, class = c("novel", "risklogit_applicants", "risklogit"))
  expect_output(print(fit), "Novel logit")
  expect_output(print(summary(fit)), "It rests on a prior.")
  expect_equal(count_panels(plot(fit)), 2)
  expect_equal(rownames(confint(fit, part = "event")), c("accepts", "rejects", "all"))
  expect_equal(predict(fit, se.fit = TRUE), predict(known, se.fit = TRUE))
  resampled <- \(fit) withr::with_seed(1, vcov(fit, type = "bootstrap", replicates = 50))
  expect_equal(resampled(fit), resampled(known))
})
