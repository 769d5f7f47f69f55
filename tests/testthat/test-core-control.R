local_no_limits <- function(frame = parent.frame()) {
  withr::local_envvar(OMP_THREAD_LIMIT = NA, `_R_CHECK_LIMIT_CORES_` = NA, .local_envir = frame)
  withr::local_options(risklogit.threads = NULL, mc.cores = NULL, .local_envir = frame)
}

test_that("threads follow the option and obey the limits", {
  local_no_limits()
  expect_equal(withr::with_options(list(mc.cores = 1), count_threads(NULL)), 1)
  withr::local_options(risklogit.threads = 4, mc.cores = 1)
  expect_equal(count_threads(NULL), 4)
  expect_equal(count_threads(3), 3)
  expect_equal(withr::with_envvar(c(OMP_THREAD_LIMIT = "1"), count_threads(3)), 1)
  expect_equal(withr::with_envvar(c(OMP_THREAD_LIMIT = "many"), count_threads(3)), 3)
  expect_equal(withr::with_envvar(c(`_R_CHECK_LIMIT_CORES_` = "TRUE"), count_threads(NULL)), 2)
})

test_that("a process bound to one core gets one thread, and at most four", {
  skip_on_os(c("windows", "mac", "solaris"))
  local_no_limits()
  cores <- parallel::mcaffinity()
  skip_if(is.null(cores))
  expect_lte(count_threads(NULL), length(cores))
  withr::defer(parallel::mcaffinity(cores))
  parallel::mcaffinity(cores[1])
  expect_equal(count_threads(NULL), 1)
  expect_equal(count_threads(1e6), 4)
})

test_that("an absurd number of threads gives the usual fit", {
  skip_on_cran()
  local_no_limits()
  fit <- function(threads) coef(el_fit(applicants(), control = list(threads = threads)))
  expect_identical(fit(.Machine$integer.max), fit(1))
})

test_that("bad settings are named", {
  expect_refusal(risklogit_control(threads = 0.5), "argument", "`threads`")
  expect_refusal(risklogit_control(tolerance = -1), "argument", "`tolerance`")
  expect_refusal(risklogit_control(progress = "yes"), "argument", "`progress`")
  expect_refusal(el_fit(applicants(), control = list(maxit = 3)), "argument", "`control`")
  expect_refusal(el_fit(applicants(), link = "cauchit"), "argument", "\"cloglog\"")
})
