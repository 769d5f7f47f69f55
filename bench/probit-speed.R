# Times the bivariate probit on Greene's data, beside sampleSelection if that is installed.
# Usage: RISKLOGIT_DATA=FOLDER Rscript bench/probit-speed.R
source("bench/common.R")
options(risklogit.threads = 2)
greene <- transform(read_real_data("greene_credit.csv"), inc = INCOME * 12 / 1000)
greene$accepted <- !is.na(greene$DEFAULT)
outcome <- I(DEFAULT == 1) ~ ADEPCNT + inc + EXP_INC
selection <- accepted ~ AGE + ACADMOS + OWNRENT + inc + SELFEMPL + MAJORDRG + MINORDRG

ours <- \() heckman_probit(outcome, greene, selection[-2])
times <- seconds(list(glm = \() glm(outcome, binomial, greene), heckman_probit = ours), 11)
rho <- c(NA, quietly(ours())$rho)
if (requireNamespace("sampleSelection", quietly = TRUE)) {
  taken <- system.time(peer <- sampleSelection::selection(selection, outcome, greene))
  times[["sampleSelection"]] <- taken[["elapsed"]]
  rho[3] <- coef(peer)[["rho"]]
}
write_results(data.frame(work = names(times), seconds = times, rho), "probit-speed")
