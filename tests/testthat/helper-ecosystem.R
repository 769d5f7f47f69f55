# The coarse applicants as a table of counts, with `n` for each pattern and outcome.
coarse_table <- function(data = coarse_applicants()) {
  key <- do.call(paste, data)
  cbind(data[!duplicated(key), ], n = tabulate(match(key, unique(key))))
}

# Single cases that pool into classes of very unequal size.
unequal_cases <- function() {
  withr::local_seed(1)
  data <- data.frame(x = sample(8, 8000, TRUE, 2:9), f = factor(sample(2, 8000, TRUE, 2:1)))
  data$y <- rbinom(8000, 1, plogis(-1 + 0.2 * data$x + 0.5 * (data$f == 2)))
  data$kind <- factor(sample(c("fire", "storm", "theft"), 8000, TRUE))
  data
}

# A glm() on `data` that holds the estimates of `fit`.
glm_with <- function(fit, data) {
  data$y[is.na(data$y)] <- 0
  model <- do.call("glm", list(formula(fit), binomial(), data))
  model$coefficients <- coef(fit)
  model
}
