# Whether each method's default standard errors match its Monte Carlo spread, on
# 3,000 simulated applicants. The ratio is of the mean standard error, in the first
# runs, to the standard deviation of the estimates in all of them. `highest_rms`
# takes the root mean square instead, which a few wild errors can dominate.
# Usage: Rscript bench/standard-errors.R [runs] [runs with standard errors]
source("bench/common.R")
model <- default ~ age + income + guarantor + months_at_address
methods <- list(
  accepts = \(data) reject_logit(model, data),
  hard_cutoff = \(data) reject_logit(model, data, "hard_cutoff"),
  `fuzzy, uplift 1` = \(data) reject_logit(model, data, "fuzzy"),
  `fuzzy, uplift 2` = \(data) reject_logit(model, data, "fuzzy", uplift = 2),
  `parcelling, uplift 2` = \(data) reject_logit(model, data, "parcelling", uplift = 2),
  `parcelling, random` = \(data) reject_logit(model, data, "parcelling", random = TRUE),
  `reweighting, bands` = \(data) reject_logit(model, data, "reweighting"),
  `reweighting, model` = \(data) reject_logit(model, data, "reweighting", selection = ~.),
  `em, expected` = \(data) em_logit(model, data),
  `em, classify` = \(data) em_logit(model, data, "classify"),
  `em, classify at 0.3` = \(data) em_logit(model, data, "classify", cutoff = 0.3)
)

last_refit <- function(fit) {
  sample <- inferred_sample(fit)
  diag(vcov(do.call(glm, list(formula(fit), binomial, sample, sample$.weight))))
}

draws <- monte_carlo(60, argument(1, 1000), function(run) {
  data <- simulate_applications(3000)
  unlist(lapply(methods, function(method) {
    fit <- quietly(method(data))
    variances <- if (run <= argument(2, 100)) {
      c(or_na(diag(vcov(fit, replicates = 99))) + 0 * coef(fit), quietly(last_refit(fit)))
    }
    c(coef(fit), variances, rep(NA, 10 - length(variances)))
  }))
})

rows <- lapply(split.default(draws, rep(seq_along(methods), each = 15)), function(draws) {
  ratio <- function(columns, power = 1) {
    colMeans(sqrt(draws[columns])^power, na.rm = TRUE)^(1 / power) / sapply(draws[1:5], sd)
  }
  data.frame(
    lowest = min(ratio(6:10)),
    highest = max(ratio(6:10)),
    highest_rms = max(ratio(6:10, 2)),
    last_refit = mean(ratio(11:15))
  )
})
write_results(data.frame(method = names(methods), do.call(rbind, rows)), "standard-errors")
