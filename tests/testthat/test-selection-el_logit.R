test_that("Greene's applicants give the reference values", {
  greene <- real_data("greene_credit.csv")
  reference <- real_data("greene_reference.csv")
  fits <- quietly(list(
    exact = el_logit(greene_formula, greene, ~ . - OWNRENT),
    over = el_logit(greene_formula, greene, ~ . - OWNRENT - ACADMOS),
    fixed = el_logit(greene_formula, greene, ~., outcome_effect = -2)
  ))
  for (name in names(fits)) {
    expect_named(coef(fits[[name]]), reference$term)
    expect_digits(coef(fits[[name]]), reference[[name]], 6)
    expect_digits(errors(fits[[name]], type = "asymptotic"), reference[[paste0(name, "_se")]], 6)
    expect_digits(coef(fits[[name]], part = "accepts"), reference$accepts, 6)
  }
  each <- function(f) vapply(fits, f, 1)
  expect_digits(each(\(fit) fit$outcome_effect), c(-4.133651, -3.664625, -2), 6)
  expect_digits(
    each(\(fit) errors(fit, "selection", "asymptotic")[["(Outcome)"]])[1:2],
    c(1.334850, 0.906048),
    5
  )
  expect_digits(each(\(fit) fit$acceptance_rate), c(0.7809432, 0.7811186, 0.7809432), 6)
  expect_digits(each(\(fit) fit$event_rates[["all"]]), c(0.2628048, 0.2502730, 0.1796851), 6)
  expect_named(fits$exact$warnings, c("poor_overlap", "doubtful_instrument"))
})

test_that("Greene's applicants can have no finite solution, or no identification", {
  greene <- real_data("greene_credit.csv")
  bad <- expect_report(
    el_logit(greene_formula, greene, ~ . - AGE),
    "no_finite_solution",
    c("every reject had DEFAULT = 1", "selection_sensitivity()")
  )
  good <- expect_report(
    el_logit(greene_formula, greene, ~ . - MINORDRG),
    "no_finite_solution",
    "every reject had DEFAULT = 0"
  )
  expect_equal(c(bad$outcome_effect, good$outcome_effect), c(-Inf, Inf))
  expect_equal(
    c(bad$event_rates[["rejects"]], good$event_rates[["rejects"]]),
    c(1, 0),
    tolerance = 1e-6
  )
  expect_false(bad$converged)
  expect_true(all(is.na(vcov(bad))) && all(is.finite(coef(bad))))
  expect_refusal(
    el_logit(greene_formula, greene, ~.),
    "under_identified",
    c("Leave out of `selection`", "`outcome_effect`")
  )
})

test_that("the slope in the outcome effect is isni's sensitivity index", {
  survey <- real_data("edinburgh_sos.csv")
  survey$gender <- relevel(factor(survey$gender), "male")
  survey$faculty <- relevel(factor(survey$faculty), "other")
  at <- function(effect) {
    coef(el_logit(sexact ~ gender * faculty, survey, ~., outcome_effect = effect))
  }
  expect_digits((at(-1e-3) - at(1e-3)) / 2e-3, c(0.410141, -0.038983, -0.169859, 0.027542), 4)
})

test_that("a saturated verification study is not identified", {
  cad <- real_data("cad_verification.csv")
  expect_refusal(el_logit("D ~ T", cad, "~ T"), "under_identified")
})

# The paper's (3) under (4), maximised over the masses themselves, which are
# made to meet the linear constraints by construction.
direct_masses <- function(data, z) {
  accepted <- !is.na(data$y)
  a <- cbind(1, data$x1, data$x2)
  free <- qr.Q(qr(a[accepted, ]), complete = TRUE)[, -(1:3)]
  anchor <- a[accepted, ] %*% solve(crossprod(a[accepted, ]), colMeans(a))
  z <- z[accepted, ]
  own <- seq_len(ncol(z))
  masses <- function(par) drop(anchor + free %*% par[-own] / nrow(data))
  minus_loglik <- function(par) {
    p <- masses(par)
    w <- plogis(drop(z %*% par[own]))
    if (any(p <= 0)) Inf else -sum(log(w * p)) - sum(!accepted) * log(1 - sum(p * w))
  }
  start <- numeric(ncol(z) + ncol(free))
  control <- list(reltol = 1e-15, maxit = 2000, ndeps = start + 1e-5)
  par <- optim(start, minus_loglik, method = "BFGS", control = control)$par
  list(masses = masses(par), theta = par[own])
}

test_that("the weights solve the paper's constrained problem", {
  data <- applicants(200)
  for (selection in c(~x1, ~1)) {
    fit <- el_fit(data, y ~ x1 + x2, selection)
    direct <- direct_masses(data, model.matrix(fit, "selection"))
    expect_digits(weights(fit, "inferred") / 200, direct$masses, 5)
    expect_equal(unname(coef(fit, "selection")), direct$theta, tolerance = 1e-5)
  }
})

test_that("each link is glm() under the inferred weights, offset included", {
  data <- transform(applicants(), shift = x1^2 / 5)
  accepts <- na.omit(data)
  formula <- y ~ x1 + x2 + f + offset(shift)
  for (link in c("logit", "probit", "cloglog")) {
    fit <- el_fit(data, formula, link = link)
    plain <- exact_glm(formula, accepts, link)
    weighted <- exact_glm(formula, accepts, link, weights(fit, "inferred"))
    expect_equal(coef(fit), coef(weighted), tolerance = 1e-6)
    expect_equal(coef(fit, "accepts"), coef(plain), tolerance = 1e-6)
    expect_equal(vcov(fit, "accepts"), vcov(plain), tolerance = 1e-5)
    expect_equal(
      predict(fit, data, "response"),
      predict(weighted, data, "response"),
      tolerance = 1e-6
    )
    r2 <- function(model) 1 - model$deviance / model$null.deviance
    expect_equal(summary(fit)$mcfadden, c(accepts = r2(plain), reweighted = r2(weighted)))
  }
})

test_that("the weights reproduce the totals of the auxiliaries", {
  data <- applicants()
  auxiliary <- ~ x2 + f + I(x2^2)
  fit <- el_fit(data, selection = ~x1, auxiliary = auxiliary)
  a <- model.matrix(auxiliary, data)
  expect_equal(colSums(a[!is.na(data$y), ] * weights(fit, "inferred")), colSums(a))
  expect_equal(fit$overidentification$parameter, c(df = 2))
})

test_that("the over-identification test is the studentised surplus", {
  data <- applicants()
  fit <- el_fit(data, selection = ~x1)
  a <- model.matrix(fit)
  z <- model.matrix(fit, "selection")
  odds <- exp(-drop(z %*% coef(fit, "selection")))
  moments <- a * replace(odds, is.na(odds), -1)
  slope <- crossprod(na.omit(a * odds), na.omit(z))
  w <- solve(crossprod(moments))
  surplus <- w - w %*% slope %*% solve(t(slope) %*% w %*% slope, t(slope) %*% w)
  expect_equal(
    unname(fit$overidentification$statistic),
    drop(colSums(moments) %*% surplus %*% colSums(moments))
  )
  expect_report(el_fit(applicants(6000), selection = ~f), "overidentification")
})

test_that("totals can stand in for the rejects", {
  data <- applicants()
  population <- list(size = nrow(data), means = colMeans(model.matrix(~ x1 + x2 + f, data)))
  for (selection in c(~ . - x2, ~x1)) {
    rows <- el_fit(data, selection = selection)
    totals <- el_fit(na.omit(data), selection = selection, population = population)
    expect_equal(coef(totals), coef(rows))
    expect_equal(totals$event_rates, rows$event_rates)
    expect_equal(
      vcov(el_fit(data, selection = selection, population = population["means"])),
      vcov(totals)
    )
    expect_equal(nobs(totals), 1500)
  }
  expect_refusal(el_fit(data, population = list(means = c(x1 = 0))), "argument", "`x2`")
  expect_refusal(
    el_fit(na.omit(data), population = population["means"]),
    "argument",
    "population$size"
  )
  population$means[["x2"]] <- 9
  expect_refusal(el_fit(data, selection = ~1, population = population), "no_overlap")
})

test_that("known means give the sandwich of their own equations", {
  data <- applicants()
  mu <- c(x1 = 0, x2 = 0)
  fit <- el_fit(data, y ~ x1 + x2, population = list(means = mu))
  accepted <- !is.na(data$y)
  x <- model.matrix(fit)
  y <- replace(data$y, !accepted, 0)
  rows <- function(par) {
    d <- accepted / plogis(drop(cbind(x[, 1:2], y) %*% par[4:6]))
    cbind(x * d * (y - plogis(drop(x %*% par[1:3]))), sweep(x * d, 2, c(1, mu)))
  }
  par <- c(coef(fit), coef(fit, "selection"))
  jacobian <- apply(diag(6) * 1e-6, 2, \(h) colSums(rows(par + h) - rows(par - h)) / 2e-6)
  expected <- crossprod(rows(par) %*% t(solve(jacobian)))[1:3, 1:3]
  expect_equal(vcov(fit, type = "asymptotic"), expected, tolerance = 1e-6, ignore_attr = TRUE)
})

test_that("an over-identified effect can run to infinity", {
  data <- applicants()
  data$y[is.na(data$y)] <- 0
  data$y[data$x2 > 1 & seq_len(1500) %% 2 == 0] <- NA
  fit <- expect_report(el_fit(data, selection = ~1), "no_finite_solution")
  expect_equal(coef(fit, "selection"), c("(Intercept)" = Inf, "(Outcome)" = -Inf))
  expect_equal(sum(weights(fit, "inferred")), 1500)
})

test_that("running out of iterations is not called infinity", {
  for (selection in c(~ . - x2, ~x1)) {
    fit <- expect_report(
      el_fit(applicants(), selection = selection, control = list(max_iterations = 2)),
      "not_converged"
    )
    expect_false(fit$converged)
  }
})

test_that("the shipped data show the bias being removed", {
  model <- default ~ . - accepted - true_default
  fit <- quietly(el_logit(model, applications, ~ . - months_at_address))
  # The instrument is sound, but these data cannot show it.
  expect_named(fit$warnings, "doubtful_instrument")
  expect_length(coef(fit), 41)
  expect_lt(abs(fit$outcome_effect + 1.5), 3 * errors(fit, "selection")[["(Outcome)"]])
  truth <- predict(exact_glm(update(formula(fit), true_default ~ .), applications), applications)
  conventional <- predict(exact_glm(formula(fit), applications), applications)
  expect_lt(abs(mean(predict(fit) - truth)), abs(mean(conventional - truth)) / 2)
})

test_that("event rates stay within what the rejects' outcomes could make them", {
  data <- applicants()
  data$x2[is.na(data$y)] <- data$x2[is.na(data$y)] + 1
  fit <- quietly(el_logit(y ~ x1 + x2, data))
  expect_gt(
    sum(weights(fit, "inferred") * na.omit(data$y)),
    sum(data$y, is.na(data$y), na.rm = TRUE)
  )
  expect_equal(fit$event_rates[["rejects"]], 1)
  expect_equal(fit$event_rates[["all"]], mean(data$y %in% c(1, NA)))
})

test_that("a fit that starts from a subset of very many rows equals that of their counts", {
  table <- count_table(coarse_applicants())
  table$n <- 120 * table$n
  rows <- table[rep(seq_len(nrow(table)), table$n), ]
  expect_gt(sum(!is.na(rows$y)), 160000)
  counted <- quietly(el_logit(y ~ x1 + x2 + f, table, ~ . - x2, weights = n))
  expect_equal(coef(quietly(el_fit(rows))), coef(counted), tolerance = 1e-7)
})
