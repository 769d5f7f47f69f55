# Tiny samples, rare levels, extreme scales and weights, and heavy imbalance.
odd_data <- function(seed) {
  withr::local_seed(seed)
  n <- sample(c(3, 8, 20, 60, 300), 1)
  digits <- sample(c(0, 0, 8), 1)
  data <- data.frame(x1 = round(rt(n, sample(c(1, 30), 1)), digits), x2 = round(rnorm(n), digits))
  data$f <- sample(letters[1:3], n, TRUE, c(1, 10^-runif(2, 0, 1.5)))
  y <- rbinom(n, 1, plogis(rnorm(1, sd = 2) + sample(c(0, 1, 9), 1) * data$x2))
  data$y <- replace(y, runif(n) > plogis(rnorm(1, 1, 2) + sample(c(0, 1, 9), 1) * data$x1 - y), NA)
  data$x1 <- data$x1 * 10^sample(c(-100, -9, 0, 9, 100), 1)
  data$w <- switch(
    sample(5, 1),
    rep(1, n),
    rpois(n, 20),
    10^runif(n, -6, 6),
    rep(1e12, n),
    rep(1e-9, n)
  )
  data
}

odd_fitters <- c(
  all_fitters,
  over = \(...) el_logit(..., selection = ~1),
  probit = \(...) el_logit(..., selection = ~., outcome_effect = -1, link = "probit"),
  cloglog = \(...) joint_logit(..., selection = ~x1, link = "cloglog"),
  classify = \(...) em_logit(..., e_step = "classify"),
  parcelling = \(...) reject_logit(..., method = "parcelling"),
  reweighting = \(...) reject_logit(..., method = "reweighting")
)

# Whether a fit is finite where it claims to be, or else has said why not.
is_sound <- function(fit) {
  estimated <- !is.na(fit$coefficients)
  variances <- if (length(fit$covariance) > 0) diag(vcov(fit))[estimated] else 1
  utils::capture.output(print(fit), if (length(fit$covariance) > 0) print(summary(fit)))
  finite <- all(
    is.finite(fit$coefficients[estimated]),
    !is.nan(fit$coefficients),
    is.finite(fitted(fit))
  )
  explained <- any(c("separation", "no_finite_solution", "not_converged") %in% names(fit$warnings))
  finite && (explained || (fit$converged && all(is.finite(variances) & variances >= 0)))
}

test_each(
  "odd data end in a sound fit or a classed condition",
  fitters = odd_fitters,
  function(fit_with) {
    sound <- function(seed) {
      data <- odd_data(seed)
      tryCatch(is_sound(quietly(fit_with(data, weights = w))), risklogit_error = \(error) {
        error$kind != "internal"
      })
    }
    seeds <- seq_len(as.integer(Sys.getenv("RISKLOGIT_ODD_SEEDS", "60")))
    expect_no_warning(unsound <- Filter(Negate(sound), seeds))
    expect_equal(unsound, integer())
  }
)
