test_that("Ctrl-C stops a long run, passes through try(), and leaves R usable", {
  skip_on_cran()
  skip_on_os("windows")
  fit <- el_fit(applicants())
  system(paste("(sleep 1; kill -INT", Sys.getpid(), ")"), wait = FALSE)
  result <- tryCatch(try(hausman(fit, replicates = 1e9)), interrupt = \(condition) "interrupted")
  expect_equal(result, "interrupted")
  expect_equal(coef(el_fit(applicants())), coef(fit))
})

test_that("a time limit is an ordinary error, prints nothing, and leaves R usable", {
  skip_on_cran()
  fit <- el_fit(applicants())
  limited <- function(expr) {
    on.exit(setTimeLimit())
    setTimeLimit(elapsed = 0.5, transient = TRUE)
    tryCatch(expr, error = identity, interrupt = identity)
  }
  printed <- capture.output(error <- limited(hausman(fit, replicates = 1e7)), type = "message")
  expect_s3_class(error, "error")
  expect_equal(
    conditionMessage(error),
    conditionMessage(limited(
      repeat {
        sum(sqrt(1:1e4))
      }
    ))
  )
  expect_equal(printed, character())
  expect_equal(coef(el_fit(applicants())), coef(fit))
})

test_that("a fit leaves the random seed alone", {
  data <- applicants()
  withr::local_seed(1)
  before <- .Random.seed
  summary(el_fit(data))
  expect_identical(.Random.seed, before)
})

test_that("a progress bar that writes to a closed pipe gives an error, and leaves R usable", {
  skip_on_cran()
  skip_on_os("windows")
  files <- c(script = tempfile(), result = tempfile())
  on.exit(unlink(files))
  child <- bquote({
    .libPaths(.(.libPaths()))
    library(risklogit)
    fit <- guarded_logit(default ~ age, applications, control = risklogit_control(progress = TRUE))
    ended <- tryCatch(vcov(fit, type = "bootstrap", replicates = 1e6), error = \(error) "error")
    # Threads that were left running would go on using the processor.
    idle <- system.time(Sys.sleep(0.3))[["user.self"]] < 0.03
    writeLines(c(ended, idle, update(fit)$converged), .(files[["result"]]))
  })
  writeLines(deparse(child), files[["script"]])
  command <- shQuote(c(file.path(R.home("bin"), "Rscript"), files[["script"]]))
  system(paste(command[1], command[2], "2>&1 | true"), timeout = 60)
  expect_equal(readLines(files[["result"]]), c("error", "TRUE", "TRUE"))
})
