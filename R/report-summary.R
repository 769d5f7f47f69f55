# The report's first page: what the model is, how it performs, what it rests on, and what to check.

summary_section <- function(fit, card, parts, warnings) {
  checks <- c(holdout_checks(parts), model_checks(card, warnings))
  c(
    html_element("h3", "What it is"),
    html_paragraphs(describe_subject(fit, card)),
    html_element("h3", "How it performs"),
    html_paragraphs(describe_performance(parts$development, parts$test$measures)),
    html_element("h3", "What it rests on"),
    html_paragraphs(describe_basis(fit, card)),
    html_element("h3", "What to check"),
    html_list(checks) %||% html_paragraphs("This report's tests found nothing.")
  )
}

describe_subject <- function(fit, card) {
  what <- if (is.null(card)) {
    paste0("A model of ", ticked(covariate_names(fit, "outcome")), ".")
  } else {
    paste0(
      "A points card for ", ticked(card$bins$outcome), " = ", card$bins$event, ", with ",
      counted(sum(lengths(card$points)), "bin"), " of ", ticked(names(card$points)), "."
    )
  }
  paste(
    c(what, if (!is.null(fit)) paste0("It was fitted to ", heading(fit)[2], ".")),
    collapse = " "
  )
}

describe_performance <- function(development, measures) {
  own <- if (!is.null(development)) {
    sprintf("Its AUC is %.3f on the accepts that it was fitted to.", development)
  }
  later <- if (!is.null(measures)) {
    auc <- shown_figures(unlist(measures[c("auc", "auc_lower", "auc_upper")]))
    paste0(
      "On the holdout's ", counted(round(measures$applicants), "loan"), " the AUC ",
      "is ", auc[1], " (",
      auc[2], " to ", auc[3], "), and it predicts an event rate of ", percent(measures$predicted),
      " for ", percent(measures$observed), " observed."
    )
  }
  paste(c(own, later), collapse = " ")
}

describe_basis <- function(fit, card) {
  if (is.null(fit)) {
    return(paste(
      "The report was written from the card alone, so it cannot show how the card was fitted.",
      if (isTRUE(card$bins$inferred)) "Its points rest in part on inferred outcomes of rejects."
    ))
  }
  if (fit$counts$total[["rejects"]] == 0) {
    return("Every outcome was observed. It says nothing of applicants who were refused.")
  }
  unknown <- weighted.mean(is.na(known_outcome(fit$model)), population_weights(fit$model))
  rate <- fit$event_rates[["rejects"]]
  paste0(
    if (unknown > 0) paste0(percent(unknown), " of the applicants have no known outcome. "),
    if (is.finite(rate)) paste0("The rejects' event rate is inferred to be ", percent(rate), ". "),
    "That rests on the assumptions under Method, and Sensitivity shows how much."
  )
}

holdout_checks <- function(parts) {
  test <- parts$test
  if (is.null(test)) {
    return("There is no holdout, so the performance is flattered and the grades are untested.")
  }
  off <- as.character(test$grades$grade[verdicts(test$grades, test$level) != 2])
  moved <- \(reading) unique(parts$stability$variable[parts$stability$reading == reading])
  shifted <- moved("shifted")
  drifting <- setdiff(moved("watch"), shifted)
  c(
    if (verdicts(test$measures, test$level) != 2) "The predicted event rate is off overall.",
    if (length(off) > 0) paste0("The prediction is off in the grades ", toString(off), "."),
    if (isTRUE(test$measures$auc_upper < parts$development)) "The AUC has fallen on the holdout.",
    if (length(shifted) > 0) paste0("The applicants have shifted on ", ticked(shifted), "."),
    if (length(drifting) > 0) paste0("The applicants are drifting on ", ticked(drifting), ".")
  )
}

model_checks <- function(card, warnings) {
  c(
    if (length(card$overrides) > 0) {
      paste0("The card has ", counted(length(card$overrides), "override"), ".")
    },
    if (length(warnings) > 0) paste0("Read the ", counted(length(warnings), "warning"), " below.")
  )
}
