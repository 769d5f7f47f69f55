# What the posterior of an additive fit says of any applicants. It is normal in the values of the
# curves at their nodes, of which the first two are the intercepts of accepts and of rejects.

# The outcome effect is the difference of those two intercepts.
with_effect <- function(fit) {
  posterior <- fit$posteriors$accepts
  variance <- sum(posterior$covariance[1:2, 1:2] * c(1, -1, -1, 1))
  learnt <- fit$settings$prior[["sd"]] > 0 && !is.null(followed_outcome(fit$model))
  moments <- if (learnt) c(-diff(posterior$values[1:2]), sqrt(variance)) else fit$settings$prior
  replace(fit, c("outcome_effect", "effect_sd"), as.list(moments))
}

# Each row's sum of the `values` of the nodes.
sum_at_cells <- function(fit, values, cells) {
  between <- function(hats) {
    share <- hats %% 1
    values[hats + 1] * (1 - share) + values[hats + 1 + (share > 0)] * share
  }
  sum_over_bins(lapply(fit$hats, between), NULL, cells)
}

log_odds_moments <- function(fit, posterior, cells) {
  input <- c(posterior, list(hats = fit$hats, cells = cells))
  raise_failure(.Call(wrap__additive_moments, input, core_settings(fit$control)))
}

# The factor by which a `variance` moves the mean probability's log odds towards 0.
attenuation <- function(variance) sqrt(1 + pi / 8 * variance)

# The posterior mean probability of applicants who were `rejected`, or accepted.
decided_probability <- function(fit, frame, rejected, lacking) {
  if (rejected && !is.null(fit$revision)) {
    return(reject_scenarios(fit, without_later_outcomes(frame))$mean)
  }
  lacking <- !is.null(fit$projected) & (rejected | lacking)
  cells <- c(list(rep(1L + rejected, nrow(frame))), sample_cells(fit, frame, lacking))
  values <- numeric(nrow(frame))
  for (rows in split(seq_along(lacking), lacking)) {
    posterior <- fit$posteriors[[1 + lacking[rows[1]]]]
    moments <- log_odds_moments(fit, posterior, lapply(cells, `[`, rows))
    values[rows] <- plogis(moments$mean / attenuation(moments$variance))
  }
  values
}

#' @export
fitted_link.additive_logit <- function(fit, frame, part = "outcome") {
  door_link(fit, sample_cells(fit, frame, FALSE), lacks_columns(fit, frame))
}

# The log odds at the door. For the applicants who are `lacking` what only the accepts had, that
# part is predicted from the rest.
door_link <- function(fit, cells, lacking = FALSE) {
  link <- fit$intercept + sum_over_bins(lapply(fit$characteristics, `[[`, "door"), NULL, cells)
  if (is.null(fit$projected) || !any(lacking)) {
    return(link)
  }
  ifelse(lacking, fit$projected[[1]][1] + sum_over_bins(fit$projected[-1], NULL, cells), link)
}

#' @export
reject_scenarios.additive_logit <- function(fit, rejects) {
  posterior <- fit$posteriors$rejects %||% fit$posteriors$accepts
  cells <- c(list(rep(2L, nrow(rejects))), sample_cells(fit, rejects, TRUE))
  moments <- log_odds_moments(fit, posterior, cells)
  sd <- fit$effect_sd
  # Given the effect, the nodes move along their regression on it.
  with_effect <- posterior$covariance[, 1] - posterior$covariance[, 2]
  slopes <- if (sd > 0) with_effect / sd^2 else -(seq_along(with_effect) == 2)
  slope <- sum_at_cells(fit, slopes, cells)
  factor <- attenuation(pmax(moments$variance - (slope * sd)^2, 0))
  scenarios <- list(
    mean = plogis(moments$mean / attenuation(moments$variance)),
    covariance = \() posterior$covariance - tcrossprod(slopes * sd),
    change = \(by) sum_at_cells(fit, by, cells) / factor,
    log_odds = \(knot) (moments$mean + slope * (knot - fit$outcome_effect)) / factor,
    gradients = function(weights, band) {
      input <- list(hats = fit$hats, cells = cells, weights = lapply(weights, `/`, factor))
      input <- c(input, list(band = list(as.integer(band)), count = nlevels(band) + 0))
      raise_failure(.Call(wrap__additive_totals, input, core_settings(fit$control)))
    },
    variance = \(x) pmax(rowSums((x %*% posterior$covariance) * x) - drop(x %*% slopes * sd)^2, 0)
  )
  c(scenarios, normal_grid(fit$outcome_effect, sd))
}

#' @export
effect_scenarios.additive_logit <- function(fit, effects) {
  y <- known_outcome(fit$model)
  rejected <- is_rejected(fit$model)
  log_odds <- reject_scenarios(fit, sample_rows(fit$model, which(is.na(y))))$log_odds
  vapply(effects, FUN.VALUE = c(0, 0), function(effect) {
    y[is.na(y)] <- plogis(log_odds(effect))
    rates_from_rejects(fit$counts, weighted.mean(y[rejected], row_weights(fit$model)[rejected]))[-1]
  })
}

#' @rdname additive_logit
#' @param object,x An additive fit.
#' @param newdata Applicants with the raw columns; by default those of the fit.
#' @param type What to predict; see Methods.
#' @export
predict.additive_logit <- function(
  object,
  newdata = NULL,
  type = c("link", "response", "terms", "accepted", "rejected"),
  ...
) {
  fit <- warn_unfinished(current_fit(object))
  type <- check_choice(type)
  if (isTRUE(list(...)[["se.fit"]])) {
    abort("unavailable", "An additive fit has no `se.fit`. `plot()` draws each curve's band.")
  }
  check_prediction_dots(..., .passed = "se.fit")
  newdata <- if (is_lazy(newdata)) collected_rows(newdata, fit$control) else newdata
  frame <- if (is.null(newdata)) fit$model else additive_columns(fit, newdata)
  absent <- !any(
    unlist(lapply(variables_of(fit$formulas$outcome)[accepts_only(fit)], input_names)) %in%
      names(newdata)
  )
  lacking <- lacks_columns(fit, frame, if (is.null(newdata)) is_rejected(frame) else absent)
  link <- \() door_link(fit, sample_cells(fit, frame, lacking), lacking)
  values <- switch(
    type,
    link = link(),
    response = plogis(link()),
    terms = curve_terms(fit, sample_cells(fit, frame, lacking), link()),
    decided_probability(fit, frame, type == "rejected", lacking)
  )
  values <- if (type == "terms") {
    `rownames<-`(values, rownames(frame))
  } else {
    setNames(values, rownames(frame))
  }
  values <- if (is.null(newdata)) napredict(fit$na.action, values) else values
  structure(values, constant = if (type == "terms") fit$intercept)
}

curve_values <- function(characteristics, cells) {
  do.call(cbind, Map(\(characteristic, rows) characteristic$door[rows], characteristics, cells))
}

# The curves that an applicant lacks share what the `link` predicts of them.
curve_terms <- function(fit, cells, link) {
  terms <- curve_values(fit$characteristics, cells)
  own <- accepts_only(fit)
  terms[, own] <- terms[, own] + (link - fit$intercept - rowSums(terms)) / length(own)
  terms
}

#' @export
effect_moments.additive_logit <- function(fit) c(fit$outcome_effect, fit$effect_sd)

# The door is fitted to probabilities without noise, so a reject's own proxy stays out of its shift.
#' @export
relabelled.additive_logit <- function(fit, scenarios, unknown) {
  shifts <- qlogis(scenarios$mean) - proxy_shifts(fit$revision, unknown)$value - qlogis(fit$imputed)
  fit <- with_curves(fit, c(core_input(fit), list(shifts = replace(shifts, !is.finite(shifts), 0))))
  replace(fit, "effect_sd", effect_sd(list(outcome_effect = scenarios$effects), scenarios$mass))
}
