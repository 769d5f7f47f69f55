#' Simulate applicants
#'
#' Draws applicants whose outcomes are known even when they are rejected, so
#' that a method can be checked against the truth.
#'
#' * `"bank"` has the 13 kinds of covariate of Bücker and Krämer's (2011) bank,
#'   which make 41 coefficients; see [applications]. `months_at_address` moves the
#'   outcome strongly, and acceptance not at all.
#' * `"one_covariate"` is the design of their Table 1: the outcome has log odds
#'   `2 - x`, and acceptance `intercept + outcome_effect * y`.
#' * `"two_covariates"` is that of their Table 2: the outcome has log odds
#'   `2 - x1 + x2`, and acceptance `intercept - x1 + outcome_effect * y`.
#'
#' In the last two the covariates are normal with mean 0 and variance 4.
#'
#' @param n The number of applicants.
#' @param design Which population to draw from.
#' @param outcome_effect The outcome's coefficient in the acceptance model. By
#'   default -1.5, 1 and -1 for the three designs.
#' @param intercept The intercept of the acceptance model. With 0, the bank
#'   accepts about 41%.
#' @return A data frame of the covariates, the outcome with `NA` for rejects
#'   (`default` for the bank, otherwise `y`), `accepted`, and the outcome of every
#'   applicant (`true_default` or `true_y`). Its attribute `"coefficients"` holds
#'   the true outcome model.
#' @seealso [applications], [compare_methods()]
#' @examples
#' set.seed(1)
#' simulated <- simulate_applications(5000, "one_covariate")
#' coef(el_logit(y ~ x, simulated))
#' attr(simulated, "coefficients")
#' @export
simulate_applications <- function(
  n,
  design = c("bank", "one_covariate", "two_covariates"),
  outcome_effect = NULL,
  intercept = 0
) {
  n <- check_count(n)
  design <- check_choice(design)
  intercept <- check_numbers(intercept, "a number")
  drawn <- switch(design, bank = draw_bank(n), draw_normal(n, design == "two_covariates"))
  effect <- check_effect(outcome_effect %||% drawn$effect)
  y <- rbinom(n, 1, plogis(drawn$risk))
  accepted <- runif(n) < plogis(intercept + drawn$appeal + effect * y)
  outcomes <- list(replace(y, !accepted, NA), accepted, y)
  names(outcomes) <- c(drawn$outcome, "accepted", paste0("true_", drawn$outcome))
  structure(list2DF(c(drawn$covariates, outcomes)), coefficients = drawn$coefficients)
}

draw_normal <- function(n, two) {
  x <- rnorm(n, sd = 2)
  x2 <- if (two) rnorm(n, sd = 2) else 0
  list(
    covariates = if (two) list(x1 = x, x2 = x2) else list(x = x),
    risk = 2 - x + x2,
    appeal = if (two) -x else 0,
    effect = if (two) -1 else 1,
    outcome = "y",
    coefficients = c("(Intercept)" = 2, if (two) c(x1 = -1, x2 = 1) else c(x = -1))
  )
}

# For each level of the bank's factors: its share, and its log odds of default.
bank_factors <- list(
  marital_status = rbind(
    married = c(38, 0),
    single = c(27, 0.3),
    cohabiting = c(10, -0.1),
    divorced = c(12, 0.2),
    separated = c(7, 0.5),
    widowed = c(6, -0.2)
  ),
  children = rbind(none = c(50, 0), one = c(22, 0), two = c(18, 0.2), more = c(10, 0.3)),
  job = rbind(
    employee = c(42, 0),
    civil_servant = c(11, -0.6),
    craft = c(20, 0.3),
    self_employed = c(11, 0.7),
    retired = c(8, -0.3),
    other = c(8, 0.2)
  ),
  guarantor = rbind(no = c(80, 0), yes = c(20, 0.2)),
  purchasing_power = rbind(
    very_high = c(16, 0),
    high = c(25, 0.1),
    medium = c(31, 0.2),
    low = c(19, 0.3),
    unknown = c(9, 0.5)
  ),
  credits = rbind(
    one = c(28, 0),
    none = c(24, 0.3),
    two = c(19, 0.1),
    three = c(12, 0.1),
    more = c(9, 0.4),
    unknown = c(8, 0.6)
  ),
  bureau = rbind(A = c(30, 0), B = c(28, 0.5), C = c(20, 1), D = c(12, 1.6), unrated = c(10, 0.7)),
  new_customer = rbind(no = c(65, 0), yes = c(35, 0.1)),
  housing = rbind(
    house = c(22, 0),
    semi = c(14, 0),
    terrace = c(12, 0.1),
    small_block = c(14, 0.2),
    block = c(11, 0.2),
    large_block = c(8, 0.3),
    tower = c(6, 0.4),
    shared = c(6, 0.3),
    other = c(7, 0.1)
  )
)

draw_bank <- function(n) {
  metric <- list(
    age = round(18 + 57 * rbeta(n, 2, 3)),
    months_employed = round(rgamma(n, 1.5, scale = 50)),
    income = round(rlnorm(n, log(2300), 0.35), -1),
    months_at_address = round(240 * rbeta(n, 1, 1.6))
  )
  slopes <- c(age = -0.012, months_employed = -0.003, income = -0.0003, months_at_address = -0.022)
  factors <- lapply(bank_factors, function(table) {
    structure(
      sample.int(nrow(table), n, TRUE, table[, 1]),
      levels = rownames(table),
      class = "factor"
    )
  })
  effects <- lapply(bank_factors, function(table) table[, 2])
  parts <- c(Map(`*`, metric, slopes), Map(function(effect, x) unname(effect)[x], effects, factors))
  visible <- Reduce(`+`, parts[names(parts) != "months_at_address"])
  dummies <- Map(
    function(effect, name) setNames(effect, paste0(name, names(effect)))[-1],
    effects,
    names(effects)
  )
  list(
    covariates = c(metric, factors),
    risk = 0.3 + visible + parts$months_at_address,
    appeal = -0.08 - 0.6 * visible,
    effect = -1.5,
    outcome = "default",
    coefficients = c("(Intercept)" = 0.3, slopes, unlist(unname(dummies)))
  )
}
