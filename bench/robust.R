# Bias, efficiency and coverage of the robust estimators, beside their peers, on
# 40 simulated classes of 300 cases.
# Usage: Rscript bench/robust.R [runs] [runs with contamination]
source("bench/common.R")
classes <- 40
truth <- list(
  binary = rbind(c(-0.5, 0.5, 0.3)),
  multinomial = rbind(c(-0.5, 0.5, 0.3), c(-0.3, -0.3, 0.4))
)

# `noise` is the standard deviation of a class effect on each category's log odds.
# A wrong class has the log odds of its first category lowered by 3, or lies at
# high leverage with the sign of its slope reversed.
scenarios <- rbind(
  data.frame(
    scenario = c("clean", "overdispersed", "overdispersed"),
    noise = c(0, 0.08, 0.2),
    wrong = 0
  ),
  expand.grid(
    scenario = c("wrong rate", "high leverage"),
    noise = 0,
    wrong = c(0.05, 0.1, 0.2, 0.25),
    stringsAsFactors = FALSE
  )
)

draw <- function(beta, scenario) {
  data <- data.frame(x = rnorm(classes), group = rep(0:1, classes / 2))
  wrong <- seq_len(scenario$wrong * classes)
  leverage <- scenario$scenario == "high leverage"
  data$x[wrong] <- if (leverage) rnorm(length(wrong), 5, 0.5) else data$x[wrong]
  eta <- cbind(0, cbind(1, data$x, data$group) %*% t(beta))
  eta[wrong, 2] <- eta[wrong, 2] - if (leverage) 2 * beta[1, 2] * data$x[wrong] else 3
  eta <- eta + rnorm(length(eta), sd = scenario$noise)
  data$counts <- t(apply(exp(eta), 1, rmultinom, n = 1, size = 300))
  data
}

estimators <- list(
  binary = list(
    glm = \(data) glm(counts[, 2:1] ~ x + group, binomial, data),
    glmrob = \(data) robustbase::glmrob(counts[, 2:1] ~ x + group, binomial, data),
    `sign and Huber` = \(data) qd_logit(counts[, 2:1] ~ x + group, data),
    bisquare = \(data) qd_logit(counts[, 2:1] ~ x + group, data, h = "bisquare")
  ),
  multinomial = list(
    multinom = \(data) nnet::multinom(counts ~ x + group, data, trace = FALSE, Hess = TRUE),
    `sign and Huber` = \(data) qd_multinom(counts ~ x + group, data),
    bisquare = \(data) qd_multinom(counts ~ x + group, data, h = "bisquare"),
    `baseline transform` = \(data) qd_multinom(counts ~ x + group, data, transform = "baseline")
  )
)

# For each coefficient, its error and then its error in half-widths of its 95%
# interval; last, whether all are within three standard errors.
judge <- function(fit, beta) {
  error <- c(t(coef(fit))) - c(t(beta))
  z <- error / sqrt(diag(vcov(fit)))
  df <- if (inherits(fit, "risklogit")) df.residual(fit) else Inf
  c(error, z / qt(0.975, df), all(abs(z) < 3))
}

# Efficiency is the likelihood fit's mean square error over the estimator's, and
# like coverage it is shown for the worst coefficient.
study <- function(model, i) {
  beta <- truth[[model]]
  runs <- if (scenarios$wrong[i] == 0) argument(1, 2000) else argument(2, 500)
  draws <- monte_carlo(40 + i, runs, function(run) {
    data <- draw(beta, scenarios[i, ])
    unlist(lapply(estimators[[model]], \(fit) judge(quietly(fit(data)), beta)))
  })
  own <- seq_along(beta)
  each <- split.default(draws, rep(seq_along(estimators[[model]]), each = 2 * length(own) + 1))
  rows <- lapply(each, function(draws) {
    coverage <- colMeans(abs(draws[length(own) + own]) < 1)
    data.frame(
      slope_bias = mean(draws[[2]]),
      slope_rmse = sqrt(mean(draws[[2]]^2)),
      efficiency = min(colMeans(each[[1]][own]^2) / colMeans(draws[own]^2)),
      lowest_coverage = min(coverage),
      highest_coverage = max(coverage),
      within_3_se = mean(draws[[ncol(draws)]])
    )
  })
  data.frame(
    model,
    scenarios[i, ],
    estimator = names(estimators[[model]]),
    runs,
    do.call(rbind, rows),
    row.names = NULL
  )
}

cells <- expand.grid(i = seq_len(nrow(scenarios)), model = names(truth), stringsAsFactors = FALSE)
write_results(do.call(rbind, Map(study, cells$model, cells$i)), "robust")
