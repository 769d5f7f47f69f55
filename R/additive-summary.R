# An additive fit in words and as a table of its characteristics, and its part in R's generics.

#' @export
fit_labels.additive_logit <- function(fit) c(title = "Additive", label = "Additive")

#' @export
assumptions.additive_logit <- function(fit) {
  rejects <- c(
    "Beyond the accepts it continues their trends, helped by the lender's own index.",
    "Rejects may be riskier or safer than accepts who look the same, by one factor on the odds:",
    "the outcome effect, which it learns from a prior and from any followed-up rejects."
  )
  text <- c(
    "The additive logit gives each characteristic a smooth, shrunken curve, and assumes that they",
    "add up.",
    if (any(is_rejected(fit$model))) rejects else "It saw no rejects, and so corrects for none."
  )
  paste(text, collapse = " ")
}

#' @export
footer_lines.additive_logit <- function(fit, digits) {
  table <- characteristic_table(fit)
  shown <- table$characteristic[table$shape != "unclear"]
  text <- paste0(
    length(shown), " of ", counted(nrow(table), "characteristic"), " bear on the risk",
    if (length(shown) > 0) paste0(", the strongest first: ", listed(encodeString(shown), 12)), "."
  )
  c(
    paste(strwrap(text, exdent = 2), collapse = "\n"),
    if (any(is_rejected(fit$model))) describe_effect(fit$outcome_effect, fit$effect_sd)
  )
}

# A row for each characteristic, the most worth first.
characteristic_table <- function(fit) {
  each <- \(f, type) vapply(fit$characteristics, f, type, USE.NAMES = FALSE)
  table <- data.frame(
    characteristic = names(fit$characteristics),
    worth = each(curve_worth, 1),
    evidence = each(curve_evidence, 1),
    shape = each(describe_shape, ""),
    accepts = each(describe_accepts, "")
  )
  `rownames<-`(table[order(-table$worth), ], NULL)
}

describe_shape <- function(characteristic) {
  shape <- characteristic$shapes
  if (!is_candidate(characteristic)) {
    "unclear"
  } else if (!is_ranked(characteristic) || characteristic$regular < 2) {
    "by level"
  } else if (shape[3] < characteristic$regular) {
    if (shape[2] > 0) "rises, then falls" else "falls, then rises"
  } else {
    if (shape[2] > 0) "rises" else "falls"
  }
}

describe_accepts <- function(characteristic) {
  limits <- characteristic$limits
  text <- c(
    if (!is.null(limits) && !anyNA(limits)) {
      paste(shown_values(limits, characteristic), collapse = " to ")
    },
    if (characteristic$accepts_only) "(rejects lack it)"
  )
  paste(text, collapse = " ")
}

shown_values <- function(x, characteristic) {
  if (characteristic$type == "date") format(.Date(x)) else vapply(x, number, "", 3)
}

#' @export
summary_fields.additive_logit <- function(fit) {
  table <- characteristic_table(fit)
  shown <- cbind(
    Worth = sprintf("%.2f", table$worth),
    Evidence = sprintf("%.1f", table$evidence),
    Risk = table$shape,
    Accepts = table$accepts
  )
  rownames(shown) <- encodeString(table$characteristic)
  legend <- paste0(
    "Worth is a curve's standard deviation in log odds. Evidence is its size in posterior errors; ",
    "a card needs over ", least_evidence, ", or a worth over ", least_worth, "."
  )
  rejects <- if (any(is_rejected(fit$model))) {
    sources <- data.frame(sd = fit$effect_sd)
    c(reject_rate_remark(fit), prior_remark(fit, sources), follow_up_remark(fit))
  }
  list(characteristics = table, remarks = c(list(legend, shown), as.list(rejects)))
}

#' @export
logLik.additive_logit <- function(object, ...) refuse_likelihood("logLik")

#' @export
extractAIC.additive_logit <- function(fit, scale, k = 2, ...) refuse_likelihood("step")

refuse_likelihood <- function(what) {
  refuse_generic(
    what,
    paste(
      "its curves are shrunk, so it maximises no likelihood and has no AIC. `summary()` weighs the",
      "characteristics, `points_card()` selects them, and `score_metrics()` judges a holdout."
    )
  )
}

# Text is a factor, as in the frames of the other fits. termplot() needs that.
#' @export
model.frame.additive_logit <- function(formula, ...) {
  frame <- NextMethod()
  text <- vapply(frame, is.character, TRUE)
  replace(frame, text, lapply(frame[text], factor))
}
