# What a card needs of a fit, and the checks that the fit is a sum of one effect a characteristic.

# The package's fits and glm()'s in one form.
card_model <- function(fit) {
  own <- !inherits(fit, "glm")
  if (own) {
    check_fit(
      fit,
      c("risklogit_applicants", "qd_logit"),
      "a binary logit of this package or `glm()`"
    )
  }
  family <- family(fit)
  if (!family$family %in% c("binomial", "quasibinomial") || family$link != "logit") {
    abort(
      "argument",
      "`fit` is ", family$family, " with the ", family$link, " link, but points measure log odds. ",
      "Refit it as binomial with the logit link."
    )
  }
  model <- if (own) package_model(current_fit(fit)) else glm_model(fit)
  check_additive(model$terms, model$frame)
  c(model, list(coefficients = coef(fit), event_given = if (own) current_fit(fit)$event_given))
}

# `y` is each row's share of events, and `classes` the outcome's other value and its event.
package_model <- function(fit) {
  warn_unfinished(fit)
  if (!is.null(fit[["credibility"]])) {
    abort(
      "unavailable",
      "A card has no points for a factor in `credibility`. Bin it, or use `as_sql(fit)`."
    )
  }
  y <- outcome_of(fit$model)
  counts <- is.matrix(y)
  list(
    terms = fit$terms,
    frame = fit$model,
    y = if (counts) y[, 1] / rowSums(y) else y,
    weights = if (counts) class_sizes(fit) else row_weights(fit$model),
    population = if (counts) class_sizes(fit) else population_weights(fit$model),
    knock_outs = fit$knock_outs,
    weighted = if (counts) varies(class_sizes(fit)) else is_weighted(fit$model),
    counts = row_counts(fit$model),
    classes = fit[["classes"]] %||% c(NA, fit[["event"]] %||% NA)
  )
}

glm_model <- function(fit) {
  if (isFALSE(fit$converged)) {
    warn("not_converged", "The fit did not converge, so the points are unfinished.")
  }
  frame <- rethrow(model.frame(fit), "argument", "Could not find the data of `fit`")
  text <- vapply(frame, is.character, TRUE)
  frame[text] <- lapply(names(frame)[text], \(name) {
    factor(frame[[name]], fit$xlevels[[name]] %||% unique(frame[[name]]))
  })
  y <- outcome_of(frame)
  classes <- if (is.logical(y)) {
    c(FALSE, TRUE)
  } else if (is.factor(y)) {
    levels(y)
  } else {
    0:1
  }
  shares <- if (is.matrix(y)) {
    y[, 1] / rowSums(y)
  } else if (is.factor(y)) {
    y != classes[1]
  } else {
    y
  }
  list(
    terms = terms(fit),
    frame = frame,
    y = as.double(shares),
    weights = fit$prior.weights,
    weighted = varies(fit$prior.weights),
    counts = rep(1, length(shares)),
    classes = if (is.matrix(y) || length(classes) != 2) c(NA, NA) else classes,
    contrasts = fit$contrasts
  )
}

check_additive <- function(terms, frame, what = "A card") {
  offsets <- names(variables_of(terms))[attr(terms, "offset")]
  if (length(offsets) > 0 || !is.null(frame[["(offset)"]])) {
    abort(
      "formula",
      what, " has no place for the offset ", ticked(c(offsets, "offset")[1]), ". Fit without it."
    )
  }
  crossed <- labels(terms)[attr(terms, "order") > 1]
  if (length(crossed) > 0) {
    abort(
      "formula",
      what, " adds up single characteristics, so it cannot hold the interaction ", ticked(crossed),
      ". Cross the columns into one, and use that."
    )
  }
  if (length(labels(terms)) == 0) {
    abort("formula", what, " needs characteristics, and the formula has none.")
  }
}

# The binned variable of each term, in the order of the terms.
card_variables <- function(model, bins) {
  used <- variables_of(model$terms)[apply(attr(model$terms, "factors") > 0, 2, which)]
  check_bare_terms(used, "Refit with the bare names of the columns from `predict(bins, data)`.")
  absent <- setdiff(names(used), names(bins$variables))
  if (length(absent) > 0) {
    abort(
      "bins",
      "The fit uses ", ticked(absent), ", which `bins` lacks. Bin every characteristic of the ",
      "fit, or refit without those."
    )
  }
  bins$variables[names(used)]
}

check_bare_terms <- function(calls, advice) {
  made <- names(Filter(is.call, calls))
  if (length(made) > 0) {
    abort("formula", "A card cannot hold the transformed term ", ticked(made), ". ", advice)
  }
}

# The bin of each value in the fit's column `x`, or NA for the WoE of 0 that unseen values get.
# Any other value shows that the column did not come from these bins.
fitted_bins <- function(variable, x, where = "the fit") {
  values <- unique(as.vector(x))
  found <- code_rows(variable, values)
  if (anyNA(found) || NCOL(x) > 1) {
    value <- values[which.max(is.na(found))]
    abort(
      "bins",
      ticked(variable$name), " is ", if (is.numeric(x)) number(value, 7) else quoted(value),
      " in ", where, ", which is not ", if (is.numeric(x)) "the WoE of ", "one of its bins. So ",
      where, " is on raw columns or on other bins: use `predict(bins, data)` with these `bins`."
    )
  }
  replace(found, found > nrow(variable$table), NA)[match(as.vector(x), values)]
}

# The outcome's name and values tell whether the fit models the bins' event. It may have been
# renamed or recoded, so the data are asked too: events must lie at the lower weights of evidence.
check_card_event <- function(model, bins, variables, rows) {
  outcome <- outcome_name(model$frame)
  class <- if (identical(outcome, bins$outcome)) {
    match(as.character(bins$event), as.character(model$classes))
  }
  woe <- sum_over_bins(lapply(variables, \(x) x$table$woe), numeric(length(rows)), rows)
  # Where the names agree, only what chance cannot explain overrules them.
  limit <- if (identical(class, 2L)) 4 else 0
  if (identical(class, 1L) || isTRUE(association(model, woe) > limit)) {
    abort(
      "outcome",
      "The bins are for the event ", ticked(bins$outcome), " = ", quoted(bins$event), ", but the ",
      "fit of ", ticked(outcome), " models the opposite, so the card would be upside down. Give ",
      "both the same outcome and `event`; `glm()` models 1, TRUE or a factor's second level."
    )
  }
  if (!anyNA(model$classes)) {
    named <- list(model = model$frame, classes = model$classes, event = model$classes[2])
    named$event_given <- isTRUE(model$event_given) || bins$event_given
    warn_good_event(named, "the card", weighted.mean(model$y, model$weights, na.rm = TRUE))
  }
}

# The weighted correlation of the known outcomes with `x`, in standard errors.
association <- function(model, x) {
  known <- !is.na(model$y) & model$weights > 0
  weights <- model$weights[known] / sum(model$weights[known])
  centred <- \(x) x[known] - sum(weights * x[known])
  x <- centred(x)
  y <- centred(model$y)
  correlation <- sum(weights * x * y) / sqrt(sum(weights * x^2) * sum(weights * y^2))
  correlation / sqrt(sum(weights^2 / model$counts[known]))
}

# Splits the fit's log odds into an `intercept` and, for each characteristic, the effects of its
# `bins` and the `neutral` effect of an unseen value.
bin_effects <- function(model, variables, rows) {
  firsts <- Map(function(variable, row) match(seq_len(nrow(variable$table)), row), variables, rows)
  probed <- unique(c(1, na.omit(unlist(firsts))))
  frame <- structure(probe_rows(model$frame, probed), terms = model$terms)
  x <- model.matrix(model$terms, frame, contrasts.arg = model$contrasts)
  coefficients <- card_coefficients(model$coefficients, x)
  term <- attr(x, "assign")
  parts <- lapply(setNames(seq_along(variables), names(variables)), function(j) {
    own <- coefficients[term == j]
    if (is.numeric(frame[[names(variables)[j]]])) {
      return(list(bins = own * variables[[j]]$table$woe, neutral = 0, centre = 0))
    }
    coded <- unname(x[match(firsts[[j]], probed), term == j, drop = FALSE])
    level_effects(drop(coded %*% own), variables[[j]])
  })
  list(
    intercept = sum(coefficients[term == 0], vapply(parts, `[[`, 1, "centre")),
    bins = lapply(parts, `[[`, "bins"),
    neutral = vapply(parts, `[[`, 1, "neutral")
  )
}

card_coefficients <- function(coefficients, x) {
  if (length(coefficients) != ncol(x) || any(is.infinite(coefficients))) {
    abort("argument", "`fit` must have one finite coefficient for each column of its model matrix.")
  }
  aliased <- is.na(coefficients)
  if (any(aliased)) {
    inform("aliased", "Aliased in the fit, and counted as 0: ", ticked(colnames(x)[aliased]), ".")
  }
  unname(replace(coefficients, aliased, 0))
}

# Centres the `effects` of a characteristic that enters as bins, which removes the choice of
# contrasts. They are NA for the bins in which the fit had no rows.
level_effects <- function(effects, variable) {
  absent <- is.na(effects)
  centre <- weighted.mean(effects[!absent], bin_sizes(variable)[!absent])
  centre <- if (is.finite(centre)) centre else mean(effects[!absent])
  effects <- replace(effects - centre, absent, 0)
  neutral <- effects[neutral_row(variable)]
  named <- function(which) {
    paste(listed(quoted(variable$table$bin[which])), "of", ticked(variable$name))
  }
  if (any(absent)) {
    warn(
      "empty_bin",
      "The fit had no rows in ", named(absent), ", which the card scores as an unseen value. ",
      "Fit to the weights of evidence, or merge the bins."
    )
  }
  # A fit stops short of infinity at about this size, which is odds of 20,000 to 1.
  if (diff(range(effects)) > 10) {
    warn(
      "separation",
      "The points of ", named(which.max(abs(effects))), " are arbitrary, as its estimate seems ",
      "to be infinite. Fit to the weights of evidence, or merge the bins."
    )
  }
  list(bins = replace(effects, absent, neutral), neutral = neutral, centre = centre)
}

bin_sizes <- function(variable) variable$table$events + variable$table$non_events

# Points should rise with the weight of evidence. A sign too slight to move them does no harm.
warn_contrary_signs <- function(points, variables) {
  falls <- function(points, variable) {
    sizes <- bin_sizes(variable)
    woe <- variable$table$woe
    weighted.mean((points - points[1]) * (woe - weighted.mean(woe, sizes)), sizes) < -1e-12
  }
  contrary <- names(points)[mapply(falls, points, variables)]
  if (length(contrary) > 0) {
    warn(
      "direction",
      "The sign of ", ticked(contrary), " contradicts the weights of evidence: riskier bins get ",
      "more points. The usual cause is a correlated characteristic; consider leaving one out."
    )
  }
}
