# Three checks: false alarms of the doubtful-instrument warning, the coverage of guarded_logit()'s
# coefficient intervals, and plan_follow_up() against a simple random sample.
# Usage: RISKLOGIT_DATA=FOLDER Rscript bench/guard-calibration.R [alarm runs] [coverage runs]
#   [follow-up runs for each book]
source("bench/common.R")
source("bench/simulated-lenders.R")

# The instrument is sound in every design of the paper, so each of these warnings is a false alarm.
false_alarms <- function(i, runs) {
  draws <- monte_carlo(140 + i, runs, function(run) {
    case <- paper_case(paper_designs[i, ])
    vapply(c(el_logit = el_logit, joint_logit = joint_logit), FUN.VALUE = TRUE, function(method) {
      fit <- quietly(method(case$formula, case$data, case$selection))
      "doubtful_instrument" %in% names(fit$warnings)
    })
  })
  data.frame(paper_designs[i, ], runs, as.list(colMeans(draws)))
}

# Applicants for whom the guarded model is true, with the outcome effect drawn from the default
# prior. The accepts follow a logit and the rejects the same one, shifted. Acceptance given the
# outcome is a logit that ignores x2, so that is a sound instrument.
guarded_population <- function(x1, x2, effect) {
  accepts <- -1.5 + 0.8 * x1 - 0.8 * x2
  p <- plogis(accepts)
  chance <- plogis(0.7 - x1 - log(1 - p + p * exp(-effect)))
  list(chance = chance, accepts = p, rejects = plogis(accepts - effect))
}

# The target is the logit that fits the whole population best, found by quadrature.
true_coefficients <- function(effect) {
  grid <- expand.grid(x1 = seq(-6, 6, 0.5), x2 = seq(-6, 6, 0.5))
  model <- guarded_population(grid$x1, grid$x2, effect)
  grid$risk <- model$chance * model$accepts + (1 - model$chance) * model$rejects
  density <- dnorm(grid$x1) * dnorm(grid$x2)
  coef(glm(risk ~ x1 + x2, quasibinomial, grid, weights = density))
}

coverage_run <- function(run, size = 3000) {
  effect <- rnorm(1)
  data <- data.frame(x1 = rnorm(size), x2 = rnorm(size))
  model <- guarded_population(data$x1, data$x2, effect)
  data$accepted <- runif(size) < model$chance
  data$truth <- rbinom(size, 1, ifelse(data$accepted, model$accepts, model$rejects))
  case <- as_case(data, "x1", "x2")
  fits <- list(
    quietly(guarded_logit(case$formula, case$data)),
    quietly(guarded_logit(case$formula, case$data, case$instrument)),
    fit_followed(case, random_rejects(case, 200))
  )
  truth <- true_coefficients(effect)
  c(vapply(fits, \(fit) covers(confint(fit), truth), logical(3)))
}

coverage <- function(runs) {
  shares <- matrix(colMeans(monte_carlo(150, runs, coverage_run)), 3, byrow = TRUE)
  colnames(shares) <- c("intercept", "x1", "x2")
  data.frame(method = c("guarded", "guarded_instrument", "guarded_follow_up"), runs, shares)
}

# Both samples are drawn from the same rejects, and neither fit has an instrument.
follow_up_run <- function(case, size = 200) {
  plan <- plan_follow_up(quietly(guarded_logit(case$formula, case$data)), size)
  samples <- list(
    planned = match(plan$.row[plan$chosen], rownames(case$data)),
    random = random_rejects(case, size)
  )
  fits <- lapply(samples, fit_followed, case = case, instrument = NULL)
  c(
    error = vapply(fits, \(fit) (fit$event_rates[["rejects"]] - true_reject_rate(case))^2, 1),
    width = vapply(fits, \(fit) diff(confint(fit, part = "event_rates")["rejects", ]), 1)
  )
}

# The standard error of the ratio is by the delta method, for paired runs.
summarise_follow_up <- function(draws) {
  means <- colMeans(draws)
  ratio <- means[["error.planned"]] / means[["error.random"]]
  residuals <- (draws$error.planned - ratio * draws$error.random) / means[["error.random"]]
  data.frame(
    runs = nrow(draws),
    rmse_planned = sqrt(means[["error.planned"]]),
    rmse_random = sqrt(means[["error.random"]]),
    mse_ratio = ratio,
    mse_ratio_se = sd(residuals) / sqrt(nrow(draws)),
    width_ratio = means[["width.planned"]] / means[["width.random"]]
  )
}

follow_ups <- function(books, runs) {
  draws <- c(
    lapply(books, \(book) \() lend(book, lenders$private, 3000)),
    `paper's design` = \() paper_case(list(theta1 = -1, theta0 = 0), 3000)
  )
  tables <- Map(
    \(draw, i) monte_carlo(150 + i, runs, \(run) follow_up_run(draw())),
    draws,
    seq_along(draws)
  )
  tables$`all four books` <- do.call(rbind, tables[names(books)])
  data.frame(data = names(tables), do.call(rbind, lapply(tables, summarise_follow_up)))
}

books <- loan_books()
alarms <- lapply(seq_len(nrow(paper_designs)), false_alarms, argument(1, 100))
write_results(do.call(rbind, alarms), "guard-alarms")
write_results(coverage(argument(2, 1000)), "guard-coverage")
write_results(follow_ups(books, argument(3, 150)), "guard-follow-up")
