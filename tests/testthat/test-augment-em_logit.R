test_that("EM climbs from afar to the accepts-only fit, and has its standard errors", {
  data <- applicants()
  for (link in c("logit", "probit", "cloglog")) {
    fit <- em_logit(y ~ x1 + x2 + f, data, start = c(5, 8, -8, 3, -3), link = link)
    plain <- exact_glm(y ~ x1 + x2 + f, data, link)
    expect_true(fit$converged)
    expect_equal(coef(fit), coef(plain), tolerance = 1e-6)
    expect_equal(vcov(fit), vcov(plain), tolerance = 1e-5)
    expect_gte(min(diff(fit$trace$loglik)), -1e-10)
    expect_gt(diff(range(fit$trace$loglik)), 50)
  }
  expect_output(print(summary(fit)), "add no information")
})

test_that("the trace is that of the real iteration", {
  data <- applicants()
  beta <- c(1, 1, 1)
  fit <- em_logit(y ~ x1 + x2, data, start = beta)
  x <- model.matrix(fit)
  for (iteration in 1:3) {
    filled <- transform(data, y = ifelse(is.na(y), plogis(x %*% beta), y))
    beta <- coef(exact_glm(y ~ x1 + x2, filled))
    expect_equal(
      fit$trace$loglik[iteration],
      sum(dbinom(data$y, 1, plogis(x %*% beta), log = TRUE), na.rm = TRUE)
    )
  }
})

test_that("it converges when nearly all the information is missing", {
  data <- transform(applicants(6000), y = replace(y, x1 < 1.5, NA))
  fit <- expect_report(
    em_logit(y ~ x1 + x2, data, start = c(3, 0, 0)),
    "poor_overlap",
    "`x1` below"
  )
  expect_equal(coef(fit), coef(exact_glm(y ~ x1 + x2, data)), tolerance = 1e-6)
})

test_that("classification is a loop of glm() until no label changes", {
  data <- applicants()
  labels <- data$y
  repeat {
    twin <- exact_glm(y ~ x1 + x2, transform(data, y = labels))
    new <- ifelse(is.na(data$y), predict(twin, data, "response") > 0.4, data$y)
    if (identical(new, labels)) {
      break
    }
    labels <- new
  }
  expect_equal(coef(em_logit(y ~ x1 + x2, data, "classify", cutoff = 0.4)), coef(twin))
})

test_that("a runaway and a bad start are named", {
  expect_report(em_logit(default ~ age + income + bureau, applications, "classify"), "runaway")
  expect_refusal(em_logit(y ~ x1, applicants(), start = 1), "argument", "2 numbers")
})
