# What an estimator tells the shared code. Shared code never asks which class a fit has: it calls
# these generics, and the estimator's own file holds the methods.
#
# A fit has the class c("<function>", "<family>", ..., "risklogit"). The methods for "risklogit" and
# "risklogit_applicants" are the defaults, and stand beside the code that uses them. So a new
# linear estimator for applicants must write only estimate(), call_core(), fit_labels() and
# assumptions(). One without coefficients also writes fitted_link() and reject_scenarios().

# Fitting -----------------------------------------------------------------------------------------

# Fits the model to the data that `fit` holds, raises its warnings, and returns the fit with its
# results. These must include `converged` and `iterations`, and for applicants `event_rates`. A
# linear fit adds `coefficients`, `covariance` (a list with a matrix for each analytic type, the
# default first), `positions` (see finite_positions()) and the conventional fit. It is called again
# on fewer rows or terms.
estimate <- function(fit, input = core_input(fit)) UseMethod("estimate")

# Calls the estimator's Rust routine and returns its answer unread. A method may use nothing of
# `fit`, because parallel workers are sent only its class.
call_core <- function(task, fit, input, settings) UseMethod("call_core", fit)

# Gives the list that the Rust routine reads. For applicants the default holds the coded design,
# the outcome, weights, offset and link, and all of `fit$settings`.
core_input <- function(fit) UseMethod("core_input")

# Says whether the `far` rows of some columns move the fit too little to decide it, without a refit.
is_negligible <- function(fit, far) UseMethod("is_negligible")

# Parts and intervals -----------------------------------------------------------------------------

# Gives a named list with a vector of coefficients for each value of `part`. The first is "outcome"
# and the last is the conventional fit, which is kept in the field of its name. `fit$covariance`
# covers all but the last, in this order. A part may have a formula in `fit$formulas`.
fit_parts <- function(fit) UseMethod("fit_parts")

# Gives the values of `part` that confint() accepts. The default is the names of fit_parts().
interval_parts <- function(fit) UseMethod("interval_parts")

# Gives a matrix of lower and upper confidence limits. The default is Wald's, from `covariance`. A
# method must not evaluate `covariance` for a part that only interval_parts() names.
intervals <- function(fit, covariance, level, part, type) UseMethod("intervals")

# Gives the parameters that the user fixed, named as they are printed. The default is NULL.
fixed_parameters <- function(fit) UseMethod("fixed_parameters")

# Describes the parameter by which rejects differ from like accepts: its `argument`, its `name` in a
# label and its `phrase` in a sentence; a `check()` of its values, and their `range`; the sizes at
# which to `search` for a confidence set; and the report's `scenarios` with their `meaning`. A
# selection model adds its `estimate` and a `finite` stand-in. The default is the outcome effect.
dependence <- function(fit) UseMethod("dependence")

# Resampling --------------------------------------------------------------------------------------

# Says whether the estimate is a smooth function of the weights, as the jackknife requires. The
# default is TRUE.
is_smooth <- function(fit) UseMethod("is_smooth")

# Gives the number of observations that each row stands for, in the order in which the core deletes
# the rows. For applicants that is the accepts, then the rejects.
jackknife_repeats <- function(fit) UseMethod("jackknife_repeats")

# Refits without any warning, and gives the core's estimate of the outcome model, or NULL if it does
# not converge. The default reads `outcome` and `converged` of the core's answer.
refit_outcome <- function(fit) UseMethod("refit_outcome")

# Gives a matrix of how far each row of the model frame moves each outcome coefficient.
row_influence <- function(fit) UseMethod("row_influence")

# Printing and plotting ---------------------------------------------------------------------------

# Gives the words that name the estimator: a `title` for the heading and, for applicants, a `label`
# for the column of estimates. A selection model also names its `test` of ignorability.
fit_labels <- function(fit) UseMethod("fit_labels")

# Gives, for the validation report, a few sentences on what the method does and what it assumes.
assumptions <- function(fit) UseMethod("assumptions")

# Gives a matrix with a column for each fixed value of dependence(). Its rows are the event rate of
# the rejects, that of all applicants, and any coefficients. The default has only the rates.
effect_scenarios <- function(fit, effects) UseMethod("effect_scenarios")

# Gives the lines that print() shows below the coefficients. For applicants the default is none.
footer_lines <- function(fit, digits) UseMethod("footer_lines")

# Gives a list of fields to add to the summary of applicants, or to replace in it. Each element of
# the field `remarks` is printed as a paragraph or a table. The default is an empty list.
summary_fields <- function(fit) UseMethod("summary_fields")

# Gives the panels that plot() draws for applicants after those with a line for each column, as a
# named list of functions of the fit. The default has "weights" if the accepts were reweighted.
plot_panels <- function(fit) UseMethod("plot_panels")

# Predicting and inferring ------------------------------------------------------------------------

# Gives the values of `type` that predict() accepts for applicants. The default is "link" and
# "response".
prediction_types <- function(fit) UseMethod("prediction_types")

# Gives the outcome model on the scale of the link for the rows of a `frame`, or with `part` set to
# "accepts" the model of the accepts alone. The default is the linear predictor.
fitted_link <- function(fit, frame, part = "outcome") UseMethod("fitted_link")

# Gives a prediction from the outcome model's linear predictor `eta` and the model `frames` of the
# parts. The result holds the `value`, its derivative in the linear predictor of each part under
# the part's name, and in `effect` its derivative in any parameter that follows those parts.
prediction <- function(fit, type, eta, frames) UseMethod("prediction")

# Gives the probability of the event for each reject whose outcome is unknown, or nothing if the
# method reweights the accepts instead. The default is the field `imputed`.
imputed_outcomes <- function(fit) UseMethod("imputed_outcomes")

# Describes the `rejects`, who are rows of any sample, under some values of the outcome effect. All
# intervals, metrics, curves and cutoffs rest on this alone. The list holds:
#
#   mean                    each reject's probability of the event
#   effects, mass           the posterior of the effect, on a grid
#   knots, log_odds(knot)   a few effects across that grid, and the rejects' log odds at each
#   gradients(w, band)      for each vector in the list `w`, a matrix with a row for each level of
#                           `band`: the derivatives of sum(w * log odds) in the model's parameters
#   variance(gradient)      the variance that the parameters bring, for each row of such a matrix
#   df                      the degrees of freedom of that variance, if they are finite
#   gap                     the rejects' log odds less the accepts', if `effects` does not say
#
# The default serves linear fits, and has one knot.
reject_scenarios <- function(fit, rejects) {
  if (is.null(fit[["revision"]])) UseMethod("reject_scenarios") else revised_scenarios(fit, rejects)
}

# Gives the posterior mean and standard deviation of the outcome effect, or by default NULL. A fit
# that has them can be revised for a gap or a proxy. Its scenarios then also hold the parameters'
# `covariance()` given the effect, and the `change(by)` of the log odds for a change of them.
effect_moments <- function(fit) UseMethod("effect_moments")

# Repeats the last stage of such a fit, with the revised `scenarios` of its `unknown` rejects.
relabelled <- function(fit, scenarios, unknown) UseMethod("relabelled")

# Gives the limits of the rejects' event rate. The default takes them from reject_scenarios().
reject_rate_limits <- function(fit, level) UseMethod("reject_rate_limits")

# Gives the response `y` of other data, under its `name`, coded as in the fit's model frame.
coded_outcome <- function(fit, y, name) UseMethod("coded_outcome")

# Adds the covariates of a holdout's `rows` to its `frame`, and drops those that the fit cannot use.
with_covariates <- function(fit, frame, rows) UseMethod("with_covariates")

# Other packages ----------------------------------------------------------------------------------

# Gives how much each row counts in the fit: an accept's inferred weight, or a class's robustness.
own_weights <- function(fit) UseMethod("own_weights")

# Gives the rows that were fitted, as `data`, and the applicants or cases in each, as `weights`.
# Columns outside the formulas are there only if the data of the call still exist. If they do not,
# `binned` names the terms behind which a pooled class has kept only its first case's values.
fitted_sample <- function(fit) UseMethod("fitted_sample")

# Gives a glm() that is the same model as the fit. The default refuses, since there is none.
equivalent_glm <- function(fit) UseMethod("equivalent_glm")

# Gives the fit in a form whose coef() is a vector. The default is the fit itself.
flattened <- function(fit) UseMethod("flattened")

# Selection models only ---------------------------------------------------------------------------

# Says whether overlap is too poor for a chi-squared reference. `share` is the least tolerable
# effective_share(). The default asks only whether many rejects had no real chance of acceptance.
has_heavy_weights <- function(fit, share) UseMethod("has_heavy_weights")

# Warns that the dependence runs to the end of its range, so that the fit is only a limit.
warn_limit <- function(fit) UseMethod("warn_limit")

# Gives the `loglik` and `design_effect` from which the profile statistic is measured. The default
# of 0 and 1 suits a statistic that the core gives whole.
best_fit <- function(fit, input) UseMethod("best_fit")

# Robust fits only --------------------------------------------------------------------------------

# Gives the names of the coefficients, from those of the `columns` of the model matrix.
coefficient_names <- function(fit, columns) UseMethod("coefficient_names")

# Gives an index of the categories that have residuals and plots. The default is all of them.
shown_categories <- function(fit) UseMethod("shown_categories")
