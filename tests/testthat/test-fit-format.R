test_that("fits saved in every format version open whole, and work", {
  for (version in seq_len(format_version)) {
    saved <- readRDS(test_path("fixtures", paste0("format-", version, ".rds")))
    expect_true(version < format_version || setequal(names(saved$fits), names(all_fitters)))
    for (record in saved$fits) {
      fit <- record$fit
      expect_equal(coef(fit), record$coef)
      expect_equal(quietly(vcov(fit)), record$vcov, tolerance = 1e-6)
      expect_equal(predict(fit, saved$newdata, type = "link"), record$predict)
      expect_output(print(quietly(summary(fit, type = "bootstrap", replicates = 9))), "bootstrap")
      expect_equal(NROW(residuals(fit)), length(weights(fit)))
      expect_gt(count_panels(quietly(plot(fit, replicates = 9))), 0)
    }
    for (record in saved$fits[c("el_logit", "joint_logit")]) {
      refit <- selection_sensitivity(record$fit, record$fit$outcome_effect)
      expect_equal(unlist(refit[names(record$coef)]), record$coef, tolerance = 1e-6)
      expect_s3_class(hausman(record$fit, "sandwich"), "htest")
      expect_equal(sum(inferred_sample(record$fit)$.weight), nobs(record$fit))
    }
  }
})

test_that("so do saved bins and cards", {
  for (version in 2:format_version) {
    saved <- readRDS(test_path("fixtures", paste0("format-", version, ".rds")))
    record <- saved$scorecard
    expect_equal(predict(record$bins, saved$newdata), record$woe, ignore_attr = "risklogit_bins")
    expect_equal(predict(record$card, saved$newdata), record$points)
    expect_equal(as_sql(record$card), record$sql)
    expect_output(print(record$card), "600 points")
    expect_equal(nrow(stability_index(record$card, applications)), 4)
  }
})

test_that("so do saved summaries, tables, settings, tariffs and fits from a database", {
  for (version in seq_len(format_version)) {
    saved <- readRDS(test_path("fixtures", paste0("results-", version, ".rds")))
    for (result in saved$results) {
      expect_warning(expect_output(print(result), "[0-9]"), NA)
      if (!is.null(getS3method("plot", class(result)[1], optional = TRUE))) {
        expect_gt(count_panels(plot(result)), 0)
      }
    }
    for (record in saved$fits) {
      expect_equal(try_silently(vcov(record$fit)), record$vcov)
      expect_equal(fitted(record$fit), record$fitted)
      expect_output(print(quietly(summary(record$fit, "bootstrap", 9))), "bootstrap|Worth")
    }
    expect_equal(el_fit(applicants(), control = saved$control)$control$tolerance, 1e-9)
  }
})

test_that("a fit from a later version is refused by name", {
  fit <- el_fit(applicants())
  fit$format_version <- format_version + 1L
  expect_refusal(hausman(fit), "unavailable", "later version")
})

# A call of each method and exported function that takes a fit, as `run(fit)`, and a fit for it.
fit_uses <- function() {
  methods <- Filter(\(method) inherits(method$subject, "risklogit"), public_methods())
  # effects::Effect() reads the formula before it dispatches, and hides the error of doing so.
  for (name in grep("^Effect", names(methods), value = TRUE)) {
    methods[[name]]$generic <- paste0("\\(...) ", name, "(focal.predictors = 'f', ...)")
  }
  uses <- lapply(methods, \(x) list(fit = x$subject, run = \(fit) call_method(x$generic, fit)))
  exported <- mget(getNamespaceExports("risklogit"), asNamespace("risklogit"))
  exported <- Filter(\(f) names(formals(f))[1] == "fit", exported)
  fit <- methods$hausman.risklogit_selection$subject
  uses <- c(uses, lapply(exported, \(f) list(fit = fit, run = f)))
  guarded <- guarded_logit(y ~ x1 + x2, applicants())
  uses$plan_follow_up <- list(fit = guarded, run = \(fit) plan_follow_up(fit, 50))
  data <- applicants()
  bins <- bin_variables(y ~ x1, data)
  binned <- guarded_logit(y ~ x1, predict(bins, data))
  classes <- qd_logit(fire_formula, fire)
  uses$claims_table$fit <- uses$relativities$fit <- classes
  uses$points_card <- list(fit = binned, run = \(fit) points_card(fit, bins)$points)
  uses
}

# The value or the error of a seeded call, and what it printed.
outcome_of <- function(run, fit) {
  withr::local_seed(1)
  described <- \(error) structure(error["message"], class = class(error))
  printed <- capture.output(
    value <- tryCatch(suppressMessages(suppressWarnings(run(fit))), error = described)
  )
  list(value = value, printed = printed)
}

test_that("every method and function migrates an older fit, and refuses a later one", {
  withr::local_pdf(NULL)
  uses <- fit_uses()
  expect_gt(length(uses), 60)
  # In this pretended history, the older format hides all its fields in a box.
  current <- format_version
  local_constant("migrations", c(migrations, \(fit) fit$box))
  local_constant("bin_migrations", c(bin_migrations, identity))
  local_constant("card_migrations", c(card_migrations, identity))
  local_constant("format_version", current + 1L)
  for (name in names(uses)) {
    fit <- replace(uses[[name]]$fit, "format_version", current + 1L)
    older <- structure(list(box = fit, format_version = current), class = class(fit))
    expected <- outcome_of(uses[[name]]$run, fit)
    expect_equal(outcome_of(uses[[name]]$run, older), expected, ignore_attr = TRUE, label = name)
    later <- outcome_of(uses[[name]]$run, replace(fit, "format_version", current + 2L))$value
    expect_true(inherits(later, "risklogit_error_unavailable"), label = name)
    if (!inherits(expected$value, "risklogit_error_unavailable")) {
      expect_match(conditionMessage(later), "later version", label = name)
    }
  }
})
