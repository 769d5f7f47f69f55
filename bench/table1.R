# Table 1 of Bücker and Krämer (2011): bias and variance, times 1,000.
# Usage: Rscript bench/table1.R [runs]
source("bench/common.R")
runs <- argument(1, 1000)
paper_runs <- 1000
truth <- c(intercept = 2, slope = -1)

paper <- list(
  accepts.intercept = rbind(
    c(818.276, 618.419, 380.993, 187.864, 77.567),
    c(11.883, 5.406, 2.778, 2.149, 1.834)
  ),
  accepts.slope = rbind(
    c(-3.757, -0.568, -0.356, -0.127, 0.543),
    c(3.476, 1.459, 0.906, 0.664, 0.599)
  ),
  el_logit.intercept = rbind(
    c(3.200, -2.432, 2.108, 1.275, -0.202),
    c(21.521, 8.537, 4.089, 2.475, 1.988)
  ),
  el_logit.slope = rbind(
    c(-4.291, -0.786, -0.322, -0.151, 0.538),
    c(3.645, 1.492, 0.919, 0.666, 0.600)
  )
)

one_run <- function(theta0) {
  data <- simulate_applications(10000, "one_covariate", intercept = theta0)
  fits <- quietly(list(el_logit = el_logit(y ~ x, data), joint_logit = joint_logit(y ~ x, data)))
  judge <- function(fit, part = "outcome") {
    list(
      error = -(truth - coef(fit, part)),
      covered = setNames(covers(confint(fit, part = part), truth), names(truth))
    )
  }
  unlist(c(list(accepts = judge(fits$el_logit, "accepts")), lapply(fits, judge)))
}

# The gaps to the paper are in standard errors that count both studies.
summarise <- function(draws, cell, estimator, coefficient) {
  error <- draws[[paste(estimator, "error", coefficient, sep = ".")]]
  ours <- 1000 * c(mean(error), var(error))
  theirs <- c(paper[[paste(estimator, coefficient, sep = ".")]][, cell], NA, NA)[1:2]
  spread <- 1000 * c(sd(error), sd((error - mean(error))^2))
  gaps <- (ours - theirs) / (spread * sqrt(1 / runs + 1 / paper_runs))
  data.frame(
    theta0 = cell - 3,
    estimator,
    coefficient,
    runs,
    bias = ours[1],
    paper_bias = theirs[1],
    bias_gap = gaps[1],
    variance = ours[2],
    paper_variance = theirs[2],
    variance_gap = gaps[2],
    coverage = mean(draws[[paste(estimator, "covered", coefficient, sep = ".")]])
  )
}

rows <- lapply(1:5, function(cell) {
  draws <- monte_carlo(cell, runs, function(run) one_run(cell - 3))
  estimators <- rep(c("accepts", "el_logit", "joint_logit"), each = 2)
  do.call(rbind, unname(Map(summarise, list(draws), cell, estimators, names(truth))))
})
write_results(do.call(rbind, rows), "table1")
