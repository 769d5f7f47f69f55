# The errors and warnings that tell users, in terms of their own columns, why the data cannot
# support a fit.

abort_only_rejects <- function(fit, column) {
  levels <- levels_without(fit, !is.na(known_outcome(fit$model)))
  what <- if (length(levels) > 0) {
    paste("Only rejects have", paste(levels, collapse = "; "))
  } else {
    paste(
      "The column",
      ticked(column),
      "varies among the rejects as it never does among the accepts"
    )
  }
  abort(
    "no_overlap",
    what, ", so no accept can stand in for them. Merge such levels with others, drop those ",
    "rejects with `subset`, or leave the term out."
  )
}

abort_no_overlap <- function(terms) {
  cause <- if (length(terms) > 0) {
    paste0(
      "Acceptance seems to follow a hard cutoff on ", ticked(terms),
      ": some rejects lie beyond all accepts"
    )
  } else {
    "No weights on the accepts reproduce the means of the auxiliaries"
  }
  abort(
    "no_overlap",
    cause, ", so no accept can stand in for them. Leave out what was recorded after the decision. ",
    "Otherwise keep only applicants who had a chance of acceptance, with `subset`, or extrapolate ",
    "with `guarded_logit()`, `em_logit()` or `reject_logit()`."
  )
}

# Says whether the ranges of `x` in the two groups do not overlap.
apart <- function(x, rejected) {
  min(x[rejected], Inf) > max(x[!rejected], -Inf) || min(x[!rejected], Inf) > max(x[rejected], -Inf)
}

abort_under_identified <- function(fit, failure) {
  labels <- vapply(term_calls(fit$terms), deparse1, "")
  example <- if (length(labels) > 0) {
    paste0(", as in `selection = ~ . - ", labels[length(labels)], "`")
  }
  abort(
    "under_identified",
    "The model is not identified: acceptance has ", counted(failure$parameters, "parameter"),
    ", but the auxiliaries determine only ", failure$moments,
    ". Leave out of `selection` an instrument, a covariate that moves the outcome but not ",
    "acceptance", example, " (the reverse of Heckman's exclusion restriction), with its ",
    "interactions. Only the ",
    "lender's process can tell you which. If you have none, fix `outcome_effect` or use ",
    "`guarded_logit()`."
  )
}

warn_not_converged <- function(fit) {
  warn(
    "not_converged",
    "The fit did not converge (`max_iterations` is ", fit$control$max_iterations,
    "). Raise the limit in `risklogit_control()`, or simplify the model."
  )
}

# Repeats, for whoever uses a fit long after it was made, that it is no finished estimate. The fit
# comes back marked, so that the functions called next do not repeat it again.
warn_unfinished <- function(fit) {
  if (!fit$converged && is.null(fit$warned)) {
    if (identical(fit[["ending"]], "limit")) warn_limit(fit) else warn_not_converged(fit)
  }
  replace(fit, "warned", TRUE)
}

warn_separation <- function(coding, columns, whose = "coefficients", more = NULL) {
  if (length(columns) > 0) {
    terms <- terms_of(coding, columns)
    baseline <- length(terms) > 0 && "(Intercept)" %in% attr(coding, "term")[columns]
    warn(
      "separation",
      "The outcome is perfectly predicted (separation), for some or all rows, by ",
      ticked(if (length(terms) > 0) terms else "(Intercept)"), ": the ", whose, " of ",
      ticked(colnames(coding)[columns]), " head to infinity and have no standard errors.", more,
      " Merge levels or drop the term",
      if (baseline) "; if this is a baseline level, choose another", "."
    )
  }
}

warn_either_separation <- function(coding, drifting, accepts) {
  if (length(drifting) > 0) {
    warn_separation(coding, sort(drifting))
  } else {
    warn_separation(coding, accepts$coefficients$drifting, "accepts-only coefficients")
  }
}

inform_aliased <- function(coefficients, model) {
  if (anyNA(coefficients)) {
    inform(
      "aliased",
      "Constant or collinear in ", model, ", so the coefficient is NA: ",
      ticked(names(coefficients)[is.na(coefficients)]), "."
    )
  }
}

# Gives the accepts' effective size, (sum w)^2 / sum w^2 for weights w, as a share of its value
# before they were reweighted.
effective_share <- function(fit) {
  fit$overlap$effective_size / fit$overlap$accepts
}

# A reject is remote if its chance of acceptance was under 1%.
has_remote_rejects <- function(fit) {
  isTRUE(fit$overlap$remote_rejects > 0.05 * fit$counts$total[["rejects"]])
}

warn_poor_overlap <- function(fit, advice = NULL) {
  overlap <- fit$overlap
  remote <- has_remote_rejects(fit)
  if (effective_share(fit) >= 0.25 && !remote) {
    return()
  }
  rejects <- counted(round(overlap$remote_rejects), "reject")
  warn(
    "poor_overlap",
    "Overlap is poor: the ", counted(fit$counts$units[["accepts"]], "accept"),
    " have an effective size of ", number(round(overlap$effective_size)), ", and one stands for ",
    counted(overlap$largest_weight, "applicant"),
    if (remote) paste0("; ", rejects, " had under a 1% chance of acceptance"),
    ". The correction rests on few accepts", advice, "."
  )
}
