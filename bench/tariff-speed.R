# Times the robust fit on simulated tariffs, on two threads, beside its peers.
# Usage: make bench, or Rscript bench/tariff-speed.R
source("bench/common.R")
source("bench/belgian.R")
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

beside <- function(shape, data, fit, ours, peer, theirs, rounds) {
  times <- seconds(list(\() vcov(ours(data)), \() theirs(data)), rounds)
  data.frame(
    rows = nrow(data),
    shape,
    fit,
    peer,
    seconds = times[1],
    peer_seconds = times[2],
    ratio = times[1] / times[2]
  )
}

shares <- function(shape, data, model, peer, fit_peer, rounds) {
  theirs <- \(data) fit_peer(model, binomial, data)
  beside(shape, data, "qd_logit", \(data) qd_logit(model, data), peer, theirs, rounds)
}

counts <- function(shape, data, model, credibility = NULL, whole = model, rounds = 2) {
  theirs <- \(data) glm(update(whole, ~ . + offset(log(expo))), poisson, data)
  beside(
    shape,
    data,
    "qd_poisson",
    \(data) qd_poisson(model, data, "expo", credibility = credibility),
    "glm",
    theirs,
    rounds
  )
}

grouped <- cbind(y, n - y) ~ a + b + c + d + e + x
single <- update(grouped, y ~ .)
policies <- transform(tariff(1e6, 1, -2.5), expo = runif(1e6, 0.1, 1))
times <- rbind(
  shares("classes of 300", tariff(1e4, 300, 0), grouped, "glmrob", robustbase::glmrob, 11),
  shares("classes of 5", tariff(1e5, 5), grouped, "glmrob", robustbase::glmrob, 11),
  shares("single policies", tariff(1e6, 1), single, "glm", glm, 2),
  counts("policies, banded", transform(policies, x = round(x)), single),
  counts("policies, none alike", policies, single)
)
if (nzchar(Sys.getenv("RISKLOGIT_DATA"))) {
  whole <- update(belgian_model, ~ . + postcode)
  classes <- aggregate(update(whole, cbind(nclaims, expo) ~ .), belgian_policies(), sum)
  credible <- counts(
    "Belgian classes by postcode",
    classes,
    belgian_model,
    credibility = ~postcode,
    whole = whole,
    rounds = 1
  )
  times <- rbind(times, credible)
}
write_results(times, "tariff-speed")
