# The levels of credible factors, in the fit and in its tables.

# The core eliminates the last factor, so that is the one with most levels.
ordered_credible <- function(fit) {
  factors <- credible_factors(fit)
  factors[order(level_counts(factors))]
}

# Gives each credible factor a table of its levels, whose attribute is the variance of their prior.
with_credibility <- function(fit, result) {
  factors <- ordered_credible(fit)
  if (length(factors) == 0) {
    return(fit)
  }
  own <- rep(seq_along(factors), level_counts(factors))
  columns <- data.frame(outcome = result$effects, ml = result$ml, variance = result$errors)
  tables <- Map(
    function(table, x, prior) {
      table <- cbind(level = levels(x), table, credibility = pmax(1 - table$variance / prior, 0))
      structure(table, prior = prior, row.names = seq_len(nrow(table)))
    },
    split(columns, own),
    factors,
    result$variances
  )
  fit$credibility <- setNames(tables, names(factors))[names(credible_factors(fit))]
  fit$effect_covariance <- named_covariance(
    result$covariance,
    fit$positions,
    names(fit$coefficients)
  )
  fit
}

warn_lost_levels <- function(fit) {
  for (name in names(fit[["credibility"]])) {
    x <- fit$model[[name]]
    lost <- names(which(tapply(fit$robustness == 0 & class_counts(fit)[, 1] > 5, x, all)))
    if (length(lost) > 0) {
      warn(
        "left_out",
        "Every class of ", ticked(name), " = ", listed(quoted(lost), 4), " was set aside, so the ",
        "relativity there is about 1. If those claims are real, give it a term of its own."
      )
    }
  }
}

describe_credibility <- function(fit) {
  each <- function(table, name) {
    paste0(
      "Credibility: ", counted(nrow(table), "level"), " of ", ticked(name), ", whose log ",
      "relativities have a standard deviation of ", sprintf("%.3f", sqrt(attr(table, "prior"))),
      ". Their mean credibility is ", percent(mean(table$credibility)), "."
    )
  }
  unlist(Map(each, fit[["credibility"]], names(fit[["credibility"]])), use.names = FALSE)
}

credible_ratios <- function(name, fit, level) {
  own <- fit$credibility[[name]]
  reach <- qt((1 + level) / 2, wald_df(fit)) * sqrt(own$variance)
  totals <- rowsum(class_counts(fit), fit$model[[name]])
  totals <- totals[match(own$level, rownames(totals)), , drop = FALSE]
  data.frame(
    term = name,
    level = own$level,
    exp(cbind(estimate = own$outcome, lower = own$outcome - reach, upper = own$outcome + reach)),
    exposure = replace(count_sizes(totals), is.na(totals[, 1]), 0),
    claims = replace(totals[, 1], is.na(totals[, 1]), 0),
    credibility = own$credibility
  )
}
