test_that("threads follow the option and obey the limits", {
  withr::local_envvar(OMP_THREAD_LIMIT = NA, `_R_CHECK_LIMIT_CORES_` = NA)
  withr::local_options(risklogit.threads = 7)
  expect_equal(count_threads(NULL), 7)
  expect_equal(count_threads(3), 3)
  expect_equal(withr::with_envvar(c(OMP_THREAD_LIMIT = "1"), count_threads(3)), 1)
  expect_equal(withr::with_envvar(c(`_R_CHECK_LIMIT_CORES_` = "TRUE"), count_threads(NULL)), 2)
})

test_that("bad settings are named", {
  expect_refusal(risklogit_control(threads = 0.5), "argument", "`threads`")
  expect_refusal(risklogit_control(tolerance = -1), "argument", "`tolerance`")
  expect_refusal(risklogit_control(progress = "yes"), "argument", "`progress`")
  expect_refusal(el_fit(applicants(), control = list(maxit = 3)), "argument", "`control`")
  expect_refusal(el_fit(applicants(), link = "cauchit"), "argument", "\"cloglog\"")
})
