# Times a points card on simulated raw data of 20 variables, beside predict.glm() of a linear
# model on the same rows, and its monitoring over 24 months.
# Usage: Rscript bench/scoring.R [the number of rows]
source("bench/common.R")
rows <- argument(1, 1e6)

set.seed(1)
data <- setNames(as.data.frame(matrix(rnorm(20 * rows), rows)), paste0("x", 1:20))
data$y <- rbinom(rows, 1, plogis(-2 + 0.2 * Reduce(`+`, data)))
development <- head(data, 20000)
bins <- bin_variables(y ~ ., development)
card <- points_card(glm(y ~ ., binomial, predict(bins, development)), bins)
linear <- glm(y ~ ., binomial, development)
data$month <- sample(24, rows, TRUE)

tasks <- list(
  "card, points" = \() predict(card, data),
  "card, response" = \() predict(card, data, type = "response"),
  "predict.glm()" = \() predict(linear, data, type = "response"),
  "back_test(), 24 months" = \() back_test(card, data, by = month),
  "stability_index(), 24 months" = \() stability_index(card, data, by = month)
)

times <- unname(seconds(tasks, 3))
write_results(data.frame(task = names(tasks), rows, variables = 20, seconds = times), "scoring")
