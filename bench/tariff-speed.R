# Times the robust fit on simulated tariffs, on two threads, beside its peers.
# Usage: make bench, or Rscript bench/tariff-speed.R
source("bench/common.R")
options(risklogit.threads = 2)

# Rating factors and one number, which make 30 coefficients. The sizes have the median `size`.
tariff <- function(classes, size, intercept = -3.5) {
  set.seed(1)
  data <- data.frame(lapply(c(a = 8, b = 8, c = 6, d = 6, e = 5), \(k) {
    gl(k, 1)[sample(k, classes, TRUE)]
  }))
  data$x <- rnorm(classes)
  eta <- intercept + 0.3 * data$x + model.matrix(~ . - x, data)[, -1] %*% rnorm(28, sd = 0.15)
  data$n <- if (size == 1) 1 else ceiling(rlnorm(classes, log(size - 0.5), 0.8))
  data$y <- rbinom(classes, data$n, plogis(eta))
  data
}

beside <- function(shape, data, model, peer, fit_peer, rounds) {
  times <- seconds(
    list(\() vcov(qd_logit(model, data)), \() fit_peer(model, binomial, data)),
    rounds
  )
  data.frame(
    rows = nrow(data),
    shape,
    peer,
    qd_logit = times[1],
    peer_seconds = times[2],
    ratio = times[1] / times[2]
  )
}

grouped <- cbind(y, n - y) ~ a + b + c + d + e + x
single <- update(grouped, y ~ .)
write_results(
  rbind(
    beside("classes of 300", tariff(1e4, 300, 0), grouped, "glmrob", robustbase::glmrob, 11),
    beside("classes of 5", tariff(1e5, 5), grouped, "glmrob", robustbase::glmrob, 11),
    beside("single policies", tariff(1e6, 1), single, "glm", glm, 2)
  ),
  "tariff-speed"
)
