# Applicants from the bivariate probit, in which `z` moves acceptance alone.
probit_applicants <- function(n = 2000, seed = 1, rho = -0.5, strength = 1) {
  withr::local_seed(seed)
  data <- data.frame(x = rnorm(n), z = rnorm(n), f = factor(sample(letters[1:3], n, TRUE)))
  v <- rnorm(n)
  e <- rho * v + sqrt(1 - rho^2) * rnorm(n)
  data$truth <- as.numeric(-0.4 - 0.6 * data$x + 0.3 * (data$f == "b") + e > 0)
  data$y <- replace(data$truth, 0.3 + 0.5 * data$x + strength * data$z + v < 0, NA)
  data
}

probit_fit <- function(data = probit_applicants(), ...) {
  heckman_probit(y ~ x + f, data, ~ . + z, ...)
}

# The log of the bivariate normal probability by integrate(), in pieces that meet at the
# integrand's mode and at the step of its conditional probability.
integrated_log <- function(h, k, rho) {
  s <- sqrt(1 - rho^2)
  height <- \(x) dnorm(x, log = TRUE) + pnorm((k - rho * x) / s, log.p = TRUE)
  top <- optimize(height, c(-40, h), maximum = TRUE, tol = 1e-9)
  near <- c(0, outer(c(-1, 1), 4^(-4:2)))
  cuts <- c(top$maximum + near, if (rho != 0) k / rho + c(-8, 0, 8) * s)
  cuts <- sort(unique(pmin(pmax(cuts, top$maximum - 16), h)))
  piece <- function(lower, upper) {
    scaled <- \(x) exp(height(x) - top$objective)
    integrate(scaled, lower, upper, rel.tol = 1e-13, abs.tol = 1e-17, stop.on.error = FALSE)$value
  }
  top$objective + log(sum(mapply(piece, cuts[-length(cuts)], cuts[-1])))
}
