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
      hausman(fit, replicates = 51),
      vcov(fit, type = "bootstrap", replicates = 51),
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

local_workers <- function(frame = parent.frame()) {
  skip_on_cran()
  skip_if_not_installed("future")
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old), frame)
}

# Defines things as a user's script would, in the workspace.
local_workspace <- function(code, frame = parent.frame()) {
  before <- ls(globalenv())
  eval(substitute(code), globalenv())
  added <- setdiff(ls(globalenv()), before)
  withr::defer(rm(list = added, envir = globalenv()), frame)
}

# What each of some functions returns on a worker.
from_worker <- function(...) {
  methods <- list(...)
  lapply(methods, function(method) {
    on_workers(list(method), do.call, list(), needs = session_needs(methods))[[1]]
  })
}

test_that("workers mask as the session does, whatever they attached before", {
  local_workers()
  skip_if_not_installed("generics")
  whose <- function() environmentName(environment(as.factor))
  environment(whose) <- globalenv()
  path <- function() on_workers(list(FALSE), .packages)[[1]]
  future::value(lapply(1:2, function(i) future::future(library(generics, warn.conflicts = FALSE))))
  before <- path()
  skip_if("generics" %in% .packages())
  expect_equal(from_worker(whose), list("base"))
  withr::with_package("generics", expect_equal(from_worker(whose), list("generics")))
  withr::local_package("splines")
  attachNamespace("generics", exclude = "as.factor")
  withr::defer(detach("package:generics"))
  expect_equal(from_worker(whose, .packages), list("base", .packages()))
  expect_equal(path(), before)
})

test_that("a closure's variable does not replace a global of the same name", {
  local_workers()
  local_workspace({
    shift <- 1
    shifter <- function(shift) function() shift
    third <- shifter(3)
    methods <- list(shifter(2), function() shift, function() third())
  })
  expect_equal(do.call(from_worker, globalenv()$methods), list(2, 1, 3))
})

test_that("options and the workspace's S3 methods reach the workers", {
  local_workers()
  local_workspace({
    level <- 0.25
    predict.flat_score <- function(object, ...) level
    contr.own <- function(n, ...) 2 * contr.sum(n)
    scored <- function() predict(structure(list(), class = "flat_score"))
    coded <- function() c(model.matrix(~ gl(2, 1))[, 2], use.names = FALSE)
  })
  withr::local_options(contrasts = c("contr.own", "contr.poly"))
  expect_equal(from_worker(globalenv()$scored, globalenv()$coded), list(0.25, c(2, -2)))
})

test_that("another generator gives the local results, without a warning", {
  data <- applicants()
  withr::local_preserve_seed()
  kind <- suppressWarnings(RNGkind("L'Ecuyer-CMRG", "Box-Muller", "Rounding"))
  withr::defer(RNGkind(kind[1], kind[2], kind[3]))
  run <- function() {
    set.seed(1)
    compare_methods(y ~ x1 + x2, data, "accepts", splits = 2)$splits
  }
  expect_silent(local <- run())
  local_workers()
  expect_silent(remote <- run())
  expect_identical(remote, local)
})

test_that("batches cover every replicate once, for any number of workers", {
  for (workers in c(1, 3, 100, Inf)) {
    expect_equal(unlist(batches(7, workers)), 1:7)
    expect_length(batches(7, workers), min(7, workers))
  }
})
