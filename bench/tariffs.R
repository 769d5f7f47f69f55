# The robust fit on simulated tariffs: its predicted claims and coverage where the classes are
# small, and how often and how well it bounds the leverage of far classes.
# Usage: Rscript bench/tariffs.R [runs]
source("bench/common.R")
runs <- argument(1, 300)
model <- cbind(y, n - y) ~ x + f
beta <- c(-4.1, 0.3, 0.2, 0.4, -0.2)

# The classes have lognormal sizes with the given median. A wrong class holds 60 policies, half of
# them with a claim. `noise` is the standard deviation of a class effect on the log odds.
tariff <- function(classes, size, wrong = 0, noise = 0) {
  data <- data.frame(x = rnorm(classes), f = gl(4, 1, classes))
  data$n <- replace(ceiling(rlnorm(classes, log(size - 0.5))), seq_len(wrong), 60)
  rate <- plogis(model.matrix(~ x + f, data) %*% beta + rnorm(classes, -noise^2 / 2, noise))
  data$clean <- rbinom(classes, data$n, rate)
  data$y <- replace(data$clean, seq_len(wrong), 30)
  data
}

designs <- list(
  `3,000 small` = \() tariff(3000, 5),
  `3,000 small, 10 wrong` = \() tariff(3000, 5, wrong = 10),
  `300 large, overdispersed` = \() tariff(300, 1000, noise = 0.3)
)
estimators <- list(
  glm = \(data) glm(model, binomial, data),
  `logit residuals` = \(data) qd_logit(model, data, residuals = "logit", leverage = "none"),
  default = \(data) qd_logit(model, data)
)

judge <- function(estimator, data) {
  fit <- quietly(estimator(data))
  limits <- if (inherits(fit, "glm")) confint.default(fit) else confint(fit)
  c(sum(data$n * fitted(fit)) / sum(data$clean), mean(covers(limits, beta)), coef(fit)[[2]])
}

study <- function(i) {
  draws <- monte_carlo(140 + i, runs, \(run) c(sapply(estimators, judge, designs[[i]]())))
  column <- \(j) as.matrix(draws[seq(j, ncol(draws), by = 3)])
  squares <- colMeans((column(3) - beta[2])^2)
  data.frame(
    classes = names(designs)[i],
    estimator = names(estimators),
    runs,
    predicted_over_actual = colMeans(column(1)),
    worst_run = apply(column(1), 2, \(x) x[which.max(abs(x - 1))]),
    coverage = colMeans(column(2)),
    efficiency = squares[[1]] / squares,
    row.names = NULL
  )
}

# Three categories, of which the rarest has about 0.4% of the policies.
multinomial_study <- function() {
  truth <- c(-2.7, 0.3, -5.5, 0.4)
  draws <- monte_carlo(145, runs, function(run) {
    data <- tariff(3000, 5)
    odds <- exp(cbind(0, cbind(1, data$x) %*% matrix(truth, 2)))
    data$counts <- t(vapply(1:3000, \(i) c(rmultinom(1, data$n[i], odds[i, ])), integer(3)))
    fit <- quietly(qd_multinom(counts ~ x, data))
    c(1 / claims_table(fit)$ratio[3], mean(covers(confint(fit), truth)))
  })
  data.frame(
    classes = "3,000 small, three categories",
    estimator = "default",
    runs,
    predicted_over_actual = mean(draws[[1]]),
    worst_run = draws[[1]][which.max(abs(draws[[1]] - 1))],
    coverage = mean(draws[[2]]),
    efficiency = NA
  )
}
write_results(
  rbind(do.call(rbind, lapply(seq_along(designs), study)), multinomial_study()),
  "tariff-sparse"
)

# Clean large classes with a skewed covariate, on which bounding is not needed.
switches <- vapply(
  c(15, 40, 100),
  function(classes) {
    draws <- monte_carlo(146 + classes, runs, function(run) {
      x <- rlnorm(classes)
      y <- rbinom(classes, 500, plogis(-1 + 0.1 * x))
      fit <- quietly(qd_logit(cbind(y, 500 - y) ~ x))
      fit$leverage_type == "bounded"
    })
    mean(draws[[1]])
  },
  1
)
far <- expand.grid(floor_space = exp(seq(log(3e5), log(1e7), length = 40)), small = c(5, 15, 30))
most_moved <- function(...) {
  slope <- \(data) {
    coef(quietly(qd_logit(cbind(small, claims - small) ~ floor_space, data, ...)))[[2]]
  }
  classes <- split(cbind(far, claims = 30), seq_len(nrow(far)))
  max(abs(vapply(classes, \(x) slope(rbind(fire, x)), 1) / slope(fire) - 1))
}
write_results(
  data.frame(
    most_switched = max(switches),
    most_moved = most_moved(),
    bisquare = most_moved(h = "bisquare")
  ),
  "tariff-leverage"
)
