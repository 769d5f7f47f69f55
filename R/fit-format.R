# The layout of a fit, and the step that brings a saved fit up to date.

migrations <- list(
  # In format 2, a fit with an outcome effect holds the check of its instrument and rates within
  # their bounds, and a robust fit its residuals, leverage and link.
  function(fit) {
    if (!is.null(fit[["outcome_effect"]])) {
      fit$event_rates <- event_rates(fit$counts, fit$event_rates[["all"]])
      fit$leak <- c(estimate = NA_real_, se = NA_real_)
      fit$instrument <- list(reason = "the fit was saved without it; `update()` computes it")
    }
    if (!is.null(fit[["robustness"]])) with_first_choices(fit) else fit
  },
  # In format 3 the sample holds its own positions, inputs and design, and the fit records what
  # earlier code read from the names of its warnings.
  function(fit) {
    fit$model <- migrated_sample(fit)
    fit$event_given <- !is.null(fit$call$event)
    fit$binned <- fit$origin$binned
    fit$vague_rho <- if (any(c("flat_likelihood", "other_modes") %in% names(fit$warnings))) TRUE
    fit[c("variables", "rows", "reject_scale")] <- NULL
    fit
  }
)

# Format 1 had only logit residuals and no leverage weights. The call says so too, for update().
with_first_choices <- function(fit) {
  choices <- list(residuals = "logit", leverage = "none")
  fit$settings[names(choices)] <- choices
  fit$call[names(choices)] <- choices
  fit[paste0(names(choices), "_type")] <- choices
  fit[paste0(names(choices), "_reason")] <- "the fit was saved by a version without the choice"
  fit$leverage_weights <- rep(1, nrow(fit$model))
  fit$link <- "logit"
  fit
}

# Row names are the positions unless the data had names of their own, and those are tried first.
migrated_sample <- function(fit) {
  names <- attr(fit$model, "row.names")
  rows <- if (is.character(names)) suppressWarnings(as.integer(sub("[.].*", "", names))) else names
  sample <- with_inputs(with_positions(fit$model, rows), fit[["variables"]], seq_along(rows))
  with_reject_scale(structure(sample, weights_type = fit$weights_type), fit$reject_scale)
}

# Every method and exported function passes its fit through here before it reads a field, so all
# other code sees only the current format. Arguments in the dots draw warn_ignored()'s warning.
current_fit <- function(.fit, ...) {
  warn_ignored(...)
  migrate(.fit, migrations, "This fit was")
}

has_coefficients <- function(fit) !is.null(fit[["coefficients"]])

# As current_fit(), for the methods that need linear coefficients.
linear_fit <- function(.fit, ...) {
  fit <- current_fit(.fit, ...)
  if (!has_coefficients(fit)) {
    abort(
      "unavailable",
      "A fit from `", class(fit)[1], "()` has no linear coefficients to estimate or test. Use ",
      "`summary()`, `plot()`, `predict()` or `confint(part = \"event_rates\")`."
    )
  }
  fit
}

# Refuses anything but a fit of this `class`, and returns it migrated.
check_fit <- function(fit, class, makers, name = "fit") {
  if (!inherits(fit, class)) {
    abort("argument", "`", name, "` must come from ", makers, ".")
  }
  current_fit(fit)
}
