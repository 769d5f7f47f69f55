partly_followed <- function(n = 2500) {
  set.seed(3)
  data <- data.frame(x = rnorm(n))
  data$truth <- rbinom(n, 1, plogis(-1.2 + data$x))
  rejected <- runif(n) < plogis(data$x - 0.3)
  data$later <- rejected & runif(n) < 0.15
  data$y <- replace(data$truth, rejected, NA)
  data$seen <- replace(data$truth, rejected & !data$later, NA)
  data
}

test_that("once the follow-up outweighs the prior, a wider prior changes no interval", {
  data <- partly_followed()
  limits <- function(sd) {
    fit <- guarded_logit(seen ~ x, data, followed_up = later, prior = c(0, sd))
    c(
      confint(fit, part = "event_rates"),
      unlist(summary(fit)$sources["follow-up", c("lower", "upper")]),
      unlist(cutoff_table(fit, approval = 0.8)[c("lower", "upper")]),
      unlist(score_metrics(fit)[c("auc_lower", "auc_upper")]),
      summary(plan_follow_up(fit, 50))$width
    )
  }
  expect_lt(max(abs(limits(100) - limits(4))), 0.002)
})

test_that("a large fixed effect leaves the rejects' count about as certain as Poisson's", {
  data <- partly_followed()
  rejects <- sum(is.na(data$y))
  for (effect in c(-15, -9, 9, 15)) {
    fits <- suppressWarnings(list(
      guarded_logit(y ~ x, data, prior = c(effect, 0), event = 1),
      reject_logit(y ~ x, data, "fuzzy", uplift = exp(-effect), event = 1)
    ))
    for (fit in fits) {
      rarer <- rejects * abs((effect < 0) - fit$event_rates[["rejects"]])
      width <- diff(confint(fit, part = "event_rates")["rejects", ])
      expect_lt(rejects * width, 3 * qpois(0.975, rarer) + 1)
      expect_lt(with(cutoff_table(fit), max(upper - lower)), 0.03)
    }
  }
})

test_that("the limits of many mixtures are the roots of their distribution functions", {
  set.seed(1)
  mixture <- list(
    centre = matrix(rnorm(200, sd = 3), 10),
    sd = matrix(exp(rnorm(200, -1, 2)), 10),
    mass = proportions(runif(10)),
    link = make.link("identity")
  )
  root <- function(j, share) {
    below <- \(x) sum(mixture$mass * pnorm(x, mixture$centre[, j], mixture$sd[, j])) - share
    uniroot(below, c(-1e4, 1e4), tol = 1e-13)$root
  }
  expected <- outer(1:20, c(0.05, 0.95), Vectorize(root))
  mixture$centre[2, 1] <- expected[1, ] <- NA
  expect_equal(mixture_limits(mixture, 0.9), expected, tolerance = 1e-10)
})
