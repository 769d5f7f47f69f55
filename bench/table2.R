# Table 2 of Bücker and Krämer (2011), with the coverage and mean square error of
# the estimators, and two cells of poor overlap in which x1 counts double.
# Usage: Rscript bench/table2.R [runs] [runs of the costly tests]
source("bench/common.R")
source("bench/tests.R")
runs <- argument(1, 1000)
costly_runs <- argument(2, 200)
truth <- c(intercept = 2, x1 = -1, x2 = 1)

cells <- data.frame(
  overlap = rep(c("paper", "poor"), c(8, 2)),
  theta1 = c(0, 0, 0, 0, -1, -1, -1, -1, 0, -1),
  theta0 = c(-2, -0.5, 0.5, 2, -2, 0, 1.5, 3, 0, 0)
)
paper <- data.frame(
  test = "paper",
  runs = 1000,
  at_1 = c(0.010, 0.017, 0.018, 0.028, 0.265, 0.956, 0.996, 1),
  at_5 = c(0.067, 0.059, 0.063, 0.076, 0.481, 0.989, 1, 1),
  at_10 = c(0.116, 0.100, 0.110, 0.125, 0.596, 0.995, 1, 1)
)

draw <- function(cell) {
  data <- simulate_applications(10000, "two_covariates", cell$theta1, cell$theta0)
  if (cell$overlap == "poor") {
    chance <- plogis(cell$theta0 + cell$theta1 * data$true_y - 2 * data$x1)
    data$y <- replace(data$true_y, runif(nrow(data)) > chance, NA)
  }
  data
}

# A fit with no finite solution keeps its error, and has no interval.
judge <- function(fit, ...) {
  if (!is.list(fit)) {
    return(rep(NA, 4))
  }
  c(sum((coef(fit, ...) - truth)^2), covers(confint(fit, ...), truth))
}

one_run <- function(cell, run) {
  data <- draw(cell)
  el <- or_na(el_logit(y ~ x1 + x2, data, ~x1))
  joint <- or_na(joint_logit(y ~ x1 + x2, data, ~x1))
  c(
    p_values(el, joint, run <= costly_runs),
    judge(joint, part = "accepts"),
    judge(el),
    judge(el, type = "asymptotic"),
    judge(joint)
  )
}

summarise_estimators <- function(draws) {
  means <- matrix(
    colMeans(draws, na.rm = TRUE),
    ncol = 4,
    byrow = TRUE,
    dimnames = list(NULL, c("mse", names(truth)))
  )
  estimator <- c("accepts", "el_logit", "el_logit, asymptotic", "joint_logit")
  data.frame(estimator, runs = colSums(!is.na(draws))[c(2, 6, 10, 14)], means, row.names = NULL)
}

tables <- lapply(seq_len(nrow(cells)), function(i) {
  draws <- monte_carlo(10 + i, runs, function(run) one_run(cells[i, ], run))
  tests <- rbind(paper[i[i <= nrow(paper)], ], rejection_rates(draws[1:7]))
  message("Finished cell ", i)
  lapply(list(tests, summarise_estimators(draws[-(1:7)])), function(table) {
    data.frame(cells[i, ], table, row.names = NULL)
  })
})
write_results(do.call(rbind, lapply(tables, `[[`, 1)), "table2-tests")
write_results(do.call(rbind, lapply(tables, `[[`, 2)), "table2-estimators")
