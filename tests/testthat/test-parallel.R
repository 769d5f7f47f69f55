test_that("a two-worker cluster gives the local results, on one thread each", {
  skip_on_cran()
  skip_if_not_installed("future")
  data <- applicants()
  assign("shift_for_test", 0.1, globalenv())
  withr::defer(rm("shift_for_test", envir = globalenv()))
  noisy <- function(formula, data) {
    \(newdata) plogis(newdata$x2 + shift_for_test * rnorm(nrow(newdata)))
  }
  environment(noisy) <- globalenv()
  run <- function() {
    withr::local_seed(1)
    fit <- el_fit(data)
    list(
      hausman(fit, replicates = 21),
      vcov(fit, type = "bootstrap", replicates = 21),
      vcov(qd_logit(fire_formula, fire), type = "jackknife"),
      compare_methods(y ~ x1 + x2, data, list("parcelling", noisy = noisy), splits = 3)$splits,
      runif(1)
    )
  }
  local <- run()
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  expect_identical(run(), local)
  expect_equal(on_workers(list(8, 8), count_threads), list(1, 1))
})
