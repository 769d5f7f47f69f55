# An object of each class that has methods.
method_subjects <- function() {
  data <- coarse_applicants()
  fits <- list(
    reject_logit(y ~ x1 + x2 + f, data),
    el_logit(y ~ x1 + x2 + f, data, ~ . - x2),
    joint_logit(y ~ x1 + x2 + f, data, ~ . - x2),
    qd_logit(y ~ x1 + x2 + f, na.omit(data)),
    qd_multinom(y ~ x1 + x2 + f, na.omit(data))
  )
  c(
    fits,
    lapply(fits[c(1, 4)], summary),
    list(selection_sensitivity(fits[[2]], 0), compare_methods(y ~ x1, data, "accepts", splits = 2))
  )
}

# Other packages call these with whatever the user gave to their own function, and check it there.
hooks <- c("recover_data", "emm_basis", "get_coef", "set_coef", "get_vcov", "get_predict")

# Whether a method names an unknown argument in a warning, or refuses to answer at all.
heeds <- function(generic, subject) {
  needs <- list(
    add1 = list(~ . + x1:x2),
    linearHypothesis = list(diag(5)[2, ]),
    Effect = list(focal.predictors = "f")
  )
  name <- sub(".*::", "", generic)
  raised <- list()
  listen <- function(condition) raised <<- c(raised, list(condition))
  arguments <- c(list(subject), needs[[name]], misspelt = 1)
  run <- \() withCallingHandlers(do.call(eval(str2lang(generic)), arguments), condition = listen)
  try(capture.output(suppressWarnings(suppressMessages(run()))), silent = TRUE)
  # These two have never given a result for an unknown argument.
  kind <- if (name %in% c("hausman", "update")) "error" else "risklogit_warning"
  named <- \(x) inherits(x, kind) && grepl("misspelt", conditionMessage(x))
  any(vapply(raised, \(x) named(x) || inherits(x, "risklogit_error_unavailable"), TRUE))
}

test_that("no registered method drops an unknown argument in silence", {
  withr::local_pdf(NULL)
  subjects <- quietly(method_subjects())
  table <- matrix(as.character(getNamespaceInfo("risklogit", "S3methods")), ncol = 4)
  has_dots <- \(name) "..." %in% names(formals(getFromNamespace(name, "risklogit")))
  absent <- \(package) !is.na(package) && !requireNamespace(package, quietly = TRUE)
  walked <- vapply(paste0(table[, 1], ".", table[, 2]), has_dots, TRUE) &
    !(table[, 1] %in% hooks | table[, 2] == "default" | vapply(table[, 4], absent, TRUE))
  expect_gt(sum(walked), 60)
  for (i in which(walked)) {
    # The subject is one that this method is the first to take, where there is such a one.
    rank <- \(x) match(table[i, 2], intersect(class(x), table[table[, 1] == table[i, 1], 2]))
    subject <- subjects[[which.min(vapply(subjects, rank, 1))]]
    generic <- paste(na.omit(table[i, c(4, 1)]), collapse = "::")
    expect_true(heeds(generic, subject), label = paste(table[i, 1:2], collapse = "."))
  }
})

test_that("the warning names the argument, and what to use instead", {
  fit <- el_fit(applicants())
  expect_warning(
    vcov(fit, cluster = 1:1500),
    "`cluster`.*vcovCL",
    class = "risklogit_warning_ignored"
  )
  expect_warning(confint(fit, vcov = diag(5)), "`vcov`.*coefci")
  expect_warning(predict(fit, dispersion = 4), "`dispersion`")
  expect_warning(fitted(fit, "link"), "(unnamed)", fixed = TRUE)
  expect_warning(predict(fit, na.action = na.omit), "`na.action`")
  expect_no_warning(predict(fit, na.action = na.pass))
})
