# Real data belong to others, so they are read from the folder RISKLOGIT_DATA.
real_data <- function(file, ..., reader = read.csv) {
  path <- file.path(Sys.getenv("RISKLOGIT_DATA"), file)
  testthat::skip_if_not(file.exists(path), "RISKLOGIT_DATA is not set")
  reader(path, ...)
}

greene_formula <- DEFAULT ~ AGE +
  ACADMOS +
  ADEPCNT +
  MAJORDRG +
  MINORDRG +
  OWNRENT +
  INCOME +
  SELFEMPL

# Simulated applicants with good overlap. Only `x2` is excluded from acceptance.
applicants <- function(n = 1500, seed = 1, effect = -1, truth = FALSE) {
  withr::local_seed(seed)
  data <- data.frame(x1 = rnorm(n), x2 = rnorm(n), f = factor(sample(letters[1:3], n, TRUE)))
  y <- rbinom(n, 1, plogis(-0.3 - data$x1 + 1.5 * data$x2 + 0.5 * (data$f == "b")))
  data$y <- replace(y, runif(n) > plogis(1 + 0.5 * data$x1 + effect * y), NA)
  if (truth) cbind(data, truth = y) else data
}

el_fit <- function(data, formula = y ~ x1 + x2 + f, selection = ~ . - x2, ...) {
  el_logit(formula, data, selection, ...)
}

# One row for each distinct row of `data`, with its count in `n`.
count_table <- function(data) {
  key <- do.call(paste, lapply(data, \(x) apply(as.matrix(unclass(x)), 1, toString)))
  table <- data[!duplicated(key), , drop = FALSE]
  table$n <- tabulate(match(key, unique(key)))
  table
}

# Applicants with every outcome in `truth`, of whose rejects the first few were `followed` up.
followed_applicants <- function(followed = 60, ...) {
  data <- applicants(..., truth = TRUE)
  data$accepted <- !is.na(data$y)
  data$followed <- !data$accepted & cumsum(!data$accepted) <= followed
  data$y[data$followed] <- data$truth[data$followed]
  data
}
