# Applicants with a curve that turns, a code, missing values and a column of noise. The lender's
# noisy score uses `x1` and `f`.
raw_applicants <- function(n = 4000, seed = 1) {
  withr::local_seed(seed)
  data <- data.frame(
    x1 = rnorm(n),
    age = sample(18:75, n, TRUE),
    months = round(rexp(n, 0.02)),
    f = sample(c("a", "b", "c", "d"), n, TRUE),
    noise = runif(n)
  )
  coded <- runif(n) < 0.1
  missing <- runif(n) < 0.1
  risk <- data$x1 +
    ((data$age - 45) / 20)^2 +
    (data$f == "b") -
    ifelse(coded, -0.5, data$months / 100)
  data$truth <- rbinom(n, 1, plogis(risk + missing - 2))
  data$y <- replace(data$truth, runif(n) < plogis(1.5 * data$x1 + (data$f == "b") - 0.5), NA)
  data$months[coded] <- 9999
  data$age[missing] <- NA
  data
}

additive_fit <- function(
  data = raw_applicants(),
  formula = y ~ x1 + age + months + f + noise,
  ...
) {
  additive_logit(formula, data, special = list(months = 9999), ...)
}

card_bins <- function(card, data) {
  lapply(predict(card$bins, data, "bin")[names(card$points)], as.integer)
}
