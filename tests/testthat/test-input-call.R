test_that("an argument that came through dots is evaluated where it was written", {
  data <- applicants()
  limit <- 1
  inner <- function(...) reject_logit(y ~ x1, data, ...)
  outer <- function(...) lapply(1, \(i) inner("accepts", ...))[[1]]
  counted <- function(wrapper, limit) nobs(wrapper(subset = x2 > limit))
  expect_equal(c(counted(inner, 0), counted(outer, -1)), c(sum(data$x2 > 0), sum(data$x2 > -1)))
})

test_that("a dot leaves out a column that holds the weights, and no other", {
  data <- transform(applicants()[-3], w = 1:2)
  used <- function(...) labels(terms(reject_logit(y ~ ., data, ...)))
  expect_equal(used(weights = data$w), c("x1", "x2"))
  expect_equal(used(weights = data[["w"]]), c("x1", "x2"))
  expect_equal(used(weights = 1 + (x1 > 0)), c("x1", "x2", "w"))
})
