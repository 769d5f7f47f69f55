#' A shrunken curve for each characteristic, for all applicants
#'
#' Fits the risk at the door from raw columns: a smooth curve for each number and a shrunken effect
#' for each level, with missing values and codes in their own right. [points_card()] cuts a
#' scorecard from it. Unlike bins, the curves go on beyond the accepts, where the rejects are.
#' Without rejects it is an additive model of the known outcomes.
#'
#' The known outcomes have the log odds \eqn{\alpha + \sum_j f_j(x_j) + \lambda s - \tau r}. Here
#' \eqn{r} marks a reject, and \eqn{\tau} is the outcome effect of [guarded_logit()], with its
#' `prior` and its follow-ups. The lender's index \eqn{s} is fitted to its decisions, so that
#' what it selected on keeps its slope as far as the outcomes agree. Every curve has a normal prior
#' whose variance the data estimate, which flattens the useless ones. Each applicant then gets the
#' posterior mean probability, and the curves are fitted once more to those. Nothing is random.
#' `vignette("methods")` has the formulas, and `vignette("evidence")` what it gains.
#'
#' @section Characteristics:
#' * **Numbers, dates and ordered factors** enter by their rank among all applicants, so units,
#'   skew, rising transformations and infinite values change nothing. Beyond the values of all
#'   applicants a curve is flat. Write `factor(x)` for a number that is a category.
#' * **Missing values** drop no row. They and each `special` code have an effect of their own. But
#'   if the rejects lack some columns, so that their records are cut short, missing values are
#'   neutral where under 10 known outcomes have one, and rejects over ten times as often.
#' * **A column that the rejects lack**, or miss in over 80% of cases and twice as often as the
#'   accepts, is learnt from the accepts alone. For an applicant who lacks all such columns, their
#'   part of the risk is predicted from the others. If 10 or more accepts miss them too, `predict()`
#'   reads `NA` as theirs, so drop the columns from `newdata` that never had them. Leave out what is
#'   unknown when you decide.
#' * **An unseen level** is neutral, with a warning. Text that looks like an identifier, or like
#'   numbers or dates, is left out with a warning.
#'
#' Interactions, offsets, terms of several columns and lazy tables are refused. So are under 10
#' accepts of either outcome, and over 6,000 parameters: a level has one, and a number up to 17.
#'
#' @section Methods:
#' `summary()` has a row for each characteristic. Its `worth` is the standard deviation of its curve
#' over all applicants, in log odds. Its `evidence` is the curve's root mean square over that of its
#' posterior error. The two decide whether it can enter a card. `plot()` draws the curves with 95%
#' bands, shaded where no accept lies.
#'
#' `predict()` gives the risk at the door as `"link"` or `"response"`, or each curve's part of the
#' link as `"terms"`. `"accepted"` and `"rejected"` are the probabilities given either decision.
#' `confint(part = "event_rates")`, [cutoff_table()], [score_metrics()], [inferred_sample()],
#' [plan_follow_up()] and [validation_report()] work as for any fit. What needs coefficients, such
#' as `coef()`, `vcov()` and `anova()`, is refused.
#'
#' @inheritParams applicant-data
#' @inheritParams follow-ups
#' @inheritParams guarded_logit
#' @param formula The outcome and the characteristics, as in `default ~ . - id`. An `NA` outcome
#'   marks a reject.
#' @param special Codes that are no real values, as in [bin_variables()]: a list by characteristic,
#'   or numbers for every numeric column.
#' @param rejects A data frame of rejects, if they are not in `data`. It may lack columns.
#' @param na.action What to do with a missing weight.
#' @param contrasts Not used, since no level is a base.
#' @param ... Must be empty. In `plot()`, `newdata` and `reject_rate` for the score's panels.
#' @return A list of class `c("additive_logit", "risklogit_applicants", "risklogit")`. These fields
#'   may be read directly: `outcome_effect` and `effect_sd`, its posterior mean and standard
#'   deviation; `event_rates`, `event`, `call`, `converged`, `iterations`, `warnings` and
#'   `format_version`. The summary's table is its field `characteristics`.
#' @seealso [points_card()], `vignette("scorecard")`
#' @examples
#' fit <- additive_logit(default ~ . - true_default, applications, accepted = accepted)
#' summary(fit)
#' card <- points_card(fit, max_characteristics = 4)
#' card
#' plot(fit, names(card$points), card)
#' @export
additive_logit <- function(
  formula,
  data = NULL,
  special = NULL,
  followed_up = NULL,
  prior = c(mean = 0, sd = 1),
  rejects = NULL,
  accepted = NULL,
  event = NULL,
  weights = NULL,
  weights_type = c("frequency", "sampling"),
  subset = NULL,
  na.action = getOption("na.action"),
  contrasts = NULL,
  control = risklogit_control(),
  ...,
  reject_rate = NULL,
  follow_up_type = c("auto", "random", "selected"),
  gap = c(mean = 0.5, sd = 0.7),
  proxy = NULL
) {
  check_no_dots(...)
  arguments <- c(shared_arguments(), link = "logit")
  settings <- list(prior = check_prior(prior), reject_rate = check_reject_rate(reject_rate))
  settings <- c(settings, follow_up_settings(follow_up_type, gap))
  recording({
    if (!is.null(contrasts)) {
      inform("ignored", "No level is a base here, so `contrasts` is not used.")
    }
    fit <- read_raw_applicants(arguments)
    fit$settings <- settings
    fit <- with_priors(fit)
    check_enough_events(fit)
    if (!is.null(reject_rate)) {
      check_rejects(fit)
    }
    estimate(with_characteristics(scale_rejects(fit), special))
  })
}

check_enough_events <- function(fit) {
  accepted <- !is_rejected(fit$model)
  sizes <- group_sizes(outcome_of(fit$model)[accepted] == 1, row_units(fit$model)[accepted])
  if (min(sizes) < 10) {
    abort(
      "too_few",
      "The accepts have ", counted(sizes[2], "event"), " and ", counted(sizes[1], "non-event"),
      ", too few for curves, which need 10 of each. Use `guarded_logit()` with one or two terms."
    )
  }
}

#' @export
core_input.additive_logit <- function(fit) {
  sample <- fit$model
  own <- \(field, first) c(first, vapply(fit$characteristics, \(x) as.double(x[[field]]), 1))
  rejected <- is_rejected(sample)
  y <- known_outcome(sample)
  list(
    cells = c(list(1L + rejected), sample_cells(fit, sample)),
    scores = c(list(double()), lapply(fit$characteristics, `[[`, "scores")),
    regular = own("regular", 2),
    counts = own("count", 2),
    accepts_only = own("accepts_only", 0),
    y = y,
    outcome_weights = effective_weights(sample, y, !rejected) +
      effective_weights(sample, y, rejected),
    decision_weights = effective_weights(sample, rejected, TRUE) * !beyond_knock_outs(fit),
    population_weights = proportions(population_weights(sample)) * nobs(fit),
    prior = unname(fit$settings$prior)
  )
}

# A knock-out would take over the lender's index, so the applicants beyond one are left out of it.
# So would a missing value that marks rejects.
beyond_knock_outs <- function(fit) {
  marking <- names(Filter(\(x) x$marks_rejects, fit$characteristics))
  beyond <- Reduce(`|`, lapply(.subset(fit$model, marking), is.na), logical(nrow(fit$model)))
  for (name in names(fit$knock_outs)) {
    x <- real_values(fit$characteristics[[name]], fit$model[[name]])
    for (rule in fit$knock_outs[[name]]) {
      beyond[which(if (rule$side == 1) x < rule$limit else x > rule$limit)] <- TRUE
    }
  }
  beyond
}

#' @export
call_core.additive_logit <- function(task, fit, input, settings) {
  .Call(wrap__additive_logit, input, settings)
}

#' @export
estimate.additive_logit <- function(fit, input = core_input(fit)) {
  fit <- with_imputed_rates(with_effect(with_curves(fit, input)))
  warn_unfinished(fit)
  with_follow_ups(fit)
}

# The first element of each of the core's lists is for the decision.
with_curves <- function(fit, input) {
  free_memory(0, length(input$y))
  result <- run_core(fit, "fit", input = input, steps = 16)
  curves <- c(result$curves[c("door", "known", "variance", "shapes")], result["sizes"])
  for (j in seq_along(fit$characteristics)) {
    fit$characteristics[[j]][names(curves)] <- lapply(curves, `[[`, j + 1)
  }
  kept <- c("hats", "projected", "variances", "risks", "imputed", "converged", "iterations")
  fit[kept] <- result[kept]
  fit$intercept <- result$curves$intercept
  fit$posteriors <- list(accepts = result$posterior, rejects = result$rejects)
  fit
}
