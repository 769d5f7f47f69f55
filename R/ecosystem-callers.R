# Everything that looks at the call stack of another package. Each of these serves a function there
# that is not generic, and that would otherwise give a wrong answer for our fits.

# Whether the frame `env` runs a function of `package`.
runs_in <- function(env, package) identical(environmentName(topenv(env)), package)

# Whether one of the `functions` of `package` is under way.
is_running <- function(package, functions) {
  own <- if (isNamespaceLoaded(package)) {
    mget(functions, asNamespace(package), ifnotfound = list(NULL))
  }
  running <- lapply(seq_len(sys.nframe()), sys.function)
  any(vapply(own, \(f) any(vapply(running, identical, TRUE, f)), TRUE))
}

# Whether a plot of marginaleffects is building a grid from its `condition`.
is_plotting_condition <- function() {
  conditioned <- \(env) runs_in(env, "marginaleffects") && !is.null(env[["condition"]])
  is_running("marginaleffects", c("plot_predictions", "plot_comparisons", "plot_slopes")) &&
    any(vapply(sys.frames(), conditioned, TRUE))
}

# Whether the user called marginaleffects without `newdata`, so that it will use the fit's sample.
is_averaging_sample <- function() {
  env <- Find(\(env) runs_in(env, "marginaleffects") && "newdata" %in% names(env), sys.frames())
  !is.null(env) && eval(quote(missing(newdata)), env)
}

# Whether multcomp is testing contrasts from mcp().
is_running_mcp <- function() {
  any(vapply(sys.frames(), \(env) runs_in(env, "multcomp") && inherits(env$linfct, "mcp"), TRUE))
}

# The fit whose rows marginaleffects is resampling, if it is.
resampled_by_marginaleffects <- function() {
  if (is_running("marginaleffects", c("inferences_boot", "inferences_fwb", "inferences_rsample"))) {
    own <- \(env) runs_in(env, "marginaleffects") && isS4(env[["mfx"]])
    attr(Find(own, sys.frames())$mfx, "model")
  }
}

# As current_fit(), for a method to which other packages hand their own arguments. It warns of them
# only if the user called that method.
current_fit_for <- function(.fit, ...) {
  home <- topenv(parent.frame(2))
  if (!isNamespace(home) || getNamespaceName(home) %in% c("base", "risklogit")) {
    warn_ignored(..., .passed = c("verbose", "source", "effects", "component"))
  }
  current_fit(.fit)
}

# Whether a method that calls this was itself called by `package`.
is_called_by <- function(package) runs_in(parent.frame(2), package)

# Adapts the scores for sandwich's meat functions, which are not generic. These match clusters to
# the rows of `data`, and take each row for one observation. The only method that they call is
# estfun(), so it corrects the `cluster` in their frame, `meat`, and rescales the scores of rows
# that are several observations. Any other caller gets the scores as they are.
scores_for_meat <- function(fit, scores) {
  meat <- parent.frame(2)
  if (!runs_in(meat, "sandwich")) {
    return(scores)
  }
  clustering <- all(c("cluster", "cadjust") %in% names(meat))
  if (!clustering && is_running("sandwich", "meatCL")) {
    abort("unavailable", "This version of sandwich works differently. Use `vcov(fit, cluster = )`.")
  }
  if (clustering && isTRUE(meat$type %in% c("HC2", "HC3"))) {
    abort("unavailable", "These fits have no hat matrix: use `type = \"HC0\"` or `\"HC1\"`.")
  }
  cluster <- meat$cluster %||% attr(fit, "cluster")
  if (clustering && !is.null(cluster)) {
    meat$cluster <- row_clusters(fit, cluster)
  }
  repeats <- row_repeats(fit$model)
  if (all(isTRUE(meat$multi0), NCOL(meat$cluster) > 1, any(repeats != 1))) {
    abort("unavailable", "`multi0` needs a row for each applicant, and this fit has counts.")
  }
  # The factor for small samples, which sandwich computes from the number of rows.
  adjustment <- function(n) {
    k <- ncol(scores)
    used <- c(
      all(clustering, is.null(cluster), meat$cadjust),
      all(clustering, identical(meat$type, "HC1")),
      isTRUE(meat$adjust)
    )
    prod(c(n / (n - 1), (n - 1) / (n - k), n / (n - k))[used])
  }
  ratio <- adjustment(sum(repeats)) / adjustment(length(repeats))
  scores * sqrt(ratio / if (is.null(cluster)) repeats else 1)
}
