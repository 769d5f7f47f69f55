#' The scorecard industry's reject-inference methods
#'
#' Each method scores the applicants with the accepts-only model, completes the
#' sample from those scores, and refits. None can learn from the data that
#' rejects are riskier than they look: that enters only as your `uplift`.
#'
#' * `"accepts"` ignores the rejects.
#' * `"hard_cutoff"` labels a reject an event if its score is above `cutoff`.
#'   This is what Anderson and Hardin call augmentation.
#' * `"fuzzy"` splits each reject into an event and a non-event, weighted by its
#'   score times `uplift` (at most 1) and the rest. At `uplift = 1` it equals
#'   `"accepts"`.
#' * `"parcelling"` gives the rejects in each score band the accepts' event rate
#'   in that band times `uplift` (at most 1).
#' * `"reweighting"` weights each accept by the inverse of its band's acceptance
#'   rate, or of its probability of acceptance under `selection`.
#'
#' @section Bands:
#' No row is dropped. A band without accepts borrows from the nearest band that
#' has some (of two, the riskier): its event rate for parcelling, and its accepts
#' as stand-ins for reweighting. In parcelling, a band whose accepts are all of
#' one class takes their mean score as its rate. Both rules give a message.
#'
#' @section Standard errors:
#' Inferred labels are not data, so the last refit's own standard errors are too
#' small. Where the estimate equals the accepts-only one, so does its covariance.
#' Fuzzy augmentation and reweighting by `selection` get a sandwich of both
#' stages, unless `reject_rate` is set. Otherwise the default is a bootstrap of
#' the whole procedure, run when asked for, on a fixed random stream so that
#' `vcov()`, `summary()` and `confint()` agree. An explicit `type = "bootstrap"`
#' draws a new stream from R's generator. The jackknife is refused where labels or
#' bands jump, as it is inconsistent there.
#'
#' @inheritParams applicant-data
#' @param method One of the methods below.
#' @param cutoff The score above which a reject is labelled an event; by default
#'   the accepts' event rate.
#' @param bands The number of bands, each with an equal share of all applicants
#'   (ties stay together); or increasing probabilities that separate the bands.
#' @param uplift How many times riskier a reject is than an accept with the same
#'   score. For parcelling it may be one number a band, from safest to riskiest.
#' @param reject_rate The share of rejects among all applicants, to which the
#'   rejects' weights are scaled; by default their share in the data.
#' @param selection For reweighting, a one-sided formula for a logit of
#'   acceptance to use instead of bands. A dot means the right side of `formula`.
#' @param random Whether parcelling draws each reject's label, rather than
#'   splitting the reject in proportion.
#' @return A list of class `c("reject_logit", "risklogit_augmented",
#'   "risklogit_applicants", "risklogit")`, for the [methods][risklogit-methods]
#'   and [inferred_sample()]. These fields may be read directly: `coefficients`,
#'   `event`, `event_rates`, `call`, `converged`, `iterations`, `warnings` and
#'   `format_version`.
#' @seealso [em_logit()], [compare_methods()]
#' @examples
#' fit <- reject_logit(
#'   default ~ age + income + bureau + months_at_address,
#'   data = applications,
#'   method = "parcelling",
#'   uplift = 2
#' )
#' summary(fit, replicates = 99)
#' @export
reject_logit <- function(
  formula,
  data = NULL,
  method = c("accepts", "hard_cutoff", "fuzzy", "parcelling", "reweighting"),
  cutoff = NULL,
  bands = 10,
  uplift = 1,
  reject_rate = NULL,
  selection = NULL,
  random = FALSE,
  link = c("logit", "probit", "cloglog"),
  rejects = NULL,
  accepted = NULL,
  event = NULL,
  weights = NULL,
  weights_type = c("frequency", "sampling"),
  subset = NULL,
  na.action = getOption("na.action"),
  contrasts = NULL,
  control = risklogit_control()
) {
  arguments <- shared_arguments()
  method <- check_choice(method)
  given <- list(
    cutoff = cutoff,
    bands = bands,
    uplift = uplift,
    reject_rate = reject_rate,
    selection = selection,
    random = random
  )
  recording({
    used <- used_arguments(method, given)
    fit <- read_applicants(
      arguments,
      c("reject_logit", "risklogit_augmented"),
      list(selection = used$selection)
    )
    fit$settings <- c(method = method, reject_settings(method, used))
    directed <- c("`uplift`"[any(fit$settings$uplift != 1)], "`cutoff`"[!is.null(used$cutoff)])
    if (length(directed) > 0) {
      warn_good_event(fit, directed)
    }
    estimate_checked(fit)
  })
}

used_arguments <- function(method, given) {
  used <- switch(
    method,
    accepts = character(),
    hard_cutoff = c("cutoff", "reject_rate"),
    fuzzy = c("uplift", "reject_rate"),
    parcelling = c("bands", "uplift", "random", "reject_rate"),
    reweighting = c(if (is.null(given$selection)) "bands" else "selection", "reject_rate")
  )
  default <- mapply(
    function(a, b) isTRUE(all.equal(a, b)),
    given,
    formals(reject_logit)[names(given)]
  )
  ignored <- setdiff(names(given)[!default], used)
  if (length(ignored) > 0) {
    inform("ignored", "This call of ", quoted(method), " does not use ", ticked(ignored), ".")
  }
  Filter(Negate(is.null), given[used])
}

reject_settings <- function(method, used) {
  shares <- intersect(names(used), c("cutoff", "reject_rate"))
  settings <- Map(check_share, used[shares], name = shares)
  if (method == "parcelling" || (method == "reweighting" && is.null(used$selection))) {
    settings <- c(settings, check_bands(used$bands))
  }
  if (method %in% c("fuzzy", "parcelling")) {
    count <- settings[["bands"]] %||% (length(settings$limits) + 1)
    what <- paste0(
      "a number of at least 0", if (count > 1) paste(", or one for each of the", count, "bands")
    )
    valid <- function(x) x >= 0 & length(x) %in% c(1, count)
    settings$uplift <- check_numbers(used$uplift, what, valid, TRUE, "uplift")
  }
  if (method == "parcelling" && check_flag(used$random, "random")) {
    settings <- c(settings, random = TRUE, seed = draw_seed())
  }
  settings
}

check_bands <- function(bands) {
  counts <- function(x) length(x) == 1 && x >= 1 && x <= 10000 && x == round(x)
  valid <- function(x) counts(x) || (all(x >= 0 & x <= 1) && !is.unsorted(x, strictly = TRUE))
  bands <- check_numbers(
    bands,
    "a whole number up to 10,000, or increasing probabilities",
    valid,
    TRUE
  )
  if (counts(bands)) list(bands = bands) else list(limits = bands[bands > 0 & bands < 1])
}

#' @export
fit_labels.reject_logit <- function(fit) {
  switch(
    fit$settings$method,
    accepts = c(title = "Accepts-only", label = "Estimate"),
    hard_cutoff = c(title = "Hard-cutoff", label = "Augmented"),
    fuzzy = c(title = "Fuzzy-augmented", label = "Augmented"),
    parcelling = c(title = "Parcelled", label = "Parcelled"),
    reweighting = c(title = "Reweighted", label = "Reweighted")
  )
}

#' @export
assumptions.reject_logit <- function(fit) {
  does <- switch(
    fit$settings$method,
    accepts = "The rejects are left out.",
    hard_cutoff = "Each reject is counted as an event or not, by a cutoff on the accepts' model.",
    fuzzy = "Each reject is split into an event and a non-event, by the accepts' model.",
    parcelling = "Rejects get the event rate of the accepts in their band of scores.",
    reweighting = "The accepts are weighted by the inverse of their chance of acceptance."
  )
  paste(
    does,
    "Beyond any uplift that the call gives, this assumes that rejects are as risky as accepts who",
    "look the same. The data cannot check that, and the standard errors do not allow for it."
  )
}
