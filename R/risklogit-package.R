#' @section Which function?:
#' **Test and correct for outcomes that are missing not at random**, as under reject inference,
#' sample selection or survey non-response: `vignette("risklogit")`, and `vignette("which-method")`
#' to choose.
#'
#' * [guarded_logit()] is the safe first choice. [plan_follow_up()] picks the rejects whose
#'   outcomes would help it most.
#' * [el_logit()], [joint_logit()] and [heckman_probit()] each need a covariate that moves only
#'   the outcome, or only acceptance.
#' * [ignorability_test()] and [hausman()] ask whether the rejects matter, and
#'   [selection_sensitivity()] how much the answer rests on the assumption.
#' * [reject_logit()] and [em_logit()] are the industry's usual methods.
#' * [compare_methods()] and [score_metrics()] judge them, and [inferred_sample()] exports the
#'   corrected sample. [simulate_applications()] makes data on which the truth is known.
#'
#' **Build a scorecard**: `vignette("scorecard")`.
#'
#' * [additive_logit()], [points_card()] and [cutoff_table()] build it. [bin_variables()] and a
#'   logit on the bins are the classical route.
#' * [as_sql()] deploys it, [back_test()] and [stability_index()] monitor it, and
#'   [validation_report()] documents it.
#' * The applicants may stay in a [database][databases].
#'
#' **Price a tariff** that outliers cannot drag: `vignette("robust")`.
#'
#' * [qd_poisson()] fits claim counts, and [qd_logit()] and [qd_multinom()] shares of policies.
#' * [relativities()] and [claims_table()] read it, [drop1()][drop1.risklogit] tests its factors,
#'   [predict()][qd-methods] prices and [as_sql()] deploys it.
#'
#' @section Words:
#' \describe{
#'   \item{event}{The outcome that is modelled, such as a default or a claim.}
#'   \item{accept, reject}{An applicant whose outcome the lender's decision revealed, or hid.}
#'   \item{outcome effect}{Negative if rejects are riskier than accepts who look the same: at
#'     -0.7 their odds of the event are doubled. At 0, rejection is *ignorable*.}
#'   \item{instrument}{A covariate that moves the outcome but not acceptance: a shadow variable.}
#'   \item{leak}{How far the lender used the instrument: near 0 if not at all, near 1 if like
#'     any other covariate. A true outcome effect raises it a little too. It is not target
#'     leakage.}
#'   \item{exclusion}{The reverse of an instrument: it moves acceptance but not the outcome.}
#'   \item{followed up}{Of a reject whose outcome was learnt later.}
#'   \item{characteristic}{A column of raw data that a scorecard bins.}
#'   \item{class}{The *cases* that share one pattern of covariates. A tariff's tables call them
#'     policies.}
#' }
#' @seealso [applicant-data] for the forms of input. [risklogit-methods], [risklogit-ecosystem],
#'   [risklogit-conditions] and [risklogit_control()] hold for all fits. `vignette("methods")` has
#'   the formulas, and `vignette("evidence")` the measured accuracy, time and memory.
#' @examples
#' # Simulated applicants, and the points of three of them.
#' card <- points_card(additive_logit(default ~ age + income + bureau, applications))
#' predict(card, head(applications, 3))
#'
#' # Danish fire claims.
#' claims_table(qd_logit(cbind(small, claims - small) ~ floor_space, fire))
#' @import graphics stats
#' @useDynLib risklogit, .registration = TRUE
"_PACKAGE"
