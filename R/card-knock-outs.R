# Knock-outs among the raw values, which no fit on the bins could see any more.

real_values <- function(variable, x) {
  x <- conform_binned(variable, x)
  if (length(variable[["special"]]) > 0) replace(x, x %in% variable[["special"]], NA) else x
}

# The `limits` and the number of the accepts in a numeric `variable`, and any `knock_outs`. `x` is
# its column in the `sample` of all applicants.
accepts_support <- function(variable, x, sample) {
  if (variable$type != "categorical") {
    x <- real_values(variable, x)
    accepted <- !is_rejected(sample)
    list(
      limits = reached_limits(x[accepted]),
      accepts = sum(row_units(sample)[accepted]),
      knock_outs = knock_out_finder(sample)(x)
    )
  }
}

bin_knock_outs <- function(bins) Filter(length, lapply(bins$support, `[[`, "knock_outs"))

warn_binned_knock_outs <- function(bins, found = bin_knock_outs(bins)) {
  consequence <- "Bins cannot tell how the risk goes on there, and most likely understate it."
  warn_knock_outs(found, bin_units(bins), consequence)
}

# The knock-outs of bins that may have seen only accepts, if the rows of `newdata` that have no
# outcome are rejects.
new_knock_outs <- function(bins, newdata) {
  outcome <- newdata[[bins$outcome]] %||% rep(NA, nrow(newdata))
  unknown <- is.na(blank_as_missing(plain_column(outcome)))
  found <- lapply(bins$variables, function(variable) {
    support <- bins$support[[variable$name]]
    if (length(support$knock_outs) > 0 || is.null(support) || !any(unknown)) {
      return(support$knock_outs)
    }
    few <- real_values(variable, newdata[[variable$name]][spaced(which(unknown), 1000)])
    if (isTRUE(mean(few < support$limits[1] | few > support$limits[2], na.rm = TRUE) > 0.1)) {
      x <- real_values(variable, newdata[[variable$name]])
      ones <- rep(1, sum(unknown))
      limits <- reached_limits(c(support$limits, x[!unknown]))
      knock_outs_beyond(x[unknown], limits, ones, ones, support$accepts)
    }
  })
  Filter(length, found)
}
