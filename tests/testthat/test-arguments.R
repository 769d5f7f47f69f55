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

test_that("no registered method drops an unknown argument in silence", {
  withr::local_pdf(NULL)
  subjects <- quietly(method_subjects())
  needs <- list(
    add1 = list(~ . + x1:x2),
    linearHypothesis = list(diag(5)[2, ]),
    Effect = list(focal.predictors = "f")
  )
  heeds <- function(generic, class, package) {
    method <- getFromNamespace(paste0(generic, ".", class), "risklogit")
    if (!"..." %in% names(formals(method)) || generic %in% hooks || class == "default") {
      return(TRUE)
    }
    if (!is.na(package) && !requireNamespace(package, quietly = TRUE)) {
      return(TRUE)
    }
    subject <- Find(\(x) inherits(x, class), subjects)
    call <- if (is.na(package)) generic else getExportedValue(package, generic)
    named <- FALSE
    listen <- function(condition) {
      said <- grepl("misspelt", conditionMessage(condition))
      named <<- named || said || inherits(condition, "risklogit_error_unavailable")
      # An error that names it is right only where there never was a result.
      named <<- named &&
        (!said || inherits(condition, "warning") || generic %in% c("hausman", "update"))
    }
    arguments <- c(list(subject), needs[[generic]], misspelt = 1)
    run <- function() {
      capture.output(withCallingHandlers(do.call(call, arguments), condition = listen))
    }
    try(suppressWarnings(suppressMessages(run())), silent = TRUE)
    named
  }
  registered <- getNamespaceInfo("risklogit", "S3methods")
  expect_gt(nrow(registered), 80)
  # A method is reached through its generic, from the first subject that no other method takes.
  for (i in seq_len(nrow(registered))) {
    row <- unlist(registered[i, c(1, 2, 4)])
    own <- registered[unlist(registered[, 1]) == row[1], 2]
    subjects <- subjects[order(vapply(
      subjects,
      \(x) !identical(intersect(class(x), own)[1], row[2]),
      TRUE
    ))]
    expect_true(heeds(row[1], row[2], row[3]), label = paste(row[1:2], collapse = "."))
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
