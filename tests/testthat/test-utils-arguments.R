# Other packages call these with whatever the user gave to their own function, and check it there.
hooks <- c("recover_data", "emm_basis", "get_coef", "set_coef", "get_vcov", "get_predict")

# Whether a method names an unknown argument in a warning, or refuses to answer at all.
heeds <- function(generic, subject) {
  name <- sub(".*::", "", generic)
  raised <- list()
  listen <- function(condition) raised <<- c(raised, list(condition))
  run <- \() withCallingHandlers(call_method(generic, subject, misspelt = 1), condition = listen)
  try(capture.output(suppressWarnings(suppressMessages(run()))), silent = TRUE)
  # These two have never given a result for an unknown argument.
  kind <- if (name %in% c("hausman", "update")) "error" else "risklogit_warning"
  named <- \(x) inherits(x, kind) && grepl("misspelt", conditionMessage(x))
  any(vapply(raised, \(x) named(x) || inherits(x, "risklogit_error_unavailable"), TRUE))
}

test_that("no registered method drops an unknown argument in silence", {
  withr::local_pdf(NULL)
  methods <- Filter(\(method) !sub(".*::", "", method$generic) %in% hooks, public_methods())
  expect_gt(length(methods), 60)
  for (name in names(methods)) {
    expect_true(heeds(methods[[name]]$generic, methods[[name]]$subject), label = name)
  }
})

test_that("the warning names the argument, and what to use instead", {
  fit <- el_fit(applicants())
  expect_warning(
    summary(fit, cluster = 1:1500),
    "`cluster`.*vcov.fit, cluster",
    class = "risklogit_warning_ignored"
  )
  expect_warning(confint(fit, vcov = diag(5)), "`vcov`.*coefci")
  expect_warning(predict(fit, dispersion = 4), "`dispersion`")
  expect_warning(fitted(fit, "link"), "(unnamed)", fixed = TRUE)
  expect_warning(predict(fit, na.action = na.omit), "`na.action`")
  expect_no_warning(predict(fit, na.action = na.pass))
})
