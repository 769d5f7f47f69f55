joint_fit <- function(data, formula = y ~ x1 + x2 + f, selection = ~ . - x2, ...) {
  joint_logit(formula, data, selection, ...)
}

joint_loglik <- function(par, data, link = "logit") {
  p <- make.link(link)$linkinv(drop(model.matrix(~ x1 + x2 + f, data) %*% par[1:5]))
  gamma <- drop(model.matrix(~ x1 + f, data) %*% par[6:9])
  event <- p * plogis(gamma + par[[10]])
  other <- (1 - p) * plogis(gamma)
  log(ifelse(is.na(data$y), 1 - event - other, ifelse(data$y == 1, event, other)))
}

test_that("Greene's applicants give the reference values", {
  fit <- quietly(joint_logit(greene_formula, real_data("greene_credit.csv"), ~ . - OWNRENT))
  expect_digits(coef(fit), real_data("greene_reference.csv")$joint, 4)
  expect_digits(fit$outcome_effect, -3.342, 4)
  expect_digits(logLik(fit), -8578.6036, 8)
  expect_digits(quietly(ignorability_test(fit, "asymptotic"))$statistic, 66.140, 5)
})

test_that("the fit is the maximum of the likelihood, and vcov() its inverse curvature", {
  data <- applicants()
  for (link in c("logit", "probit", "cloglog")) {
    fit <- joint_fit(data, link = link)
    par <- c(coef(fit), coef(fit, "selection"))
    total <- function(par) sum(joint_loglik(par, data, link))
    expect_equal(as.numeric(logLik(fit)), total(par))
    expect_lt(
      max(abs(apply(diag(10) * 1e-5, 2, \(h) total(par + h) - total(par - h)))) / 2e-5,
      1e-4
    )
    covariance <- solve(-optimHess(par, total))
    expect_equal(vcov(fit), covariance[1:5, 1:5], tolerance = 1e-4)
    expect_equal(vcov(fit, "selection"), covariance[6:10, 6:10], tolerance = 1e-4)
  }
})

test_that("sampling weights give the sandwich, and a likelihood ratio free of their scale", {
  data <- transform(applicants(), w = 1:3)
  fit <- joint_fit(data, weights = w, weights_type = "sampling")
  par <- c(coef(fit), coef(fit, "selection"))
  rows <- function(par) data$w * joint_loglik(par, data)
  scores <- apply(diag(10) * 1e-5, 2, \(h) rows(par + h) - rows(par - h)) / 2e-5
  expected <- crossprod(scores %*% solve(optimHess(par, \(par) sum(rows(par)))))
  expect_equal(vcov(fit), expected[1:5, 1:5], tolerance = 1e-4)
  scaled <- joint_fit(data, weights = 50 * w, weights_type = "sampling")
  expect_equal(ignorability_test(scaled, "asymptotic"), ignorability_test(fit, "asymptotic"))
  expect_refusal(logLik(fit), "unavailable", "Sampling weights")
})

test_that("with no outcome effect it is two separate logits", {
  data <- applicants()
  fit <- joint_fit(data, outcome_effect = 0)
  parts <- list(exact_glm(y ~ x1 + x2 + f, data), exact_glm(!is.na(y) ~ x1 + f, data))
  expect_equal(coef(fit), coef(parts[[1]]))
  expect_equal(coef(fit, "selection")[1:4], coef(parts[[2]]))
  expect_equal(AIC(fit), AIC(parts[[1]]) + AIC(parts[[2]]))
})

test_that("the effect's interval is where the profile likelihood falls by the cutoff", {
  data <- applicants()
  fit <- joint_fit(data)
  ends <- confint(fit, "(Outcome)", 0.9, part = "selection")
  ratio <- function(effect) anova(joint_fit(data, outcome_effect = effect), fit)$Chisq[2]
  expect_equal(sapply(ends, ratio), rep(qchisq(0.9, 1), 2), tolerance = 1e-5)
  expect_equal(ratio(0), unname(ignorability_test(fit, "asymptotic")$statistic))
  expect_equal(
    ignorability_test(joint_fit(data, outcome_effect = 2), "asymptotic")$statistic,
    c("X-squared" = ratio(0))
  )
})

test_that("anova() takes nested fits to the same applicants only", {
  data <- applicants()
  large <- joint_fit(data)
  small <- joint_fit(data, y ~ x1 + x2)
  table <- anova(small, large)
  expect_equal(table$Df[2], 4)
  expect_equal(
    table$`Pr(>Chisq)`[2],
    pchisq(2 * c(logLik(large) - logLik(small)), 4, lower.tail = FALSE)
  )
  expect_equal(anova(large, small)$Chisq, table$Chisq)
  expect_refusal(anova(small, joint_fit(data, y ~ f + x2)), "argument", "not nested")
  expect_refusal(anova(joint_fit(data[-1, ]), large), "argument", "same applicants")
})

test_that("without an instrument it warns, and still finds the highest mode", {
  for (seed in 1:5) {
    data <- applicants(400, seed)
    fit <- expect_report(joint_fit(data, selection = ~.), "no_instrument")
    profile <- selection_sensitivity(fit, seq(-8, 8, by = 0.5))
    fixed <- quietly(joint_fit(
      data,
      selection = ~.,
      outcome_effect = profile$outcome_effect[which.min(profile$statistic)]
    ))
    expect_gte(logLik(fit) + 1e-6, c(logLik(fixed)))
  }
  expect_refusal(joint_fit(applicants(), y ~ f, ~f), "under_identified")
})

test_that("its tests run by every method, identically at any thread count", {
  run <- function(threads) {
    withr::local_seed(1)
    fit <- joint_fit(applicants(), control = list(threads = threads))
    tests <- lapply(c("simulation", "bootstrap", "sandwich"), hausman, fit = fit, replicates = 99)
    c(tests, list(ignorability_test(fit, replicates = 99)))
  }
  tests <- run(1)
  expect_identical(run(2), tests)
  expect_true(all(sapply(tests, `[[`, "p.value") < 0.05))
  expect_equal(tests[[2]]$covariance, tests[[3]]$covariance, tolerance = 0.4)
})
