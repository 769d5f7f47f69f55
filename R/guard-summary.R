# What a guarded fit tells a validator: the sources that it rests on, in words and in a picture.

# For each source in turn, with those before it: the outcome effect, and the rejects' event rate.
source_table <- function(fit) {
  if (!is.null(fit$revision)) {
    added <- paste(
      c("proxy"[!is.null(fit$calibration)], "gap"[is_selected(fit)]),
      collapse = " and "
    )
    table <- source_table(unrevised(fit))
    table[added, ] <- c(effect_moments(fit), reject_rate_limits(fit, 0.95))
    return(table)
  }
  used <- c(TRUE, !is.null(followed_outcome(fit$model)), !is.na(fit$instrument$sound))
  sources <- c(prior = "prior", `follow-up` = "uninstrumented", instrument = "posterior")[used]
  moments <- rate_moments(fit)
  rows <- vapply(sources, FUN.VALUE = numeric(4), function(source) {
    if (source == "prior") {
      return(c(fit$settings$prior, mixture_limits(prior_mixture(fit), 0.95)))
    }
    mixture <- rate_mixture(fit, source, moments)
    effect <- sum(mixture$mass * fit$posterior$outcome_effect)
    c(effect, effect_sd(fit$posterior, mixture$mass), mixture_limits(mixture, 0.95))
  })
  setNames(as.data.frame(t(rows)), c("outcome_effect", "sd", "lower", "upper"))
}

# The rejects' event rate before any was followed up. That takes a refit, as their outcomes are part
# of the rate. A level that only they have leaves nothing to refit, and then they stay.
prior_mixture <- function(fit) {
  fit <- unrevised(fit)
  if (!is.null(followed_outcome(fit$model))) {
    unfollowed <- fit
    unfollowed$model <- without_later_outcomes(fit$model)
    unfollowed$calibration <- NULL
    unfollowed$settings$instrument_terms <- character()
    fit <- try_silently(estimate(unfollowed)) %||% fit
  }
  rate_mixture(fit, "prior")
}

#' @export
summary_fields.guarded_logit <- function(fit) {
  sources <- source_table(fit)
  shown <- cbind(
    `Outcome effect` = sprintf("%.2f", sources$outcome_effect),
    s.d. = sprintf("%.2f", sources$sd),
    `Rejects' event rate, 95%` = apply(sources[3:4], 1, describe_limits)
  )
  rownames(shown) <- paste0(ifelse(seq_len(nrow(shown)) > 1, "+ ", ""), rownames(sources))
  list(
    sources = sources,
    leak = fit$leak,
    slope_test = fit$slope_test,
    remarks = c(
      list("What the answer rests on, as each source is added:", shown),
      as.list(c(
        prior_remark(fit, sources),
        follow_up_remark(fit),
        slope_remark(fit$slope_test),
        instrument_remark(fit)
      )),
      list(paste(
        "Assumed throughout: rejects differ from like accepts by one factor on the odds, and the",
        "model's form holds where the rejects lie."
      ))
    )
  )
}

prior_remark <- function(fit, sources) {
  prior <- fit$settings$prior
  odds <- number(signif(exp(-prior[["mean"]] + c(-1.96, 1.96) * prior[["sd"]]), 2), 2)
  odds <- sub("[.]0*$|([.][0-9]*[1-9])0+$", "\\1", odds)
  if (prior[["sd"]] == 0) {
    return(paste("Prior: the rejects' odds are fixed at", odds[1], "times those of like accepts."))
  }
  # The width that a gap adds is not the prior's.
  left <- sqrt(max(sources$sd[nrow(sources)]^2 - gap_variance(fit), 0)) / prior[["sd"]]
  paste0(
    "Prior: the rejects' odds are probably ", odds[1], " to ", odds[2],
    " times those of like accepts. ", if (left > 0.7) {
      paste0(
        "The data leave ", min(round(100 * left), 100), "% of that width, on the log scale, so ",
        "the level of ",
        "the rejects' risk rests mostly on this belief. Their event rate is a mean over the whole ",
        "range, and so lies nearer a half than the rate at the mean effect."
      )
    } else {
      paste0("The data narrow that to ", round(100 * left), "% of its width, on the log scale.")
    }
  )
}

slope_remark <- function(test) {
  if (!is.null(test)) {
    sprintf(
      "The followed-up rejects' slopes %s the accepts' (chi-squared %.1f on %d df, p-value %s).",
      if (test$p.value < 0.05) "differ from" else "agree with",
      test$statistic,
      test$parameter,
      format.pval(test$p.value, digits = 2, eps = 1e-4)
    )
  }
}

instrument_remark <- function(fit) {
  instrument <- fit$instrument
  if (length(instrument$terms) == 0) {
    return("Instrument: none.")
  }
  if (is.na(instrument$sound)) {
    named <- ticked(instrument$terms)
    return(paste0("Instrument: ", named, " is set aside, as ", instrument$reason, "."))
  }
  paste0(
    "Instrument: the chance that the lender wholly ignored ", ticked(instrument$terms), " is ",
    round(100 * instrument$sound), "%, against 25% beforehand. ", leak_remark(fit)
  )
}

#' @export
plot_panels.guarded_logit <- function(fit) list(posterior = plot_posterior)

# The mean density of a normal mixture on the logit scale, in a cell around each of the evenly
# spaced `rates`. Parts narrower than their spacing are widened to it, or the curve would be a comb.
rate_density <- function(mixture, rates) {
  step <- diff(rates)[1]
  edges <- qlogis(pmin(pmax(c(rates[1] - step, rates) + step / 2, 0), 1))
  sd <- pmax(mixture$sd, median(abs(diff(c(mixture$centre)))), na.rm = TRUE)
  diff(vapply(edges, \(edge) sum(mixture$mass * pnorm(edge, mixture$centre, sd)), 1)) / step
}

# A revised fit has no mixture stored, and is drawn as the logit-normal with its limits.
posterior_mixture <- function(fit) {
  if (is.null(fit$revision)) {
    return(rate_mixture(fit, "posterior"))
  }
  ends <- qlogis(reject_rate_limits(fit, 0.95))
  list(
    centre = mean(ends),
    sd = diff(ends) / (2 * qnorm(0.975)),
    mass = 1,
    link = make.link("logit")
  )
}

plot_posterior <- function(fit) {
  mixtures <- list(prior = prior_mixture(fit), posterior = posterior_mixture(fit))
  limits <- range(vapply(mixtures, mixture_limits, c(0, 0), 0.995), fit$event_rates)
  limits <- pmin(pmax(grDevices::extendrange(limits), 0.001), 0.999)
  rates <- seq(limits[1], limits[2], length.out = 400)
  densities <- lapply(mixtures, rate_density, rates)
  xlab <- "Event rate (dotted: the accepts')"
  empty_panel(limits, c(0, unlist(densities)), "Rejects' event rate", xlab, "Density", 1)
  band_between(rates, 0 * rates, densities$posterior)
  lines(rates, densities$posterior, col = colours[["main"]], lwd = 2)
  lines(rates, densities$prior, col = colours[["other"]], lwd = 2, lty = 2)
  abline(v = fit$event_rates[["accepts"]], col = colours[["rule"]], lty = 3)
  top_legend(c("Prior", "Posterior"), col = colours[c("other", "main")], lty = 2:1, lwd = 2)
}

#' @export
assumptions.guarded_logit <- function(fit) {
  paste(
    "The guarded logit lets rejects be riskier or safer than accepts who look the same, by one",
    "factor on the odds: the outcome effect. It learns that from a prior, from any followed-up",
    "rejects, and from any instrument as far as the data support it. Each reject then gets its",
    "known outcome or its probability, and one logit is fitted to all applicants."
  )
}

#' @export
effect_scenarios.guarded_logit <- function(fit, effects) {
  if (is_selected(fit)) {
    return(passed_over_scenarios(fit, effects))
  }
  fit$settings$instrument_terms <- character()
  fit$settings$follow_up_type <- "random"
  sapply(effects, function(effect) {
    fit$settings$prior[] <- c(effect, 0)
    refit <- silently(estimate(fit))
    c(refit$event_rates[c("rejects", "all")], refit$coefficients)
  })
}

# The effects are those of the rejects who were passed over. A refit would force them on the
# selected ones too, whose outcomes would then bend the accepts' model.
passed_over_scenarios <- function(fit, effects) {
  log_odds <- reject_scenarios(fit, unknown_rejects(fit$model))$log_odds
  labels <- lapply(effects, \(effect) plogis(log_odds(effect)))
  rates <- \(y) with_imputed_rates(replace(fit, "imputed", list(y)))$event_rates[-1]
  spread <- \(beta) replace(fit$coefficients, !is.na(fit$coefficients), beta)
  rbind(sapply(labels, rates), do.call(cbind, lapply(second_stages(fit, labels), spread)))
}
