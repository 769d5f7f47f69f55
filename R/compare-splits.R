# The train and test splits of compare_methods(), and their summary.

cutoff_metrics <- c("accuracy", "sensitivity", "specificity", "goods_refused")
score_only_metrics <- c("ks", "auc", "gini", "brier", "log_loss")

run_splits <- function(study, seeds) {
  workers <- plan_workers()
  if (workers == 0) {
    progress <- core_settings(study$shared$control)$progress
    return(run_batch(seq_along(seeds), study, seeds, RNGkind(), progress))
  }
  done <- on_workers(
    batches(length(seeds), workers),
    run_batch,
    study,
    seeds,
    RNGkind(),
    FALSE,
    needs = session_needs(c(study$methods, study$formula, study$selection, study$probit))
  )
  unlist(done, recursive = FALSE)
}

run_batch <- function(splits, study, seeds, kind, progress) {
  bar <- if (progress) utils::txtProgressBar(0, length(seeds), file = stderr(), style = 3)
  on.exit(if (progress) close(bar))
  lapply(splits, function(split) {
    on.exit(if (progress) utils::setTxtProgressBar(bar, split))
    with_seed(seeds[split], kind, run_split(study, split))
  })
}

# The weight that each row gives to the test set. A row of a table of counts is many applicants,
# who are drawn one by one; any other row goes whole.
held_out <- function(study) {
  weights <- study$weights
  counted <- study$shared$weights_type == "frequency" && any(weights > 1) && all(weights %% 1 == 0)
  drawn <- 0 * weights
  # The strata are the accepts' outcomes, the other rejects, and the followed-up rejects' outcomes.
  strata <- pmax(
    replace(study$y, is.na(study$y), 2),
    3 + (study$data[[".followed_up"]] %||% NA),
    na.rm = TRUE
  )
  for (rows in split(seq_along(study$y), strata)) {
    if (counted) {
      drawn[rows] <- draw_from_counts(weights[rows], round(study$test_share * sum(weights[rows])))
    } else {
      rows <- rows[sample.int(length(rows), round(study$test_share * length(rows)))]
      drawn[rows] <- weights[rows]
    }
  }
  drawn
}

# How many of each count are among `size` drawn without replacement. Halving the rows at each step
# lets rhyper() draw for many at once.
draw_from_counts <- function(counts, size) {
  if (length(counts) == 1) {
    return(size)
  }
  pairs <- matrix(c(counts, 0[length(counts) %% 2 == 1]), 2)
  sizes <- draw_from_counts(colSums(pairs), size)
  first <- rhyper(ncol(pairs), pairs[1, ], pairs[2, ], sizes)
  c(rbind(first, sizes - first))[seq_along(counts)]
}

run_split <- function(study, split) {
  drawn <- held_out(study)
  shares <- drawn / study$weights
  held <- shares > 0
  train <- study$data[shares < 1, , drop = FALSE]
  train[[".weight"]] <- if (!is.null(train[[".weight"]])) (study$weights - drawn)[shares < 1]
  hidden <- c(as.character(study$formula[[2]]), ".followed_up")
  test <- study$data[held, !names(study$data) %in% hidden, drop = FALSE]
  results <- lapply(names(study$methods), function(name) {
    tried <- attempt(score_method(study$methods[[name]], study, train, test))
    label <- function(columns) {
      list2DF(lapply(c(list(split = split, method = name), columns), rep_len, length(columns[[1]])))
    }
    measures <- lapply(names(study$groups)[!is.null(tried$value)], function(group) {
      weights <- (study$groups[[group]] * shares)[held]
      columns <- measure(
        study$outcome[held],
        tried$value,
        weights,
        study$cutoff,
        study$shared$control
      )
      label(c(list(group = rep(group, length(study$cutoff))), columns))
    })
    list(measures = do.call(rbind, measures), problems = label(tried$problems))
  })
  bind_fields(results)
}

bind_fields <- function(results) {
  lapply(c(measures = "measures", problems = "problems"), function(field) {
    do.call(rbind, lapply(results, `[[`, field))
  })
}

score_method <- function(method, study, train, test) {
  fit <- fit_method(method, study, train)
  score <- if (is.function(fit)) fit(test) else predict(fit, test, type = "response")
  if (!is.numeric(score) || length(score) != nrow(test) || !all(is.finite(score))) {
    abort("argument", "The method did not give one finite score for each row of the test set.")
  }
  as.double(score)
}

# The `value` of `expr`, or NULL if it fails, and its errors and warnings.
attempt <- function(expr) {
  problems <- list(type = character(), message = character())
  note <- function(type, condition) {
    if (is_time_limit(condition)) {
      stop(condition)
    }
    # A prediction repeats the warning of an unfinished fit.
    if (!conditionMessage(condition) %in% problems$message) {
      problems <<- Map(c, problems, list(type, conditionMessage(condition)))
    }
    NULL
  }
  value <- withCallingHandlers(
    tryCatch(suppressMessages(expr), error = function(error) note("error", error)),
    warning = function(warning) {
      note("warning", warning)
      tryInvokeRestart("muffleWarning")
    }
  )
  list(value = value, problems = problems)
}

# An expired time limit ends the comparison, not one method. R gives its error no class.
is_time_limit <- function(condition) {
  limits <- paste("reached", c("elapsed", "CPU", "session elapsed", "session CPU"), "time limit")
  any(endsWith(conditionMessage(condition), gettext(limits, domain = "R")))
}

summarise_splits <- function(results, study, call) {
  results <- bind_fields(results)
  failed <- results$problems[results$problems$type == "error", ]
  if (is.null(results$measures)) {
    abort("unavailable", "Every method failed on every split, first with: ", failed$message[1])
  }
  if (nrow(failed) > 0) {
    warn(
      "failed_replicates",
      ticked(unique(failed$method)), " failed on some splits, first with: ", failed$message[1],
      " See `$problems`."
    )
  }
  cells <- rbind(
    expand.grid(cutoff = study$cutoff, metric = cutoff_metrics, stringsAsFactors = FALSE),
    data.frame(cutoff = NA, metric = score_only_metrics)
  )
  cells <- merge(data.frame(group = names(study$groups)), cells)
  rows <- Map(
    summarise_cell,
    cells$group,
    cells$metric,
    cells$cutoff,
    list(results$measures),
    list(study)
  )
  structure(
    list(
      summary = do.call(rbind, unname(rows)),
      splits = results$measures,
      problems = results$problems,
      assumption = study$assumption,
      test_share = study$test_share,
      call = call
    ),
    class = "method_comparison"
  )
}

summarise_cell <- function(group, metric, cutoff, measures, study) {
  measures <- measures[
    measures$group == group & measures$cutoff == if (is.na(cutoff)) study$cutoff[1] else cutoff,
  ]
  values <- tapply(
    measures[[metric]],
    list(measures$split, factor(measures$method, names(study$methods))),
    identity
  )
  average <- function(x) {
    x <- x[!is.na(x)]
    # Splits overlap, so the variance of the mean of J of them is taken as that of one split times
    # 1 / J + test share / training share.
    share <- 1 / length(x) + study$test_share / (1 - study$test_share)
    if (length(x) == 0) c(NA, NA, 0) else c(mean(x), sqrt(var(x) * share), length(x))
  }
  own <- unname(apply(values, 2, average))
  gap <- unname(apply(values - values[, 1], 2, average))
  data.frame(
    method = colnames(values),
    group,
    metric,
    cutoff,
    estimate = own[1, ],
    se = own[2, ],
    difference = gap[1, ],
    difference_se = gap[2, ],
    splits = own[3, ]
  )
}
