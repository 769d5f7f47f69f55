# The leak of an instrument, which the selection models and the guarded fit both report.

leak_of <- function(leak) {
  c(estimate = leak$estimate %||% NA_real_, se = leak$se %||% NA_real_)
}

describe_leak <- function(leak) {
  sprintf("%.2f with s.e. %.2f", leak[["estimate"]], leak[["se"]])
}

leak_remark <- function(fit) {
  if (is.na(fit$leak[["estimate"]])) {
    return(paste0("Leak of the instrument: not available, as ", fit$instrument$reason, "."))
  }
  paste0(
    "Leak of the instrument: ", describe_leak(fit$leak), ". It is near 0 if the lender ignored ",
    ticked(fit$instrument$terms), ", and near 1 if it used that like any other covariate.",
    " A true outcome effect raises it a little too.",
    if (abs(fit$leak[["estimate"]] - 0.5) > 2) {
      " So far out, it shows an instrument that moves the decision far more than the outcome."
    }
  )
}
