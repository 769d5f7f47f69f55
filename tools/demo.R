# The package's main job, on its simulated applicants.
library(risklogit)

fit <- el_logit(
  default ~ age + income + job + bureau + months_at_address,
  data = applications,
  selection = ~ . - months_at_address
)
print(summary(fit))

set.seed(1)
print(hausman(fit))

cat("The data are simulated, so the rejects' outcomes can be revealed:\n")
everyone <- glm(update(formula(fit), true_default ~ .), binomial, applications)
print(signif(
  cbind(accepts = coef(fit, part = "accepts"), reweighted = coef(fit), everyone = coef(everyone)),
  3
))
