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

# The accepts of each level have both outcomes, and the rejects' mean lies well among them.
is_well_posed <- function(data) {
  accepts <- na.omit(data)
  rejects <- data[is.na(data$y), ]
  among <- function(x) {
    ends <- quantile(accepts[[x]], c(0.1, 0.9))
    centre <- weighted.mean(rejects[[x]], rejects$w)
    centre > ends[1] && centre < ends[2]
  }
  cells <- table(factor(accepts$f, unique(data$f)), factor(accepts$y, 0:1))
  all(cells > 0, nrow(accepts) >= 30, nrow(rejects) >= 3) && among("x1") && among("x2")
}

# The robust fits need most of their classes to hold several cases, and no rejects.
has_classes <- function(data) {
  accepts <- na.omit(data)
  sizes <- rowsum(accepts$w, do.call(paste, accepts[c("x1", "x2", "f")]))
  length(unique(accepts$y)) == 2 && length(sizes) >= 5 && mean(sizes >= 2) > 0.5
}

odd_sets <- lapply(seq_len(as.integer(Sys.getenv("RISKLOGIT_ODD_SEEDS", "100"))), odd_data)

for (name in names(odd_fitters)) {
  test_that(paste0("odd data end in a sound fit if they can, or else a refusal (", name, ")"), {
    ending <- function(data) {
      fit <- function() odd_fitters[[name]](y ~ x1 + x2 + f, data, weights = w)
      tryCatch(if (quietly(is_sound(fit()))) "sound" else "unsound", risklogit_error = \(x) x$kind)
    }
    expect_no_warning(endings <- vapply(odd_sets, ending, ""))
    expect_equal(which(endings %in% c("unsound", "internal")), integer())
    must_fit <- vapply(odd_sets, if (startsWith(name, "qd")) has_classes else is_well_posed, TRUE)
    expect_gte(sum(must_fit), 5)
    expect_equal(which(must_fit & endings != "sound"), integer())
    hopeless <- vapply(odd_sets, \(data) length(unique(na.omit(data)$y)) < 2, TRUE)
    expect_equal(which(hopeless & endings == "sound"), integer())
  })
}
