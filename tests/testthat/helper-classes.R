fire_formula <- cbind(small, claims - small) ~ floor_space

spoilt_fire <- function() {
  rbind(risklogit::fire, data.frame(floor_space = 99999, small = 5, claims = 30))
}

# Simulated classes with three categories, of which the first two are outliers.
risk_classes <- function(n = 40, size = 200, seed = 1, noise = 0) {
  withr::local_seed(seed)
  data <- data.frame(x = rnorm(n), f = factor(rep_len(letters[1:3], n)))
  eta <- cbind(0, -0.5 + 0.5 * data$x + 0.3 * (data$f == "b"), -1 - 0.4 * data$x)
  eta[1:2, 2] <- eta[1:2, 2] + 2
  odds <- exp(eta + rnorm(3 * n, sd = noise))
  data[c("n0", "n1", "n2")] <- t(apply(odds, 1, rmultinom, n = 1, size = size))
  data
}

# One row a case, with its category in `y`.
single_cases <- function(data, categories = c("n0", "n1", "n2")) {
  counts <- unlist(data[categories])
  cases <- data[rep(rep(seq_len(nrow(data)), length(categories)), counts), c("x", "f")]
  cases$y <- factor(rep(rep(categories, each = nrow(data)), counts))
  cases
}

# Classes of unequal size, two to each pattern of covariates.
sized_classes <- function() {
  data <- rbind(risk_classes(20, 170), risk_classes(20, 330))
  data$counts <- as.matrix(data[c("n0", "n1", "n2")])
  data$size <- rowSums(data$counts)
  data$shares <- data$counts / data$size
  data
}

sparse_formula <- cbind(y, n - y) ~ x + f

# Simulated classes of a few policies, most of them without a claim.
sparse_classes <- function(classes, seed = 1) {
  withr::local_seed(seed)
  data <- data.frame(x = rnorm(classes), f = factor(rep_len(letters[1:3], classes)))
  data$n <- ceiling(rlnorm(classes, 1.5, 0.8))
  data$y <- rbinom(classes, data$n, plogis(-3 + 0.3 * data$x + 0.4 * (data$f == "b")))
  data
}

# Simulated large classes, with a factor, an ordered factor, a number and a mean exposure.
rated_classes <- function() {
  withr::local_seed(1)
  data <- expand.grid(area = c("a", "b", "c"), age = ordered(1:4), bonus = 0:3)
  data$n <- 800 + 10 * seq_len(nrow(data))
  data$exposure <- runif(nrow(data), 0.5, 1)
  data$broker <- rep_len(c("p", "q", "q", "r", NA), nrow(data))
  rate <- 0.3 * c(1, 1.3, 1.6)[data$area] * c(1, 0.8, 0.7, 0.9)[data$age] * 0.9^data$bonus
  data$y <- rbinom(nrow(data), data$n, 1 - exp(-rate * data$exposure))
  data
}

rated_formula <- cbind(y, n - y) ~ area + age + bonus + offset(log(exposure))

# A fit that holds the estimates of glm(), so that its tables can be compared exactly.
with_glm_estimates <- function(fit, twin) {
  fit$coefficients[] <- coef(twin)
  fit$covariance$asymptotic[] <- vcov(twin)
  replace(fit, "df", Inf)
}

claims_formula <- claims ~ area + age + bonus

# Simulated policies with their claims. Each of 40 postcodes has an effect with this `spread`.
motor_policies <- function(n = 20000, seed = 1, spread = 0) {
  withr::local_seed(seed)
  data <- data.frame(
    area = factor(sample(c("a", "b", "c"), n, TRUE, 3:1)),
    age = factor(sample(4, n, TRUE)),
    bonus = sample(0:3, n, TRUE),
    postcode = 1000 + sample(40, n, TRUE, 1 / 1:40),
    broker = sample(c("p", "q", "r", "s"), n, TRUE, c(6, 6, 6, 1)),
    years = runif(n, 0.1, 1)
  )
  rate <- 0.3 * c(1, 1.3, 1.6)[data$area] * c(1, 0.8, 0.7, 0.9)[data$age] * 0.9^data$bonus
  data$claims <- rpois(n, rate * data$years * rlnorm(40, 0, spread)[data$postcode - 1000])
  data
}

motor_classes <- function(policies = motor_policies()) {
  aggregate(cbind(n = 1, y = claims > 0, claims, years) ~ area + age + bonus, policies, sum)
}

poisson_glm <- function(data, formula = claims_formula) {
  glm(update(formula, ~ . + offset(log(years))), poisson, data, control = glm.control(1e-13, 100))
}
