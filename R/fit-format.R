# The layout of a fit, and the step that brings a saved fit up to date.

# Element i is a function that turns a fit of format i into one of format i + 1. To change what a
# fit holds, add one here and save a new fixture with data-raw/saved-fits.R.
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

format_version <- length(migrations) + 1L

new_fit <- function(fields, arguments, class) {
  common <- list(na.action = attr(fields$model, "na.action"), format_version = format_version)
  structure(c(fields, arguments[c("call", "control")], common), class = c(class, "risklogit"))
}

# Every method and exported function passes its fit through here before it reads a field, so all
# other code sees only the current layout.
migrated <- function(fit) {
  if (fit$format_version > format_version) {
    abort("unavailable", "This fit was saved by a later version of risklogit: update the package.")
  }
  while (fit$format_version < format_version) {
    fit <- replace(migrations[[fit$format_version]](fit), "format_version", fit$format_version + 1L)
  }
  fit
}

# Most methods begin with this. It warns of the arguments in the dots, as warn_ignored() does, and
# returns the migrated fit.
opened <- function(.fit, ...) {
  warn_ignored(...)
  migrated(.fit)
}
