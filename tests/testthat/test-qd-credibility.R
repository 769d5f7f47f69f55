# Penalised likelihood by plain Newton steps on dense indicators, with the variances' own equation.
dense_credibility <- function(data, names, family, y, weights, offset) {
  fixed <- model.matrix(~ area + bonus, data)
  levels <- lapply(data[names], \(x) model.matrix(~ 0 + factor(x)))
  x <- do.call(cbind, c(list(fixed), levels))
  own <- rep(0:length(names), c(ncol(fixed), vapply(levels, ncol, 1L)))
  b <- c(-1.5, numeric(ncol(x) - 1))
  v <- rep(0.05, length(names))
  for (step in 1:400) {
    mean <- family$linkinv(drop(x %*% b) + offset)
    precisions <- c(0, 1 / v)[own + 1]
    inverse <- solve(crossprod(x, x * weights * family$variance(mean)) + diag(precisions))
    b <- b + drop(inverse %*% (crossprod(x, weights * (y - mean)) - precisions * b))
    credibility <- 1 - diag(inverse) * precisions
    v <- if (step > 5) as.vector(tapply(b^2, own, sum) / tapply(credibility, own, sum))[-1] else v
  }
  list(b = unname(b), covariance = inverse, credibility = unname(credibility), fixed = own == 0)
}

test_that("the identity gives the penalised likelihood, for one factor or two, and for shares", {
  policies <- motor_policies(8000, spread = 0.4)
  data <- aggregate(
    cbind(n = 1, y = claims > 0, claims, years) ~ area + bonus + age + postcode,
    policies,
    sum
  )
  for (names in list("postcode", c("postcode", "age"))) {
    fits <- list(
      qd_poisson(
        claims ~ area + bonus,
        data,
        years,
        "identity",
        scale = 1,
        credibility = reformulate(names)
      ),
      qd_logit(
        cbind(y, n - y) ~ area + bonus,
        data,
        "identity",
        scale = 1,
        credibility = reformulate(names)
      )
    )
    twins <- list(
      dense_credibility(data, names, poisson(), data$claims, 1, log(data$years)),
      dense_credibility(data, names, binomial(), data$y / data$n, data$n, 0)
    )
    for (j in 1:2) {
      twin <- twins[[j]]
      table <- relativities(fits[[j]])
      table <- table[table$term %in% names, ]
      expect_equal(unname(c(coef(fits[[j]]), log(table$estimate))), twin$b, tolerance = 1e-4)
      expect_equal(table$credibility, twin$credibility[!twin$fixed], tolerance = 1e-4)
      for (part in c("outcome", "ml")) {
        expect_equal(vcov(fits[[j]], part), twin$covariance[1:4, 1:4], tolerance = 1e-4)
      }
    }
  }
})

test_that("a credible factor may stand in the formula, and prices thin and unseen levels", {
  policies <- motor_policies(spread = 0.3)
  policies[1, c("postcode", "claims")] <- c(9999, 0)
  fit <- expect_silent(qd_poisson(
    claims ~ area + age + bonus,
    policies,
    years,
    credibility = ~postcode
  ))
  expect_equal(coef(update(fit, ~ . + postcode)), coef(fit))
  table <- relativities(fit)
  own <- table[table$term == "postcode", ]
  expect_equal(own$estimate[own$level == "9999"], 1, tolerance = 0.03)
  expect_output(print(summary(fit)), "41 levels of `postcode`")
  new <- data.frame(area = "a", age = "1", bonus = 0, postcode = c(1001, 5, NA))
  expect_message(rates <- predict(fit, new, "frequency"), "1 of 3 rows")
  expect_equal(unname(rates), table$base_rate[1] * c(own$estimate[1], 1, NA))
  withr::local_seed(1)
  expect_equal(errors(fit, type = "bootstrap", replicates = 99), errors(fit), tolerance = 0.2)
  expect_equal(add1(update(fit, ~ . - bonus), ~ . + bonus)$F, drop1(fit)["bonus", "F"])
})

test_that("levels without any effect get no credibility, and a wrong class none of its level's", {
  policies <- transform(motor_policies(), twin = area)
  fit <- expect_silent(qd_poisson(claims_formula, policies, years, credibility = ~twin))
  expect_equal(coef(fit), coef(qd_poisson(claims_formula, policies, years)), tolerance = 1e-5)
  policies <- motor_policies(60000, spread = 0.2)
  data <- aggregate(cbind(claims, years) ~ area + postcode, policies, sum)
  clean <- qd_poisson(claims ~ area, data[-4, ], years, credibility = ~postcode)
  data$years[4] <- 365 * data$years[4]
  expect_equal(
    relativities(update(clean, data = data))$estimate,
    relativities(clean)$estimate,
    tolerance = 1e-3
  )
})

test_that("credibility needs factors, and binomial residuals", {
  policies <- motor_policies(500)
  fit_with <- \(terms) qd_poisson(claims ~ area, policies, years, credibility = terms)
  expect_refusal(fit_with(~ age:broker), "formula", "must name factors")
  expect_refusal(fit_with(~claims), "formula", "Leave it out.")
  expect_refusal(fit_with(~years), "covariate", "`years`")
  expect_refusal(
    qd_logit(claims > 0 ~ area, policies, residuals = "logit", credibility = ~age),
    "argument",
    "`credibility`"
  )
})

test_that("a level's only class may be far off, and is named if it is set aside", {
  withr::local_seed(2)
  data <- data.frame(postcode = 1:40, years = 2000)
  data$claims <- rpois(40, 200 * c(4, rlnorm(39, 0, 0.2)))
  fit <- qd_poisson(claims ~ 1, data, years, credibility = ~postcode)
  expect_equal(fitted(fit)[[1]], data$claims[1], tolerance = 0.05)
  data$years[2] <- 365 * 2000
  fit <- expect_report(update(fit), "left_out", "`postcode` = \"2\"")
  expect_warning(relativities(fit, balance = TRUE), "decide every price")
})

test_that("the variance of a few levels converges", {
  for (seed in 1:30) {
    data <- motor_policies(3000, seed)
    expect_true(
      qd_poisson(claims ~ area, data, years, credibility = ~ interaction(area, broker))$converged
    )
  }
})

test_that("a credible factor returns to the formula in update(), and no card drops it", {
  data <- transform(motor_policies(3000), y = claims > 0)
  fit <- qd_poisson(claims ~ area + broker, data, years, credibility = ~broker)
  expect_equal(
    coef(update(fit, credibility = NULL)),
    coef(qd_poisson(claims ~ area + broker, data, years))
  )
  bins <- bin_variables(y ~ area, data)
  fit <- qd_logit(y ~ area, predict(bins, data), credibility = ~broker)
  expect_refusal(points_card(fit, bins), "unavailable", "`credibility`")
})
