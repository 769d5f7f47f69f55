# The report's back-test and stability of a holdout.

# A card on a fit's bins meets the holdout as the fit does, in its coded columns.
holdout_loans <- function(fit, card, holdout) {
  roles <- c(holdout_roles(fit, header(holdout$data))["weights"], holdout$roles["by"])
  type <- if (has_sampling_weights(fit$model)) "sampling" else "frequency"
  if (is.null(card) || scores_raw(card, fit)) {
    read <- if (is.null(card)) fit_loans else card_loans
    return(suppressWarnings(read(card %||% fit, holdout$data, roles, holdout$env, type, TRUE)))
  }
  variables <- card$bins$variables[names(card$points)]
  score <- function(data) {
    scores <- card_scores(card, Map(fitted_bins, variables, data[names(variables)]), "risk")
    c(scores, list(predicted = booked_risk(card, scores$risk)))
  }
  check_not_binned(fit, if (is.call(roles$by)) input_names(roles$by))
  model <- c(outcome_reading(fit), list(inputs = names(variables)))
  observed_sample(model, holdout$data, score, roles, holdout$env, type)
}

holdout_tests <- function(loans, holdout) {
  by <- holdout$roles$by
  grouped <- if (!is.null(by)) new_back_test(loans, holdout$grades, by, 0.95)
  loans$columns$by <- NULL
  list(all = new_back_test(loans, holdout$grades, NULL, 0.95), grouped = grouped)
}

back_test_section <- function(tests, figure) {
  if (is.null(tests)) {
    return(NULL)
  }
  test <- tests$all
  grouped <- tests$grouped
  c(
    html_paragraphs(paste(
      "Observed outcomes of the holdout alone, against probabilities without rounding.",
      back_test_remarks(test)
    )),
    html_table(format_grades(test)),
    html_table(t(format_measures(test)[, -(1:6), drop = FALSE])),
    figure(\() plot(test), "The observed and the predicted event rate of each grade", height = 3.5),
    if (!is.null(grouped)) {
      c(
        html_element("h3", paste("By", grouped$by)),
        html_table(format_measures(grouped, TRUE)),
        figure(\() plot(grouped), "The event rate and the AUC of each group", 9)
      )
    }
  )
}

# The holdout must have raw values, since binned ones hide what the bins never saw, and the same
# kinds of applicants as the card's own sample. What only accepts have would seem to shift.
holdout_stability <- function(fit, sample, card, holdout) {
  everyone <- isTRUE(card$bins$inferred)
  if (!scores_raw(card, fit) || (everyone && !any(is_rejected(sample)))) {
    return(NULL)
  }
  weights <- population_weights(sample) * (everyone | !is_rejected(sample))
  data <- sample[names(card$points)]
  by <- if (!is_lazy(holdout$data)) holdout$roles$by
  if (!is.null(by)) {
    arguments <- list(by = by, data = holdout$data, formula = reformulate("1", env = holdout$env))
    name <- named_column(by) %||% variable_name(by)
    data[[name]] <- role_values("by", arguments, nrow(holdout$data))[row_positions(sample)]
    by <- as.symbol(name)
  }
  # Reading the holdout has already warned of its odd values.
  table <- silently(do.call(stability_index, list(card, data, weights, by = by)))
  lacking <- card$bins$accepts_only
  table[!table$variable %in% c(lacking, "(score)"[length(lacking) > 0]), ]
}

stability_section <- function(table, figure) {
  if (!is.null(table)) {
    c(
      html_paragraphs(paste(
        "The population stability index of the holdout against the card's own sample. By",
        "convention, under 0.10 is stable and over 0.25 has shifted, once chance is allowed for."
      )),
      html_table(format_stability(table)),
      figure(\() plot(table), "The stability index of each characteristic")
    )
  }
}
