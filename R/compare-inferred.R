# A score measured on all the applicants of a fit, with each reject's probability for its outcome.

bounded_metrics <- c(
  "accuracy",
  "sensitivity",
  "specificity",
  "goods_refused",
  "ks",
  "auc",
  "brier"
)

inferred_metrics <- function(fit, score, cutoff, level) {
  score <- applicant_score(fit, score)
  weights <- population_weights(fit)
  known <- known_outcome(fit$model)
  seen <- !is.na(known)
  scenarios <- reject_scenarios(fit)
  all <- measure(replace(known, scenarios$rows, scenarios$mean), score, weights, cutoff)
  observed <- measure(known[seen], score[seen], weights[seen], cutoff)
  warn_known_reversed(fit, score)
  limits <- metric_limits(fit, score, weights, cutoff, level)
  beside <- lapply(c(cutoff_metrics, score_only_metrics), function(name) {
    columns <- list(all[[name]], limits[[name]][, 1], limits[[name]][, 2], observed[[name]])
    setNames(columns, paste0(name, c("", "_lower", "_upper", "_known")))
  })
  structure(
    list2DF(c(all[1:5], unlist(beside, recursive = FALSE))),
    level = level,
    counts = c(known = sum(row_units(fit)[seen]), inferred = sum(row_units(fit)[!seen])),
    class = c("inferred_metrics", "data.frame")
  )
}

warn_known_reversed <- function(fit, score) {
  known <- known_outcome(fit$model)
  seen <- !is.na(known)
  frame <- new_frame(list(outcome = known[seen], `(weights)` = row_units(fit)[seen]), NULL)
  warn_reversed(measure(known[seen], score[seen], population_weights(fit)[seen], 0.5), frame)
}

# One score for each row of the model frame: the fit's own, or one given for its rows.
applicant_score <- function(fit, score) {
  if (is.null(score)) {
    return(inverse_link(fit, linear_predictor(fit$terms, fit$model, fit$coefficients)))
  }
  score <- plain_column(score)
  dropped <- fit$na.action
  if (length(dropped) > 0 && length(score) == nrow(fit$model) + length(dropped)) {
    score <- score[-dropped]
  }
  if (!is.numeric(score) || length(score) != nrow(fit$model) || !all(is.finite(score))) {
    abort(
      "argument",
      "`score` must be a finite number for each of the ", counted(nrow(fit$model), "row"), " of ",
      if (is.null(fit$holdout)) "the fit: those of `data`, then of `rejects`." else "`newdata`."
    )
  }
  as.double(score)
}

# A matrix of limits for each metric, with a row for each cutoff.
metric_limits <- function(fit, score, weights, cutoff, level) {
  ties <- match(score, sort(unique(score)))
  bounded <- function(y) {
    values <- measure(y, score, weights, cutoff)
    slopes <- metric_slopes(y, score, ties, weights, values)
    list(
      value = unlist(values[bounded_metrics]),
      gradient = weights * do.call(cbind, slopes[bounded_metrics])
    )
  }
  log_loss <- function(y) {
    slope <- suppressWarnings(-qlogis(score)) / sum(weights)
    list(value = measure(y, score, weights, 0.5)$log_loss, gradient = cbind(weights * slope))
  }
  each <- rep(bounded_metrics, each = length(cutoff))
  limits <- split.data.frame(inferred_intervals(fit, bounded, level), each)
  limits$gini <- 2 * limits$auc - 1
  limits$log_loss <- inferred_intervals(fit, log_loss, level, make.link("log"))[
    rep(1, length(cutoff)),
    ,
    drop = FALSE
  ]
  limits
}

# The derivative of each metric in each row's outcome, for a unit of its weight. There is a column
# for each cutoff. `ties` numbers the distinct scores in increasing order.
metric_slopes <- function(y, score, ties, weights, values) {
  totals <- c(sum(weights * y), sum(weights * (1 - y)))
  by_score <- sweep(rowsum(cbind(weights * y, weights * (1 - y)), ties), 2, totals, "/")
  below <- matrix(apply(by_score, 2, cumsum), ncol = 2)
  # A share among events rises with a flagged row's outcome, and one among non-events falls.
  flagged <- outer(score, values$cutoff, ">=")
  among_events <- function(x, share) sweep(cbind(x), 2, share) / totals[1]
  among_others <- function(x, share) -sweep(cbind(x), 2, share) / totals[2]
  middle <- (below - by_score / 2)[ties, , drop = FALSE]
  widest <- which.max(abs(below[, 1] - below[, 2]))
  gap <- among_events(ties <= widest, below[widest, 1]) -
    among_others(ties <= widest, below[widest, 2])
  slopes <- list(
    accuracy = (2 * flagged - 1) / sum(totals),
    sensitivity = among_events(flagged, values$sensitivity),
    specificity = among_others(!flagged, values$specificity),
    goods_refused = among_others(flagged, values$goods_refused),
    ks = gap * sign(below[widest, 1] - below[widest, 2]),
    auc = among_events(middle[, 2], values$auc[1]) + among_others(1 - middle[, 1], values$auc[1]),
    brier = (1 - 2 * score) / sum(totals)
  )
  lapply(slopes, matrix, length(score), length(values$cutoff))
}

#' @export
print.inferred_metrics <- function(x, digits = 3, ...) {
  warn_ignored(...)
  counts <- attr(x, "counts")
  metrics <- c(score_only_metrics, cutoff_metrics)
  columns <- outer(metrics, c("", "_lower", "_upper", "_known"), paste0)
  if (is.null(counts) || !all(c("cutoff", columns) %in% names(x))) {
    print(as.data.frame(x), digits = digits)
    return(invisible(x))
  }
  cells <- expand.grid(row = seq_len(nrow(x)), metric = seq_along(metrics))
  cells <- cells[cells$row == 1 | metrics[cells$metric] %in% cutoff_metrics, ]
  values <- t(mapply(\(row, metric) unlist(x[row, columns[metric, ]]), cells$row, cells$metric))
  text <- formatC(values, format = "f", digits = digits)
  table <- cbind(text[, 1], paste(text[, 2], "to", text[, 3]), text[, 4])
  at <- ifelse(metrics[cells$metric] %in% cutoff_metrics, paste(" at", x$cutoff[cells$row]), "")
  headings <- c("All (inferred)", paste0(100 * attr(x, "level"), "% interval"), "Known outcomes")
  print_table(`dimnames<-`(table, list(paste0(metrics[cells$metric], at), headings)))
  cat("\n")
  print_wrapped(
    number(counts[["known"]]), " outcomes are known, and ", number(counts[["inferred"]]), " are ",
    "inferred by the fit. A score that the same model gave is flattered by the inferred ones."
  )
  invisible(x)
}
