#' Robust multinomial logit for risk classes
#'
#' The estimator of [qd_logit()] for an outcome with several categories.
#'
#' With `transform = "symmetric"` each class has one residual of unit variance
#' for every category. The fitted probabilities then do not depend on the
#' baseline, and two categories give the answer of [qd_logit()]. `"baseline"` is
#' the paper's: one residual for each category against the baseline, on which the
#' fit then depends. Either way the covariance allows for the correlation of the
#' residuals of a class, which the paper's formula leaves out.
#'
#' The paper's residuals do not have unit variance, and `h` acts on them as they
#' are. Where the baseline is rare they are wide, which costs efficiency, above all
#' with the bisquare; `summary()` states the efficiency for the classes at hand.
#' The outliers, robustness weights and plots divide each residual by its standard
#' deviation.
#'
#' With `h = "bisquare"`, a class is set aside whole if any of its residuals is
#' beyond the tuning constant, since one wrong count shifts them all.
#'
#' An estimated `scale` is one number for each category, since overdispersion
#' can differ widely among them.
#'
#' All of this but the scale concerns logit residuals. With binomial ones each
#' category is set against all the others, `transform` has no part, and the
#' baseline does not change the fitted probabilities.
#'
#' @inheritSection qd_logit Small classes
#' @inheritSection qd_logit Far classes
#' @inheritSection qd_logit Ways to give the classes
#' @inheritParams qd_logit
#' @param formula The model. Its response is a matrix of counts such as
#'   `cbind(n0, n1, n2)` or of shares, with at most 200 columns; or a factor of at
#'   most 100 levels, whose cases are pooled by their pattern of covariates. It takes no
#'   offset. The logarithm of the mean exposure can be an ordinary term, but its fitted effect
#'   holds only within the exposures of the classes, and so may not price a full year.
#' @param transform How the counts of a class become logit residuals.
#' @param baseline The name or position of the category that the others are
#'   compared with; by default the first.
#' @return A list of class `c("qd_multinom", "risklogit_qd", "risklogit")`, with
#'   the fields and methods of [qd_logit()]. `coef()` is a matrix with a row for
#'   each category but the baseline; `vcov()` and `confint()` name its elements
#'   `category:coefficient`.
#' @inherit qd_logit references
#' @seealso [qd_logit()], [relativities()], [claims_table()], [qd-methods], `vignette("robust")`
#' @examples
#' # Simulated policies with no, one or more claims; the last class is miscoded.
#' set.seed(1)
#' classes <- data.frame(age = 1:12)
#' counts <- sapply(classes$age, function(age) rmultinom(1, 800, exp(c(0, -0.1, -0.2) * age)))
#' classes[c("none", "one", "more")] <- t(counts)
#' classes$more[12] <- 400
#' summary(qd_multinom(cbind(none, one, more) ~ age, classes))
#' @export
qd_multinom <- function(
  formula,
  data = NULL,
  h = c("sign", "huber"),
  tuning = NULL,
  scale = "auto",
  transform = c("symmetric", "baseline"),
  baseline = NULL,
  weights = NULL,
  subset = NULL,
  na.action = getOption("na.action"),
  contrasts = NULL,
  control = risklogit_control(),
  residuals = c("auto", "logit", "binomial"),
  leverage = c("auto", "none", "bounded"),
  ...
) {
  check_no_dots(...)
  arguments <- shared_arguments()
  settings <- qd_settings(h, tuning, scale, residuals, leverage)
  settings$named_transform <- length(transform) == 1
  settings$transform <- check_choice(transform)
  recording({
    if (settings$named_transform && settings$residuals == "binomial") {
      warn("ignored", "`transform` shapes logit residuals only, so binomial ones ignore it.")
    }
    fit <- read_classes(arguments, "qd_multinom", multinomial_counts)
    if (!is.null(attr(fit$terms, "offset"))) {
      abort(
        "formula",
        "`qd_multinom()` takes no offset, as it would depend on the baseline. Give the logarithm ",
        "of the mean exposure as an ordinary term."
      )
    }
    fit$baseline <- baseline_index(baseline, colnames(outcome_of(fit$model)))
    fit$link <- "logit"
    fit_qd(fit, settings)
  })
}

multinomial_counts <- function(frame, labels) {
  if (NCOL(outcome_of(frame)) > 1) {
    return(matrix_counts(frame))
  }
  classes <- outcome_classes(outcome_of(frame))
  if (length(classes$values) < 2) {
    check_two_classes(classes, outcome_name(frame))
  }
  if (is.double(outcome_of(frame)) && has_fractions(classes$values) && is_varied(classes)) {
    abort(
      "outcome",
      "The outcome ", ticked(outcome_name(frame)), " looks like proportions, not categories. ",
      "Give a ",
      "column of shares for each category, with the sizes as `weights`, or wrap it in `factor()`."
    )
  }
  if (length(classes$values) > 100) {
    abort(
      "outcome",
      "The outcome ", ticked(outcome_name(frame)), " ",
      "has ", counted(length(classes$values), "value"),
      ", such as ", quoted(classes$values[1]), ". Group them into at most 100 categories."
    )
  }
  categories <- as.character(classes$values)
  labelled <- match(classes$values, labels)
  categories[!is.na(labelled)] <- names(labels)[na.omit(labelled)]
  case_counts(classes$codes, categories, row_weights(frame))
}

# Whether the values are too many for each to occur in two rows.
is_varied <- function(classes) {
  length(classes$values) > length(classes$codes) / 2
}

baseline_index <- function(baseline, categories) {
  choices <- if (is.numeric(baseline)) seq_along(categories) else categories
  index <- match(baseline %||% categories[1], choices)
  if (length(index) != 1 || is.na(index)) {
    abort(
      "argument",
      "`baseline` must be one of ", toString(quoted(categories)), ", or its position."
    )
  }
  index
}

#' @export
fit_labels.qd_multinom <- function(fit) {
  baseline <- colnames(outcome_of(fit$model))[fit$baseline]
  c(title = paste0("multinomial logit for ", outcome_name(fit$model), ", against ", baseline))
}

#' @export
coefficient_names.qd_multinom <- function(fit, columns) {
  paste0(rep(colnames(outcome_of(fit$model))[-fit$baseline], each = length(columns)), ":", columns)
}

#' @export
flattened.qd_multinom <- function(fit) `class<-`(fit, setdiff(class(fit), "qd_multinom"))

#' @export
coef.qd_multinom <- function(object, part = "outcome", complete = TRUE, ...) {
  object <- current_fit(object, ...)
  coefficients <- coefficient_matrix(object, estimates(object, part))
  coefficients[, check_flag(complete) | !is.na(coefficients[1, ]), drop = FALSE]
}

#' @rdname qd-methods
#' @export
predict.qd_multinom <- function(
  object,
  newdata = NULL,
  type = c("class", "probs", "link"),
  ...,
  se.fit = FALSE,
  unseen = c("error", "na")
) {
  object <- current_fit(object)
  type <- if (identical(type, "response")) "probs" else check_choice(type)
  check_prediction_dots(...)
  if (check_flag(se.fit)) {
    abort("unavailable", "`qd_multinom()` has no `se.fit`: use `vcov()`.")
  }
  predict_seen(object, newdata, unseen, \(rows) predict_categories(object, rows, type))
}

predict_categories <- function(object, newdata, type) {
  frame <- prediction_frame(object$terms, object, newdata)
  if (!is.null(newdata)) {
    warn_undetermined(frame, "outcome", object)
  }
  values <- category_predictions(object, frame, type == "link")
  values <- if (is.null(newdata)) {
    by_class(object, values)
  } else {
    `rownames<-`(values, rownames(frame))
  }
  if (type == "class") {
    factor(colnames(values)[max.col(values, "first")], colnames(values))
  } else {
    values
  }
}

#' @export
family.qd_multinom <- function(object, ...) {
  refuse_generic("family", "R has no multinomial family.")
}
