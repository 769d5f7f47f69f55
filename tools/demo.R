# The package's main job, on simulated applicants.
library(risklogit)
set.seed(1)
loans <- simulate_applications(10000, outcome_effect = -0.7)
model <- default ~ age + income + job + bureau + months_at_address

fit <- el_logit(model, loans, selection = ~ . - months_at_address)
print(summary(fit))
print(hausman(fit))

guarded <- guarded_logit(model, loans, instrument = ~months_at_address)
print(confint(guarded, part = "event_rates"))

cat("\nThe data are simulated, so the rejects' outcomes can be revealed:\n")
coefficients <- cbind(
  accepts = coef(fit, part = "accepts"),
  reweighted = coef(fit),
  guarded = coef(guarded),
  everyone = coef(glm(update(model, true_default ~ .), binomial, loans))
)
print(signif(coefficients, 3))
