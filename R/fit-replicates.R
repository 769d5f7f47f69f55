# Runs of replicates in Rust, and the account of those that failed.

# A matrix of `draws` with a row for each replicate, and the failures' `causes`.
run_replicates <- function(fit, task, replicates, seed = draw_seed(), ...) {
  workers <- plan_workers()
  if (workers == 0) {
    return(run_core(fit, task, from = 0, to = replicates + 0, seed = seed, ..., steps = replicates))
  }
  input <- core_input(fit)
  tasks <- lapply(batches(replicates, workers), function(batch) {
    list(name = task, from = min(batch) - 1, to = max(batch) + 0, seed = seed, ...)
  })
  settings <- replace(core_settings(fit$control), "threads", 1)
  runs <- on_workers(tasks, call_core, structure(list(), class = class(fit)), input, settings)
  runs <- lapply(runs, raise_fit_failure, fit, input)
  width <- max(vapply(runs, function(run) ncol(run$draws), 1))
  list(
    draws = do.call(rbind, lapply(runs, padded_draws, width)),
    causes = unlist(lapply(runs, `[[`, "causes")),
    to_user = runs[[1]]$to_user
  )
}

# If every replicate of a run failed, its draws have no columns. This gives them `width` of NaN.
padded_draws <- function(run, width) {
  if (ncol(run$draws) > 0) run$draws else matrix(NaN, nrow(run$draws), width)
}

# Checks the number R of replicates of a simulated test. Its smallest p-value is 1 / (R + 1), which
# must be below the `size` of the test.
check_draws <- function(replicates, size = 0.05) {
  replicates <- check_count(replicates, 2)
  if (1 / (replicates + 1) >= size - 1e-9) {
    warn(
      "few_replicates",
      "With ", replicates, " replicates no p-value can fall below ",
      signif(1 / (replicates + 1), 2), ", so nothing can be rejected at the ",
      signif(100 * size, 3), "% level. Raise `replicates`."
    )
  }
  replicates
}

# Warns if a covariance rests on fewer than `least` replicates.
warn_few_replicates <- function(used, coefficients, least, consequence) {
  if (used < least) {
    warn(
      "few_replicates",
      "The covariance of ", counted(coefficients, "coefficient"), " rests on ",
      counted(used, "replicate"), ", ", consequence
    )
  }
}

failure_causes <- c(
  no_finite_solution = "no finite solution",
  no_overlap = "no overlap",
  separation = "a lost or separated level",
  not_converged = "no convergence"
)

# Reports the failures, and returns which replicates succeeded. `if_infinite` is added to the report
# where many had no finite solution.
account_for <- function(run, least = 2, if_infinite = NULL) {
  succeeded <- ncol(run$draws) > 0 & is.finite(rowSums(run$draws))
  failed <- sum(!succeeded)
  if (failed == 0) {
    return(succeeded)
  }
  causes <- table(c(failure_causes[run$causes], rep("no statistic", failed - length(run$causes))))
  text <- paste0(
    number(failed), " of ", counted(length(succeeded), "replicate"), " failed (",
    listed(paste(number(causes), "with", names(causes))), ")"
  )
  if (sum(succeeded) < least) {
    abort("unavailable", text, ", which leaves too few. Simplify the model or merge rare levels.")
  }
  report <- if (mean(!succeeded) > 0.1) warn else inform
  infinite <- sum(run$causes == "no_finite_solution") > 0.1 * length(succeeded)
  report("failed_replicates", text, "; the result rests on the others.", if (infinite) if_infinite)
  succeeded
}

check_whole_weights <- function(fit) {
  weights <- c(given_weights(fit$model), fit$settings$size, 1)
  check_countable(fit)
  if (!identical(fit$weights_type, "sampling") && any(weights != round(weights))) {
    abort(
      "unavailable",
      "This needs frequency weights that are whole numbers. Use the bootstrap or an asymptotic ",
      "method; or, for sampling weights, refit with `weights_type = \"sampling\"`."
    )
  }
}

# Resampling draws whole applicants. Beyond 2^53 a double cannot count them, and weights that were
# scaled to add up to 1 leave none to draw.
check_countable <- function(fit) {
  total <- nobs(fit)
  if (total > 2^53 || total < length(fit$positions)) {
    abort(
      "unavailable",
      "The weights add up to ", format(total), ", which cannot be resampled as a number of ",
      "observations. If they are not counts, refit with `weights_type = \"sampling\"`."
    )
  }
}

# Replaces the chi-squared p-value by the share of simulated statistics that
# reach the observed one, itself included.
with_simulated_p <- function(test, run) {
  simulated <- run$draws[account_for(run), 1]
  test$p.value <- simulated_p(test$statistic, simulated)
  with_replicates(test, length(simulated), nrow(run$draws))
}

simulated_p <- function(observed, simulated) {
  (1 + sum(simulated >= observed)) / (1 + length(simulated))
}

with_replicates <- function(test, used, all) {
  test$method <- paste0(
    test$method, ", ", number(used), if (used < all) paste(" of", number(all)), " replicates"
  )
  test$replicates <- used
  test$failures <- all - used
  test
}

# Refits by the bootstrap or the jackknife. The core works with rescaled parameters: crossprod(root)
# is their covariance, and the matrix `to_user` maps them to the coefficients that the user sees.
resample <- function(fit, scheme, replicates, seed = draw_seed()) {
  advice <- " Its errors are therefore too small: prefer `selection_sensitivity()`."
  if (scheme == "bootstrap") {
    check_countable(fit)
    run <- run_replicates(fit, "resample", check_count(replicates, 2), seed, scheme = scheme)
    draws <- run$draws[account_for(run, 2, advice), , drop = FALSE]
    root <- scale(draws, scale = FALSE) / sqrt(nrow(draws) - 1)
  } else {
    check_whole_weights(fit)
    repeats <- jackknife_repeats(fit)
    run <- run_replicates(fit, "resample", length(repeats), seed = 0, scheme = scheme)
    succeeded <- account_for(run, 2, advice)
    # Shao's factor (N - k - 1) / N, with the sum scaled up for any failures.
    # k counts the columns of the model matrix, which several categories share.
    columns <- sum(!is.na(fit$coefficients[seq_along(fit[["columns"]] %||% fit$coefficients)]))
    share <- (sum(repeats) - columns) / sum(repeats[succeeded])
    root <- run$draws[succeeded, , drop = FALSE] * sqrt(share * repeats[succeeded])
  }
  list(root = root, to_user = run$to_user, replicates = nrow(run$draws))
}

#' @export
jackknife_repeats.risklogit_applicants <- function(fit) {
  units <- row_units(fit$model)
  rejected <- is.na(known_outcome(fit$model))
  blank <- fit$counts$rows[["rejects"]]
  c(
    units[!rejected],
    if (has_population(fit)) rep(fit$counts$units[["rejects"]] / blank, blank) else units[rejected]
  )
}
