# The size of the tests on real covariates: Greene's card applicants, with
# outcomes and acceptance redrawn from models in which rejection is ignorable.
# Usage: Rscript bench/greene-null.R FILE [runs] [runs of the costly tests]
# FILE is table F7.3 of Greene's Econometric Analysis, as CSV.
source("bench/common.R")
source("bench/tests.R")
greene <- read.csv(argument(1))
greene$DEFAULT[greene$CARDHLDR == 0] <- NA
costly_runs <- argument(3, 200)

model <- DEFAULT ~ AGE + ACADMOS + ADEPCNT + MAJORDRG + MINORDRG + OWNRENT + INCOME + SELFEMPL
risk <- predict(glm(model, binomial, greene), greene, type = "response")
chance <- fitted(glm(update(model, CARDHLDR ~ . - OWNRENT), binomial, greene))

draws <- monte_carlo(30, argument(2, 600), function(run) {
  greene$DEFAULT <- replace(rbinom(nrow(greene), 1, risk), runif(nrow(greene)) > chance, NA)
  fits <- lapply(c(el_logit, joint_logit), function(fit) or_na(fit(model, greene, ~ . - OWNRENT)))
  p_values(fits[[1]], fits[[2]], run <= costly_runs)
})
write_results(rejection_rates(draws), "greene-null")
