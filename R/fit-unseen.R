# Predictions for a batch in which some rows have a level that the fit has not seen.

# Calls `predictor(newdata)`. If `unseen` is "na", rows that it refuses for a level are taken out,
# and come back as NA. Setting the level to NA would not do: `x %in% levels` turns that into FALSE.
predict_seen <- function(fit, newdata, unseen, predictor) {
  skip <- check_choice(unseen, c("error", "na")) == "na"
  warn_unfinished(fit)
  if (is_lazy(newdata)) {
    newdata <- collected_rows(newdata, fit$control)
  }
  warn_unlike_newdata(fit, check_data(newdata, "newdata"))
  if (!skip || is.null(newdata)) {
    return(predictor(newdata))
  }
  names <- rownames(newdata) %||% seq_len(NROW(newdata[[1]]))
  kept <- seq_along(names)
  variables <- character()
  values <- tryCatch(predictor(newdata), risklogit_error_new_level = identity)
  while (inherits(values, "risklogit_error_new_level")) {
    variables <- c(variables, values$variable)
    kept <- kept[-values$rows]
    values <- tryCatch(predictor(seen_rows(newdata, kept)), risklogit_error_new_level = identity)
  }
  if (length(variables) == 0) {
    return(values)
  }
  warn(
    "unseen",
    "The prediction is NA in ", number(length(names) - length(kept)), " of ",
    counted(length(names), "row"), ", for a level of ", ticked(variables), " that the fit has not ",
    "seen."
  )
  with_gaps(values, match(seq_along(names), kept), names)
}

seen_rows <- function(newdata, rows) {
  if (is.data.frame(newdata)) newdata[rows, , drop = FALSE] else probe_rows(newdata, rows)
}

with_gaps <- function(values, rows, names) {
  if (is.list(values)) {
    values[c("fit", "se.fit")] <- lapply(values[c("fit", "se.fit")], with_gaps, rows, names)
    values
  } else if (is.matrix(values)) {
    `rownames<-`(values[rows, , drop = FALSE], names)
  } else {
    setNames(values[rows], if (!is.factor(values)) names)
  }
}

# A change of spelling or type would otherwise take the whole factor out of the tariff in silence.
inform_new_levels <- function(fit, frame) {
  for (name in names(fit[["credibility"]])) {
    x <- frame[[name]]
    new <- which(as.integer(x) > nrow(fit$credibility[[name]]))
    if (length(new) > 0) {
      inform(
        "unseen",
        ticked(name), " has a level that the fit has not seen, such as ", quoted(x[new[1]]),
        ", in ",
        number(length(new)), " of ", counted(length(x), "row"), ". Its relativity is 1."
      )
    }
  }
}
