# A proxy outcome: its calibration on the accepts, and what it says of one reject. A fit's
# `calibration` has the `mean` and `variance` of the logits of the proxy's chance with and without
# the event.

# Calibrates the proxy on the accepts. One that is perfect becomes a follow-up, and one that is
# useless goes.
with_calibrated_proxy <- function(fit) {
  sample <- fit$model
  if (is.null(proxy_outcome(sample))) {
    return(fit)
  }
  counts <- proxy_counts(sample)
  calibration <- list(
    mean = log((counts[1, ] + 0.5) / (counts[2, ] + 0.5)),
    variance = colSums(1 / (counts + 0.5))
  )
  unused <- if (!any(has_only_proxy(sample))) {
    "no reject has it whose outcome is unknown"
  } else if (!is_related(calibration) || any(rowSums(counts) == 0)) {
    "among the accepts it is not clearly related to the outcome"
  }
  if (!is.null(unused)) {
    warn("proxy", "`proxy` is not used, as ", unused, ".")
    fit$model <- with_proxy(sample, NULL)
  } else if (counts[2, 1] + counts[1, 2] == 0 && min(diag(counts)) >= 30) {
    inform("proxy", "`proxy` is the outcome of all accepts who have it, so it is a follow-up.")
    fit[c("model", "perfect_proxy")] <- list(proxy_as_followed(sample), TRUE)
  } else {
    fit$calibration <- calibration
  }
  fit
}

# Counts the accepts whose proxy shows the event and those whose proxy does not, in two rows. The
# columns are for the accepts with and without the event.
proxy_counts <- function(sample) {
  proxy <- proxy_outcome(sample)
  counts <- vapply(1:0, FUN.VALUE = c(0, 0), function(y) {
    weights <- effective_weights(sample, proxy, outcome_of(sample) %in% y)
    c(sum(weights[proxy %in% 1]), sum(weights[proxy %in% 0]))
  })
  if (any(colSums(counts) == 0)) {
    abort(
      "outcome",
      "`proxy` is calibrated on the accepts, so accepts with and without the event must have it. ",
      "If it is the rejects' true outcome, put it in the outcome and give `followed_up`."
    )
  }
  counts
}

is_related <- function(calibration) {
  abs(diff(calibration$mean)) >= qnorm(0.9995) * sqrt(sum(calibration$variance))
}

has_only_proxy <- function(sample) {
  !is.na(proxy_outcome(sample) %||% NA) & is.na(known_outcome(sample))
}

# Treats the proxy of another `sample` as the fit treated its own.
with_proxy_of <- function(sample, fit) {
  if (is.null(proxy_outcome(sample)) || is.null(fit$calibration %||% fit$perfect_proxy)) {
    return(with_proxy(sample, NULL))
  }
  sample <- with_coded_proxy(sample, fit$classes)
  if (is.null(fit$calibration)) proxy_as_followed(sample) else sample
}

# By Bayes' rule, a proxy adds its log likelihood ratio to the log odds. This gives that `value`,
# and its `slopes` in the logits of the proxy's two chances.
proxy_shifts <- function(revision, sample) {
  proxy <- (if (!is.null(revision)) proxy_outcome(sample)) %||% rep(NA, nrow(sample))
  sign <- 2 * proxy - 1
  logits <- outer(sign, utils::tail(c(0, 0, revision$mean), 2))
  value <- plogis(logits[, 1], log.p = TRUE) - plogis(logits[, 2], log.p = TRUE)
  slopes <- cbind(sign * plogis(-logits[, 1]), -sign * plogis(-logits[, 2]))
  list(value = replace(value, is.na(proxy), 0), slopes = replace(slopes, is.na(slopes), 0))
}

describe_proxy <- function(fit) {
  if (!is.null(fit$calibration)) {
    size <- counted(sum(row_units(fit$model)[has_only_proxy(fit$model)]), "reject")
    chances <- percent(plogis(fit$calibration$mean))
    paste0(
      "Proxy: known for ", size, ". Among the accepts it shows ", chances[1], " of the events and ",
      chances[2], " of the others, and it is assumed to err alike for rejects."
    )
  }
}
