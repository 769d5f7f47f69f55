#' Compare reject-inference methods on held-out applicants
#'
#' Splits the applicants again and again into a training and a test set, fits each
#' method to the first, and scores the second with [score_metrics()], for accepts,
#' rejects and all applicants. Splits keep the shares of accepted events, accepted
#' non-events and rejects. A row with a whole-number frequency weight is that many
#' applicants, who are split one by one; any other row stays whole.
#'
#' With `truth`, the rejects are scored against it. Otherwise those that were
#' `followed_up` stand for them all, as a sample that is random given their risk.
#' With neither, the test set's accepts stand in for them, weighted by their odds of
#' rejection under an [el_logit()] fit to all the data. That rests on the fit's
#' assumption, which the result states, and favours the methods that share it.
#'
#' Standard errors allow for the overlap of the splits by Nadeau and Bengio's rule.
#' As all methods see the same splits, the difference from the first method is far
#' more precise than either figure. A method that fails on a split is recorded,
#' and the run goes on.
#'
#' @section Methods:
#' The built-in names are those of [reject_logit()], `"em"`, `"em_classify"`,
#' `"el_logit"`, `"joint_logit"`, `"guarded"`, `"additive"` and `"probit"`, all with their default
#' settings. The two selection logits take `selection` and `outcome_effect`. `"probit"` is
#' [heckman_probit()], and needs `probit_selection`. `"guarded"` takes
#' `instrument` and `prior`, and `"additive"` takes `prior`. Only these two learn from
#' followed-up rejects.
#'
#' Your own method is a `function(formula, data)`. It gets the training rows, with
#' the outcome as 1, 0 or `NA` and any weights in the column `.weight`. The
#' outcomes of followed-up rejects are in `.followed_up`. It returns
#' a fit for `predict(fit, newdata, type = "response")`, or a `function(newdata)`
#' that gives probabilities.
#'
#' @inheritParams applicant-data
#' @param data A data frame of applicants.
#' @param methods A vector of built-in names, or a list of such names and named
#'   functions.
#' @param truth The outcome of every applicant, evaluated in `data`, where it is
#'   known. Methods never see it, nor a column from which it can be read.
#' @param cutoff The cutoffs for the measures that need one.
#' @param splits The number of splits. They run on the current `future::plan()`,
#'   and [set.seed()] fixes the result wherever they run.
#' @param test_share The share of each split that is held out.
#' @param instrument,followed_up,prior As in [guarded_logit()].
#' @param selection,outcome_effect The selection model, as in [el_logit()]. With
#'   neither, the rejects are taken to be missing at random.
#' @param probit_selection The `selection` of [heckman_probit()], whose exclusion is the
#'   reverse of the other selection models'.
#' @return A list of class `method_comparison`, with [methods][method_comparison]
#'   to print and plot it:
#'   * `summary`: for each `method`, `group`, `metric` and `cutoff`, the mean
#'     `estimate` and its `se`, the `difference` from the first method and its
#'     `difference_se`, and the number of `splits` that count;
#'   * `splits`: the measures on each split;
#'   * `problems`: each error or warning of a `method` on a `split`;
#'   * `assumption`: what the rejects' figures rest on.
#' @seealso [score_metrics()], [method_comparison], `vignette("which-method")`
#' @examples
#' set.seed(1)
#' comparison <- compare_methods(
#'   default ~ age + income + bureau + months_at_address,
#'   data = applications,
#'   methods = list(
#'     "accepts",
#'     "el_logit",
#'     doubled = function(formula, data) reject_logit(formula, data, "fuzzy", uplift = 2)
#'   ),
#'   truth = true_default,
#'   selection = ~ . - months_at_address,
#'   splits = 5
#' )
#' comparison
#' plot(comparison)
#' @export
compare_methods <- function(
  formula,
  data,
  methods = c("accepts", "hard_cutoff", "parcelling", "reweighting"),
  truth = NULL,
  cutoff = c(0.1, 0.15, 0.2),
  splits = 20,
  test_share = 0.3,
  selection = NULL,
  outcome_effect = NULL,
  rejects = NULL,
  accepted = NULL,
  event = NULL,
  weights = NULL,
  weights_type = c("frequency", "sampling"),
  subset = NULL,
  na.action = getOption("na.action"),
  control = risklogit_control(),
  ...,
  instrument = NULL,
  followed_up = NULL,
  prior = c(mean = 0, sd = 1),
  probit_selection = NULL
) {
  check_no_dots(...)
  arguments <- shared_arguments()
  study <- list(
    cutoff = unique(check_share(cutoff, several = TRUE)),
    test_share = check_share(test_share)
  )
  splits <- check_count(splits, 2)
  study <- c(study, read_study(arguments, selection, outcome_effect, probit_selection))
  instrument_terms(instrument, terms(study$formula))
  study$guarded <- list(instrument = instrument, prior = check_prior(prior))
  study$methods <- check_methods(methods)
  if (is.null(probit_selection) && any(vapply(study$methods, identical, TRUE, "probit"))) {
    abort_no_probit_selection("probit_selection")
  }
  study <- c(study, evaluation_groups(study))
  seeds <- sample.int(.Machine$integer.max, splits)
  summarise_splits(run_splits(study, seeds), study, public_call(arguments$call, "compare_methods"))
}

# Each name that `methods` may hold has a line here: the fitting function, then its own arguments.
built_in_methods <- function(study = NULL) {
  c(
    lapply(setNames(nm = eval(formals(reject_logit)$method)), \(x) list(reject_logit, method = x)),
    em = list(list(em_logit)),
    em_classify = list(list(em_logit, e_step = "classify")),
    el_logit = list(c(el_logit, study$selection)),
    joint_logit = list(c(joint_logit, study$selection)),
    guarded = list(c(guarded_on_study, study$guarded)),
    additive = list(c(guarded_on_study, fitter = additive_logit, study$guarded["prior"])),
    probit = list(c(heckman_probit, study$probit))
  )
}

# The study keeps followed-up outcomes in a column of their own, where other methods pass them over.
guarded_on_study <- function(formula, data, ..., fitter = guarded_logit) {
  later <- data[[".followed_up"]] %||% rep(NA, nrow(data))
  response <- as.character(formula[[2]])
  data[[response]] <- pmax(data[[response]], later, na.rm = TRUE)
  fitter(formula, data, followed_up = !is.na(later), ...)
}
