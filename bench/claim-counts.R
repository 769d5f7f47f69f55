# qd_poisson() on clean simulated tariffs, on tariffs with one wrong exposure, and on a real
# holdout. Usage: Rscript bench/claim-counts.R [runs]
source("bench/common.R")
source("bench/belgian.R")
runs <- argument(1, 400)
beta <- c(-2.4, 0.3, 0.2, 0.4, -0.2)

# The classes have lognormal exposures with the given median. `noise` is the standard deviation of a
# class effect, and `postcodes` that of 300 credible levels. Under `mixed`, each policy year has its
# own exponential risk.
tariff <- function(classes, size, noise = 0, mixed = FALSE, postcodes = 0) {
  data <- data.frame(x = rnorm(classes), f = gl(4, 1, classes), years = rlnorm(classes, log(size)))
  data$postcode <- sample(300, classes, TRUE)
  data$effect <- rnorm(300, 0, postcodes)[data$postcode]
  eta <- model.matrix(~ x + f, data) %*% beta + rnorm(classes, -noise^2 / 2, noise) + data$effect
  risk <- if (mixed) rgamma(classes, data$years) else data$years
  data$y <- rpois(classes, risk * exp(eta))
  data
}

designs <- list(
  `3,000 small` = \() tariff(3000, 3),
  `3,000 small, mixed risks` = \() tariff(3000, 3, mixed = TRUE),
  `100 large` = \() tariff(100, 2000),
  `300 large, overdispersed` = \() tariff(300, 300, noise = 0.2),
  `3,000 small, credible postcodes` = \() tariff(3000, 10, postcodes = 0.2)
)

clean_study <- function(i) {
  draws <- monte_carlo(300 + i, runs, function(run) {
    data <- designs[[i]]()
    credible <- if (any(data$effect != 0)) ~postcode
    fit <- quietly(qd_poisson(y ~ x + f, data, years, credibility = credible))
    errors <- cbind(coef(fit), coef(fit, "ml")) - beta
    c(sum(fitted(fit)) / sum(data$y), mean(covers(confint(fit), beta)), errors[-1, ]^2)
  })
  means <- colMeans(draws)
  data.frame(
    classes = names(designs)[i],
    runs,
    predicted_over_actual = means[[1]],
    coverage = means[[2]],
    efficiency = mean(means[7:10] / means[3:6])
  )
}
write_results(do.call(rbind, lapply(seq_along(designs), clean_study)), "counts-clean")

fitters <- list(
  qd_poisson = \(model, data, ...) qd_poisson(update(model, claims ~ .), data, "years", ...),
  qd_logit = function(model, data, ...) {
    model <- update(model, cbind(y, n - y) ~ . + offset(log(years / n)))
    qd_logit(model, data, link = "cloglog", ...)
  }
)

# Multiplies the exposure of each of the `rows` in turn, and compares with the fit without that row.
wrong_exposure <- function(name, model, data, rows) {
  cases <- expand.grid(row = rows, h = 1:2, fitter = names(fitters))
  draws <- monte_carlo(310, nrow(cases), function(i) {
    row <- cases$row[i]
    h <- list(c("sign", "huber"), "bisquare")[[cases$h[i]]]
    fit_to <- \(data) quietly(fitters[[cases$fitter[i]]](model, data, h = h))
    clean <- fit_to(data[-row, ])
    each <- vapply(c(12, 52, 365, 1 / 12), FUN.VALUE = numeric(3), function(times) {
      data$years[row] <- times * data$years[row]
      fit <- fit_to(data)
      moved <- \(part) max(abs(coef(fit, part) - coef(clean)) / sqrt(diag(vcov(clean))))
      c(moved("outcome"), moved("ml"), identical(rownames(summary(fit)$set_aside)[1], paste(row)))
    })
    c(max(each[1, ]), max(each[2, ]), mean(each[3, ]))
  })
  data.frame(
    classes = name,
    fits = 4 * nrow(cases),
    robust_moved = max(draws[[1]]),
    ml_moved = max(draws[[2]]),
    named_first = mean(draws[[3]])
  )
}

set.seed(1)
grid <- expand.grid(region = gl(6, 1), distance = gl(6, 1), young = gl(2, 1))
grid$n <- round(1500 * rlnorm(6, 0, 0.7)[grid$region] * rlnorm(6, 0, 0.7)[grid$distance])
grid$years <- 0.7 * grid$n
rate <- 0.07 * rlnorm(6, 0, 0.2)[grid$region] * c(1, 1.4)[grid$young]
grid$claims <- rpois(72, grid$n * rate)
grid$y <- rbinom(72, grid$n, -expm1(-rate))

policies <- belgian_policies()
totals <- update(belgian_model, cbind(n = 1, y = nclaims > 0, claims = nclaims, years = expo) ~ .)
classes <- aggregate(totals, policies, sum)
write_results(
  rbind(
    wrong_exposure("simulated, each of 72", y ~ region + distance + young, grid, 1:72),
    wrong_exposure("Belgian, the ten largest", belgian_model, classes, order(-classes$n)[1:10])
  ),
  "counts-exposure"
)

held_out <- seq_len(nrow(policies)) %% 10 <= 2
holdout <- function(postcodes, model = belgian_model, ...) {
  fit <- quietly(qd_poisson(model, policies[!held_out, ], "expo", ...))
  table <- quietly(claims_table(fit, newdata = policies[held_out, ]))
  data.frame(
    postcodes,
    table[c("ratio", "deviance", "ml_deviance")],
    balance = quietly(relativities(fit))$balance[1]
  )
}
write_results(
  rbind(
    holdout("left out"),
    holdout("as a factor", update(belgian_model, ~ . + postcode)),
    holdout("credible", credibility = ~postcode)
  ),
  "counts-holdout",
  digits = 7
)
