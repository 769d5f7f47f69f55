#' Diagnostic plots of a reject-inference fit
#'
#' * `"coefficients"`: the accepts-only and the corrected estimates with 95%
#'   intervals. Those of numeric columns are for one standard deviation, so that
#'   all share an axis, and the intercept is the predictor of the average accept.
#' * `"balance"`: how far the accepts' mean of each column lies from that of all
#'   applicants, in standard deviations, before and after weighting.
#' * `"weights"`: how many applicants each accept stands for. A long tail means
#'   that the correction rests on a few rows.
#' * `"overlap"`: the probability of acceptance given the covariates. Rejects
#'   where there are no accepts are reached only by extrapolation.
#' * `"posterior"`: for [guarded_logit()], the prior and the posterior of the
#'   rejects' event rate.
#' * `"roc"`, `"ks"` and `"calibration"`, drawn only on request, judge the score. Each
#'   has a line for the accepts, whose outcomes were observed, and one for all
#'   applicants, whose outcomes the fit itself partly inferred. If rejects are riskier
#'   than like accepts, the accepts' event rate should lie below the prediction.
#'
#' @param x A reject-inference fit.
#' @param which Which panels to draw. By default all the diagnostic ones that the fit has.
#' @param type,replicates The covariance of the intervals, as in [vcov.risklogit()].
#' @param ... Ignored.
#' @param reject_rate The holdout's true share of rejects, as in [cutoff_table()].
#' @param newdata A holdout for the panels that judge the score, as in [cutoff_table()].
#' @return `x`, invisibly.
#' @seealso [summary.risklogit_applicants()], [cutoff_table()], [selection_sensitivity()]
#' @examples
#' set.seed(1)
#' loans <- simulate_applications(10000, outcome_effect = -0.7)
#' fit <- el_logit(
#'   default ~ age + income + job + bureau + months_at_address,
#'   data = loans,
#'   selection = ~ . - months_at_address
#' )
#' plot(fit)
#' plot(fit, c("roc", "ks", "calibration"))
#' @export
plot.risklogit_applicants <- function(
  x,
  which = NULL,
  type = NULL,
  replicates = 499,
  ...,
  newdata = NULL,
  reject_rate = NULL
) {
  x <- current_fit(x, ...)
  fit <- warn_unfinished(x)
  panels <- plot_panels(fit)
  which <- chosen_panels(
    which,
    c("coefficients"[has_coefficients(fit)], "balance"[length(fit$inferred) > 0], names(panels))
  )
  if (!is.null(newdata) && !any(which %in% names(curve_panels()))) {
    warn("ignored", "`newdata` is for the panels ", toString(quoted(names(curve_panels()))), ".")
  }
  sample <- judged_sample(fit, newdata, reject_rate)
  groups <- if (any(which %in% names(curve_panels()))) judged_groups(fit, sample)
  panels <- c(panels, lapply(curve_panels(), \(panel) \(fit) panel(groups)))
  columns <- if (any(c("coefficients", "balance") %in% which)) column_summary(fit)
  if (!"balance" %in% which && !is.null(columns)) {
    columns <- columns[rownames(columns) %in% names(fit$coefficients), , drop = FALSE]
  }
  tall <- intersect(which, c("coefficients", "balance"))
  margin <- if (length(tall) > 0) {
    label_width(c(rownames(columns), "(Average accept)"), length(which) > 1)
  } else {
    0
  }
  use_panels(length(which), length(which), omi = c(0, margin, 0, 0))
  arrange_panels(length(tall), length(which) - length(tall))
  for (panel in which) {
    labels <- if (identical(panel, tall[1])) rownames(columns)
    par(mar = c(3.4, if (panel %in% tall) 0.8 else 4.2, 3.6, 0.8))
    switch(
      panel,
      coefficients = plot_coefficients(x, columns, labels, type, replicates),
      balance = plot_balance(columns, labels),
      panels[[panel]](fit)
    )
  }
  invisible(x)
}

# An abbreviation is first sought among the `usual` panels, so that "c" still means "coefficients".
chosen_panels <- function(which, usual) {
  all <- c(usual, names(curve_panels()))
  pick <- function(name) {
    early <- if (is.character(name)) usual[pmatch(name, usual)] else NA
    if (is.na(early)) check_choice(name, all, "which") else early
  }
  intersect(all, vapply(which %||% if (length(usual) > 0) usual else all, pick, ""))
}

#' @export
plot_panels.risklogit_applicants <- function(fit) {
  if (length(fit$inferred) > 0) list(weights = plot_weights)
}

# The panels with a line for each column stand side by side, with the others in a pile next to them.
arrange_panels <- function(tall, short) {
  if (tall > 0 && tall + short > 1) {
    rows <- max(short, 1)
    layout(
      matrix(c(rep(seq_len(tall), each = rows), tall + seq_len(short)), rows),
      c(rep(1, tall), 1.25[short > 0])
    )
    par(cex = small_text)
  }
}

# Summarises each column of the model matrices: its mean and standard deviation over all applicants,
# whether it is metric, and the accepts' mean `before` and `after` reweighting.
column_summary <- function(fit) {
  accepted <- !is_rejected(fit$model)
  prior <- population_weights(fit$model)
  weights <- cbind(
    mean = prior,
    before = prior * accepted,
    after = replace(0 * prior, accepted, inferred_weights(fit))
  )
  weights <- proportions(weights, 2)
  parts <- lapply(unname(fit$formulas), function(terms) {
    x <- model_matrix(delete.response(terms), fit$model)
    # A column that some rejects lack is described by the applicants who have it.
    held <- if (anyNA(x)) crossprod(!is.na(x), weights) else matrix(1, ncol(x), ncol(weights))
    means <- crossprod(replace(x, is.na(x), 0), weights) / held
    squares <- colSums(weights[, "mean"] * sweep(x, 2, means[, "mean"])^2, na.rm = TRUE)
    spread <- sqrt(squares / held[, 1])
    cbind(means, spread, metric = colSums(x != 0 & x != 1, na.rm = TRUE) > 0)
  })
  table <- do.call(rbind, parts)
  table <- table[!duplicated(rownames(table)), , drop = FALSE]
  if (!is.null(fit$settings$means)) {
    known <- fit$settings$means[match(rownames(table), colnames(core_input(fit)$auxiliary))]
    table[, "mean"] <- known
  }
  table
}

top_legend <- function(labels, ...) {
  legend(
    "bottom",
    labels,
    inset = 1,
    xpd = NA,
    horiz = TRUE,
    bty = "n",
    cex = 0.9,
    x.intersp = 0.6,
    text.width = NA,
    ...
  )
}

plot_coefficients <- function(fit, columns, labels, type, replicates) {
  beta <- coef(fit)
  shown <- match(rownames(columns), names(beta))
  contrast <- diag(length(beta))[shown, , drop = FALSE] *
    ifelse(columns[, "metric"] == 1, columns[, "spread"], 1)
  contrast[rownames(columns) == "(Intercept)", ] <- columns[names(beta), "before"]
  series <- lapply(c(other = "accepts", main = "outcome"), function(part) {
    estimate <- drop(contrast %*% replace(coef(fit, part), is.na(coef(fit, part)), 0))
    error <- quadratic_errors(contrast, vcov(fit, part, type, replicates), !is.na(beta))
    # Coefficients that head to infinity would squash the others.
    estimate[!shown %in% fit$accepts$positions] <- NA
    estimate + outer(error, qt(c(0.5, 0.025, 0.975), wald_df(fit, part, type)))
  })
  labels[labels == "(Intercept)"] <- "(Average accept)"
  row_panel(
    nrow(columns),
    unlist(series),
    labels,
    main = "Coefficients",
    xlab = "Effect (metric: per s.d.)"
  )
  for (name in names(series)) {
    interval_points(
      series[[name]][, 1],
      series[[name]][, 2:3, drop = FALSE],
      name,
      if (name == "main") 0.18 else -0.18
    )
  }
  fits <- c("Accepts only", fit_labels(fit)[["label"]])
  top_legend(fits, col = colours[c("other", "main")], pch = c(2, 19))
}

plot_balance <- function(columns, labels) {
  gaps <- (columns[, c("before", "after"), drop = FALSE] - columns[, "mean"]) / columns[, "spread"]
  gaps[columns[, "spread"] < 1e-8 * abs(columns[, "mean"]), ] <- NA
  row_panel(nrow(gaps), gaps, labels, main = "Balance", xlab = "Accepts less all, in s.d.")
  interval_points(gaps[, 1], gaps[, c(1, 1), drop = FALSE], "other")
  interval_points(gaps[, 2], gaps[, c(2, 2), drop = FALSE], "main")
  top_legend(c("Before", "After"), col = colours[c("other", "main")], pch = c(2, 19))
}

# The share of the weight in each bin, as the points of a step curve.
binned <- function(x, weights, breaks) {
  bins <- factor(findInterval(x, breaks, all.inside = TRUE), seq_along(breaks[-1]))
  shares <- tapply(weights, bins, sum, default = 0) / sum(weights)
  list(x = rep(breaks, each = 2), y = c(0, rep(shares, each = 2), 0))
}

plot_weights <- function(fit) {
  repeats <- row_units(fit$model)[!is_rejected(fit$model)]
  each <- fit$inferred / repeats
  steps <- binned(each, repeats, exp(seq(log(min(each)), log(max(each)) + 0.01, length.out = 31)))
  empty_panel(
    steps$x,
    steps$y,
    "Weights",
    "Applicants per accept",
    "Share of accepts",
    2,
    log = "x"
  )
  polygon(steps, col = colours[["band"]], border = colours[["main"]])
  rug(utils::tail(sort(each), 20), col = colours[["main"]])
  top_legend(paste("Effective size", number(round(fit$overlap$effective_size))))
}
