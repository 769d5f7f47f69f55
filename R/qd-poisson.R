#' Robust tariff for claim counts
#'
#' Fits claim frequencies so that no one class, such as one whose exposure is in days, can decide
#' the tariff. It is the estimator of [qd_logit()] with centred Pearson residuals, for counts that
#' are Poisson with mean `exposure * exp(x'b)`.
#'
#' The rows may be policies or classes. Those with equal covariates are added up, since only a class
#' can show a wrong rate: so band the numeric covariates with `cut()`. The scale and the errors
#' allow for overdispersion. With `h = "huber"`, `leverage = "none"` and `scale = 1`, the fit is
#' `robustbase::glmrob(family = poisson)` on those classes.
#'
#' Claims that were set aside may be real, and a robust total is about 4% low where the classes'
#' own risks are skewed. [relativities()] shows the factor that balances it.
#'
#' @section Gross classes:
#' The bounded functions cap a residual, but not the size of its class. So the fit also starts from
#' an estimate to which no class adds more than two claims would. A class is gross if its deviance
#' residual there is beyond 6, and its rate is off by a factor of 3, and by more than overdispersion
#' explains. In a credible level of one or two classes the factor is 8. The fit without those
#' classes is taken if it lies over three standard errors from the first, and has a smaller sum of
#' squared deviance residuals, each capped at 9. They then have a weight of 0.
#'
#' Any other level with one class cannot show that it is wrong, nor one with two which is.
#'
#' @section Credibility:
#' A factor in `credibility`, such as a postcode, has no base level and no coefficients. Its levels'
#' log relativities `u` have a normal prior, whose variance solves `v = sum(u^2) / sum(1 - V / v)`,
#' where `V` is the variance of a level's error and `1 - V / v` is its credibility. So a thin level
#' stays near 1, and an unseen one is 1. Maximum likelihood gets the same kind of prior. The largest
#' factor may have any number of levels, and the others 2,000 together.
#'
#' @section Errors across classes:
#' A broker's faulty import may be scattered over many classes, and then looks like risk. With
#' `split_by = ~broker` each broker's policies are classes of their own, which can be set aside,
#' and `claims_table(fit, "broker")` shows who stands out. A catastrophe over a whole region cannot
#' be told from that region's risk.
#'
#' @param formula The model, whose response is the number of claims. Without `exposure`, an
#'   `offset(log(x))` in it is read as `exposure = x`.
#' @param exposure Each row's total exposure, such as its policy years, and not the logarithm. It is
#'   evaluated in `data`. By default it is 1.
#' @param weights How many times each row is repeated.
#' @param leverage `"none"` gives far classes their full weight: see [qd_logit()].
#' @param credibility A one-sided formula of factors, whose levels are shrunk: see Credibility.
#' @param split_by A one-sided formula of columns outside the model, which keep classes apart.
#' @inheritParams qd_logit
#' @return A list of class `c("qd_poisson", "risklogit_qd", "risklogit")`, with the methods and the
#'   fields of [qd_logit()]. `fitted()` gives the expected claims of each row of `data`.
#' @seealso [relativities()], [claims_table()], [as_sql()], [qd-methods], `vignette("robust")`
#' @examples
#' # Simulated classes, of which the first has its exposure in days.
#' set.seed(1)
#' classes <- expand.grid(area = c("country", "town", "city"), bonus = 0:5)
#' classes$claims <- rpois(18, 2000 * 0.15 * c(1, 1.2, 1.5)[classes$area] * 0.9^classes$bonus)
#' classes$years <- 2000 * c(365, rep(1, 17))
#' fit <- qd_poisson(claims ~ area + bonus, classes, years)
#' summary(fit)
#' predict(fit, data.frame(area = "city", bonus = 3), type = "frequency")
#' @export
qd_poisson <- function(
  formula,
  data = NULL,
  exposure = NULL,
  h = c("sign", "huber"),
  tuning = NULL,
  scale = "auto",
  weights = NULL,
  subset = NULL,
  na.action = getOption("na.action"),
  contrasts = NULL,
  control = risklogit_control(),
  leverage = c("auto", "none", "bounded"),
  ...,
  credibility = NULL,
  split_by = NULL
) {
  check_no_dots(...)
  arguments <- with_exposure(shared_arguments())
  settings <- qd_settings(h, tuning, scale, "auto", leverage)
  recording({
    name <- deparse1(arguments[["exposure"]])
    warn_logged_exposure(name)
    sides <- list(credibility = credibility, split_by = split_by)
    fit <- read_classes(arguments, "qd_poisson", \(frame, labels) claim_counts(frame, name), sides)
    warn_offset_alone(fit)
    fit_qd(replace(fit, c("baseline", "link"), list(2L, "log")), settings)
  })
}

#' @export
coefficient_names.qd_poisson <- function(fit, columns) columns

#' @export
shown_categories.qd_poisson <- function(fit) 1

#' @export
fit_labels.qd_poisson <- function(fit) {
  c(title = paste("Poisson model for", outcome_name(fit$model)))
}

#' @rdname qd-methods
#' @export
predict.qd_poisson <- function(
  object,
  newdata = NULL,
  type = c("link", "response", "frequency"),
  se.fit = FALSE,
  ...,
  unseen = c("error", "na"),
  balance = FALSE
) {
  check_prediction_dots(...)
  object <- balanced(current_fit(object), balance)
  type <- check_choice(type)
  predict_seen(object, newdata, unseen, function(rows) {
    found <- predict_binary(object, rows, "link", check_flag(se.fit))
    found <- if (se.fit) found[1:2] else list(fit = found)
    found <- if (is.null(rows)) lapply(found, by_policy, object) else found
    exposure <- if (type == "frequency") 1 else row_exposure(object, rows)
    link <- replace(found$fit + log(exposure), which(exposure == 0), -Inf)
    value <- if (type == "link") link else exp(link)
    if (se.fit) {
      list(
        fit = value,
        se.fit = found$se.fit * if (type == "link") 1 else value,
        residual.scale = 1
      )
    } else {
      value
    }
  })
}

# Spreads the `values` of the classes over the rows that were pooled in them.
by_policy <- function(values, fit) {
  policies <- recorded_policies(fit$model)
  if (is.null(policies)) {
    return(values)
  }
  names <- rownames(structure(list(), class = "data.frame", row.names = policies$rows))
  naresid(policies$na.action, setNames(values[policies$class], names))
}

# The claims and exposure of each row that was fitted, before any weight repeated it.
policy_counts <- function(fit) {
  policies <- recorded_policies(fit$model)
  counts <- policies$counts %||% outcome_of(fit$model)
  weights <- rep_len(policies$weights %||% 1, nrow(counts))
  own <- list(claims = counts[, 1] / weights, exposure = counts[, 2] / weights, weights = weights)
  lapply(own, naresid, omit = policies$na.action)
}

row_exposure <- function(fit, newdata) {
  call <- fit$call$exposure
  if (is.null(newdata) || is.null(call)) {
    return(if (is.null(newdata)) policy_counts(fit)$exposure else 1)
  }
  column <- named_column(call)
  call <- if (isTRUE(column %in% names(newdata))) as.symbol(column) else call
  if (!any(input_names(call) %in% names(newdata))) {
    inform(
      "ignored",
      "`newdata` has no ", ticked(deparse1(call)), ", so these are for an exposure of 1."
    )
    return(1)
  }
  exposure <- plain_column(evaluate_variable(call, newdata, environment(fit$terms), "`newdata`"))
  if (!is.numeric(exposure) || any(exposure < 0, na.rm = TRUE)) {
    abort(
      "covariate",
      "The exposure ", ticked(deparse1(call)), " must be numbers, and not negative."
    )
  }
  exposure
}

#' @export
residuals.qd_poisson <- function(object, type = c("deviance", "pearson", "response"), ...) {
  object <- current_fit(object, ...)
  own <- policy_counts(object)
  mean <- fitted(object)
  residuals <- switch(
    check_choice(type),
    response = own$claims - mean,
    pearson = (own$claims - mean) * sqrt(own$weights / mean),
    deviance = sign(own$claims - mean) * sqrt(own$weights * count_deviance(own$claims, mean))
  )
  replace(residuals, which(mean == 0), 0)
}

# The deviance of Poisson counts. Summed over the categories of a class, it is the multinomial one.
count_deviance <- function(y, mean) pmax(2 * (ifelse(y > 0, y * log(y / mean), 0) - y + mean), 0)
