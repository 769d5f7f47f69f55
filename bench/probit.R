# The bivariate probit: its intervals and tests where its model holds, and its loss under simulated
# lenders on real loan books, with and without a lenient branch as the exclusion.
# Usage: RISKLOGIT_DATA=FOLDER Rscript bench/probit.R [runs] [runs for each book and lender]
source("bench/common.R")
source("bench/simulated-lenders.R")
runs <- argument(1, 1000)

simulated <- function(n, rho) {
  data <- data.frame(x = rnorm(n), z = rnorm(n))
  v <- rnorm(n)
  data$truth <- -0.5 - 0.6 * data$x + rho * v + sqrt(1 - rho^2) * rnorm(n) > 0
  data$y <- replace(data$truth, 0.3 + 0.5 * data$x + data$z + v < 0, NA)
  data
}

# The rejects' event rate is judged against that of the population from which they are drawn.
calibration <- function(cell, rho) {
  set.seed(cell)
  population <- simulated(4e6, rho)
  rate <- mean(population$truth[is.na(population$y)])
  draws <- monte_carlo(150 + cell, runs, function(run) {
    fit <- quietly(heckman_probit(y ~ x, simulated(3000, rho), ~ . + z))
    limits <- rbind(
      confint(fit),
      confint(fit, part = "rho"),
      confint(fit, "rejects", part = "event_rates")
    )
    c(
      setNames(covers(limits, c(-0.5, -0.6, rho, rate)), c("intercept", "slope", "rho", "rate")),
      ratio_test = ignorability_test(fit, "asymptotic")$p.value <= 0.05,
      hausman = or_na(hausman(fit, replicates = 19)$p.value <= 0.05)
    )
  })
  data.frame(true_rho = rho, runs, t(colMeans(draws, na.rm = TRUE)))
}
write_results(do.call(rbind, Map(calibration, 1:3, c(0, -0.3, -0.6))), "probit-calibration")

# The level alone is cheap enough to measure more closely.
rejected <- monte_carlo(154, 5 * runs, function(run) {
  fit <- quietly(heckman_probit(y ~ x, simulated(3000, 0), ~ . + z))
  ignorability_test(fit, "asymptotic")$p.value <= 0.05
})
write_results(data.frame(runs = 5 * runs, level = mean(rejected[[1]])), "probit-level")

losses <- function(case) {
  data <- cbind(case$data, lenient = seq_len(nrow(case$data)) %% 2)
  probit <- \(selection) or_na(heckman_probit(case$formula, data, selection))
  fits <- list(
    accepts = or_na(reject_logit(case$formula, data)),
    guarded = or_na(guarded_logit(case$formula, data)),
    probit_branch = probit(~ . + lenient),
    probit_alone = probit(~.)
  )
  excess_losses(fits, case)
}

books <- loan_books()
on_books <- lapply(seq_along(lenders), function(i) {
  draws <- do.call(
    rbind,
    lapply(seq_along(books), function(j) {
      draw <- \() lend(books[[j]], lenders[[i]], leniency = 2)
      monte_carlo(160 + 4 * i + j, argument(2, 10), \(run) losses(draw()))
    })
  )
  data.frame(
    lender = names(lenders)[i],
    method = names(draws),
    refused = colSums(is.na(draws)),
    mean = colMeans(draws, na.rm = TRUE)
  )
})
write_results(do.call(rbind, on_books), "probit-lenders")
