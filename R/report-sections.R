# The sections of the validation report, each as lines of HTML.

data_section <- function(fit, sample) {
  c(
    html_element("pre", paste(deparse(public_call(fit$call, class(fit)[1]), 70), collapse = "\n")),
    count_table_html(fit, fit$model),
    if (has_population(fit)) html_paragraphs("The rejects are known only through `population`."),
    if (is_holdout(sample)) c(html_element("h3", "Holdout"), count_table_html(fit, sample))
  )
}

count_table_html <- function(fit, sample) {
  known <- known_outcome(sample)
  y <- expected_outcome(fit, sample)
  weights <- population_weights(sample)
  accepted <- !is_rejected(sample)
  groups <- list(
    Accepts = accepted,
    `Rejects, followed up` = !accepted & !is.na(known),
    `Rejects, outcome unknown` = is.na(known),
    All = accepted | TRUE
  )
  text <- t(vapply(Filter(any, groups), FUN.VALUE = character(4), function(rows) {
    rate <- percent(weighted.mean(y[rows], weights[rows]))
    rates <- if (anyNA(known[rows])) c("", rate) else c(rate, "")
    c(number(sum(row_counts(sample)[rows])), number(round(sum(weights[rows]))), rates)
  }))
  colnames(text) <- c("Rows", "Applicants", "Event rate, observed", "Event rate, inferred")
  html_table(text[, c(1:3, 4[anyNA(known)]), drop = FALSE], inferred = 4[anyNA(known)])
}

method_section <- function(fit, described) {
  remark <- function(x) if (is.matrix(x)) html_table(x, seq_len(ncol(x))) else html_paragraphs(x)
  printed <- function(expr) trimws(paste(utils::capture.output(expr), collapse = " "))
  diagnostics <- c(
    printed(invisible(print_overlap(described$overlap))),
    printed(invisible(print_test(described$overidentification, 3)))
  )
  c(
    html_paragraphs(assumptions(fit), diagnostics[nzchar(diagnostics)]),
    unlist(lapply(described[["remarks"]], remark))
  )
}

warning_section <- function(sources) {
  warnings <- recorded(sources, "warnings")
  notes <- recorded(sources, "notes")
  c(
    html_list(warnings, "warning") %||% html_paragraphs("There were none."),
    if (length(notes) > 0) c(html_element("h3", "Notes"), html_list(notes))
  )
}

recorded <- function(sources, field) unique(unlist(lapply(sources, `[[`, field)))

coefficient_section <- function(fit, described, card, figure) {
  labels <- c("Accepts only", described$label)
  table <- side_by_side(described$accepts, described$coefficients, labels, 4)
  c(
    html_paragraphs(paste0(
      "The outcome model, with ", describe_errors(described), ".",
      if (!is.null(card)) " They take the bins as given, and so are too small."
    )),
    html_table(table, inferred = 3:6),
    if (!is.null(described$selection)) {
      acceptance <- format_estimates(described$selection, "Estimate", 4)
      c(html_element("h3", "Acceptance model"), html_table(acceptance, 1:4))
    },
    figure(\() plot(fit), "Coefficients and diagnostics of the fit", height = 5.5)
  )
}

curve_section <- function(fit, card, figure) {
  draw <- \() if (is.null(card)) plot(fit) else plot(fit, card = card)
  rows <- grDevices::n2mfrow(min(length(card$points %||% fit$characteristics), 12))[2]
  figure(draw, "The fit's curves, with the steps of any card", 9, 1.5 + 2.3 * rows)
}

sensitivity_section <- function(fit) {
  parameter <- dependence(fit)
  effects <- parameter$scenarios
  table <- effect_scenarios(fit, effects)
  rates <- apply(table[1:2, , drop = FALSE], 2, percent)
  rownames(rates) <- c("Event rate, rejects", "Event rate, all")
  coefficients <- table[-(1:2), , drop = FALSE]
  coefficients[] <- formatC(coefficients, 3, format = "fg")
  text <- `colnames<-`(rbind(rates, coefficients), format_numbers(effects, 2))
  c(
    html_paragraphs(paste(
      "The answer if",
      parameter$phrase,
      "were known to have each value. At 0, rejects are as",
      "risky as accepts who look the same;",
      parameter$meaning
    )),
    html_table(text, seq_along(effects))
  )
}

card_section <- function(card) {
  bins <- as.data.frame(card)
  sizes <- bins$events + bins$non_events
  share <- ave(sizes, bins$variable, FUN = proportions)
  text <- cbind(
    Characteristic = replace(bins$variable, duplicated(bins$variable), ""),
    Bin = bins$bin,
    Points = number(bins$points),
    Share = percent(share),
    `Event rate` = ifelse(share > 0, percent(bins$events / sizes), "-"),
    WoE = sprintf("%.3f", bins$woe),
    IV = sprintf("%.3f", unlist(lapply(card$bins$variables[names(card$points)], \(x) x$table$iv)))
  )
  scale <- format_numbers(card$scale, 7)
  c(
    html_paragraphs(paste0(
      scale[["points"]], " points stand for odds of ", scale[["odds"]], " to 1 against the event, ",
      "and ", scale[["pdo"]], " more double them. Shares and rates are those of the sample that ",
      "was binned."
    )),
    if (!is.null(card[["loss"]])) html_paragraphs(cut_remarks(card)),
    if (length(card$overrides) > 0) c(html_element("h3", "Overrides"), html_list(card$overrides)),
    html_table(text, inferred = c(3, if (isTRUE(card$bins$inferred)) 5:7), labels = 2),
    html_paragraphs(paste0(
      "A value that no bin holds gets neutral points: ",
      paste(card$neutral, "on", vapply(names(card$neutral), ticked, ""), collapse = ", "), "."
    ))
  )
}

performance_section <- function(fit, sample, card, samples, figure) {
  groups <- samples[[length(samples)]]
  in_sample <- "measured on the applicants that the model was fitted to, which flatters it."
  curves <- function() {
    use_panels(3, mfrow = c(1, 3), cex = small_text)
    lapply(curve_panels(), \(panel) panel(groups))
  }
  c(
    html_paragraphs(
      paste(
        if (is.null(card)) "The fit's probabilities," else "The card's points,",
        if (is_holdout(sample)) "measured on the holdout." else in_sample
      ),
      if (is.null(groups$inferred)) {
        NULL
      } else if (is_holdout(sample) && !is.null(effect_moments(fit))) {
        paste(
          "For the metrics and curves, its rejects' outcomes are inferred from its own known ones",
          "and the fit's outcome effect. The cutoffs take them from the fit."
        )
      } else {
        "Outcomes that the model inferred flatter it too: only the observed ones can test it."
      }
    ),
    metric_table_html(samples),
    figure(curves, "ROC, KS and calibration", 10, 3.8),
    if (!has_population(fit) || is_holdout(sample)) {
      cutoff_section(sample_cutoffs(fit, sample, card, seq(0.1, 1, by = 0.1)), figure)
    }
  )
}

metric_table_html <- function(samples) {
  metrics <- c(AUC = "auc", Gini = "gini", KS = "ks", Brier = "brier", `Log loss` = "log_loss")
  groups <- unlist(unname(samples), recursive = FALSE)
  text <- vapply(groups, \(x) sprintf("%.3f", unlist(x$metrics[metrics])), metrics)
  sources <- if (length(samples) > 1) paste0(rep(names(samples), lengths(samples)), ". ")
  colnames(text) <- paste0(sources, vapply(group_styles[names(groups)], `[[`, "", "label"))
  html_table(text, inferred = which(names(groups) == "inferred"))
}

# A coarse score meets several approval rates at one cutoff.
cutoff_section <- function(table, figure) {
  text <- format_cutoffs(table[!duplicated(table$cutoff), ])
  inferred <- if ("Swap-in" %in% colnames(text)) c(3, 4[has_intervals(table)], ncol(text) - 2)
  c(
    html_element("h3", "Cutoffs"),
    html_paragraphs(cutoff_remarks(table)),
    html_table(text, inferred),
    figure(\() plot(table), "The event rate of the approved against the approval rate")
  )
}
