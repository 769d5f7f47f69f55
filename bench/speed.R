# Times each row from formula to result on two threads, beside glm() on the
# accepts of the same simulated data, and beside any peers that are installed.
# Usage: make bench, or Rscript bench/speed.R [the largest number of applicants]
source("bench/common.R")
options(risklogit.threads = 2)
largest <- argument(1, 1e7)

bank <- function(n) {
  set.seed(1)
  data <- simulate_applications(n)[1:14]
  setNames(data, sub("months_at_address", "left_out", sub("default", "y", names(data))))
}

metric <- function(n, width = 40) {
  set.seed(1)
  data <- as.data.frame(matrix(rnorm(width * n), n))
  names(data) <- c(paste0("x", seq_len(width - 1)), "left_out")
  risk <- 0.1 * sqrt(40 / width) * Reduce(`+`, data[-width])
  y <- rbinom(n, 1, plogis(-1.5 + risk - data$left_out))
  cbind(data, y = replace(y, runif(n) > plogis(-0.1 - 0.6 * risk - 1.5 * y), NA))
}

# The same applicants, with the outcomes of 200 rejects revealed.
followed <- function(n) {
  set.seed(1)
  truth <- simulate_applications(n)$true_default
  data <- bank(n)
  data$later <- seq_len(n) %in% sample(which(is.na(data$y)), 200)
  data$y[data$later] <- truth[data$later]
  data
}

# The same applicants, of whom every other one met a lenient branch that took half of its rejects.
with_branch <- function(data) {
  set.seed(1)
  truth <- simulate_applications(nrow(data))$true_default
  taken <- seq_along(truth) %% 2 == 1 & runif(length(truth)) < 0.5
  data$y[taken] <- truth[taken]
  data
}

guarded <- function(data) guarded_logit(y ~ . - later, data, ~left_out, followed_up = data$later)

el <- function(data, ...) el_logit(y ~ ., data, ~ . - left_out, ...)

peers <- function(data, accepts) {
  covariates <- setdiff(names(data), "y")
  weights_only <- as.formula(paste(
    "y ~",
    paste(covariates, collapse = "+"),
    "|",
    paste(setdiff(covariates, "left_out"), collapse = "+")
  ))
  tasks <- list(
    fastglm = \() {
      fastglm::fastglm(model.matrix(y ~ ., accepts), accepts$y, binomial(), method = 2)$se
    },
    speedglm = \() vcov(speedglm::speedglm(y ~ ., accepts, binomial())),
    NMAR = \() NMAR::nmar(weights_only, data, NMAR::el_engine(variance_method = "none"))
  )
  tasks[
    vapply(names(tasks), requireNamespace, TRUE, quietly = TRUE) & c(TRUE, TRUE, nrow(data) < 1e5)
  ]
}

against_glm <- function(shape, data, tasks, rounds) {
  accepts <- na.omit(data)
  unit <- list(glm = \() vcov(glm(y ~ ., binomial, accepts)))
  times <- seconds(c(unit, tasks, peers(data, accepts)), rounds)
  data.frame(
    applicants = nrow(data),
    shape,
    work = names(times),
    seconds = times,
    G = times / times[["glm"]],
    row.names = NULL
  )
}

small <- bank(9780)
fit <- el(small)
alone <- el(small, control = list(threads = 1))
later <- followed(9780)
tasks <- list(
  el_logit = \() vcov(el(small)),
  guarded_logit = \() vcov(guarded(later)),
  `hausman, 499` = \() hausman(fit),
  `bootstrap, 999` = \() vcov(fit, type = "bootstrap", replicates = 999),
  `bootstrap, 999, one thread` = \() vcov(alone, type = "bootstrap", replicates = 999),
  jackknife = \() vcov(fit, type = "jackknife")
)
times <- against_glm("bank", small, tasks, 5)

large <- bank(1e6)
later <- followed(1e6)
branched <- with_branch(large)
lenient <- seq_len(1e6) %% 2
times <- rbind(
  times,
  against_glm(
    "bank",
    large,
    rounds = 3,
    list(
      el_logit = \() vcov(el(large)),
      guarded_logit = \() vcov(guarded(later)),
      joint_logit = \() vcov(joint_logit(y ~ ., large, ~ . - left_out)),
      heckman_probit = \() vcov(heckman_probit(y ~ ., branched, ~ . + lenient))
    )
  )
)
large <- metric(1e6)
times <- rbind(times, against_glm("40 numeric", large, list(el_logit = \() vcov(el(large))), 3))
rm(large, later, branched)

# Each of these is set beside its own counterpart, which is then its G.
beside <- function(shape, data, work, ours, theirs, rounds = 3) {
  times <- seconds(setNames(list(theirs, ours), c("glm", work)), rounds)
  data.frame(
    applicants = nrow(data),
    shape,
    work = names(times),
    seconds = times,
    G = times / times[[1]],
    row.names = NULL
  )
}

fitting_beside <- function(shape, data, link = "logit", rounds = 3) {
  accepts <- na.omit(data)
  plain <- \() vcov(glm(y ~ ., binomial(link), accepts))
  beside(shape, data, "el_logit", \() vcov(el(data, link = link)), plain, rounds)
}

large <- bank(1e6)
plain <- glm(y ~ ., binomial, small)
predicting <- function(shape, errors = FALSE) {
  with_model <- \(model) \() predict(model, large, se.fit = errors)
  beside(shape, large, "predict", with_model(fit), with_model(plain))
}
branches <- transform(bank(5e4), branch = factor(sample(400, 5e4, TRUE)))
times <- rbind(
  times,
  fitting_beside("bank, probit", bank(2e5), "probit"),
  fitting_beside("bank, cloglog", bank(2e5), "cloglog"),
  fitting_beside("500 numeric", metric(2e4, 500), rounds = 2),
  fitting_beside("bank, 400 levels", branches, rounds = 2),
  predicting("bank, new data"),
  predicting("bank, new data, errors", errors = TRUE)
)
rm(large, branches)

# Peak memory above the data, in a fresh R process. This needs Linux.
footprint <- function(work, n, call, data = bank(n)) {
  path <- tempfile()
  on.exit(unlink(path))
  saveRDS(data, path, compress = FALSE)
  output <- system2("Rscript", c("bench/memory.R", path, shQuote(call)), stdout = TRUE)
  data.frame(applicants = n, work, read.csv(text = output))
}

fitting <- "vcov(el_logit(y ~ ., data, ~ . - left_out))"
resampling <- "vcov(el_logit(y ~ ., data, ~ . - left_out), type = 'bootstrap', replicates = %d)"
memory <- rbind(
  footprint("el_logit", 1e6, fitting),
  footprint(
    "guarded_logit",
    1e6,
    "vcov(guarded_logit(y ~ ., data, ~left_out, later))",
    followed(1e6)
  ),
  if (largest > 1e6) footprint("el_logit", largest, fitting),
  footprint("bootstrap, 20", 1e5, sprintf(resampling, 20)),
  footprint("bootstrap, 400", 1e5, sprintf(resampling, 400))
)

processor <- sub(".*: ", "", grep("model name", readLines("/proc/cpuinfo"), value = TRUE))
write_results(times, "speed")
write_results(memory, "memory")
write_results(
  data.frame(
    processor = processor[1],
    cores = length(processor),
    r = as.character(getRversion()),
    blas = basename(La_library())
  ),
  "machine"
)
