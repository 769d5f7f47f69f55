test_that("Ctrl-C stops a long run, passes through try(), and leaves R usable", {
  skip_on_cran()
  skip_on_os("windows")
  fit <- el_fit(applicants())
  system(paste("(sleep 1; kill -INT", Sys.getpid(), ")"), wait = FALSE)
  result <- tryCatch(try(hausman(fit, replicates = 1e9)), interrupt = \(condition) "interrupted")
  expect_equal(result, "interrupted")
  expect_equal(coef(el_fit(applicants())), coef(fit))
})

test_that("a fit leaves the random seed alone", {
  data <- applicants()
  withr::local_seed(1)
  before <- .Random.seed
  summary(el_fit(data))
  expect_identical(.Random.seed, before)
})
