# What the vignettes share. The files in results/ are written by bench/.
knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 4.5, dpi = 80)
options(risklogit.threads = 2, knitr.kable.NA = "", width = 85)

results <- function(name) {
  read.csv(file.path("results", paste0(name, ".csv")))
}

show <- function(table, digits = 3, ...) {
  names(table) <- gsub("_", " ", names(table))
  numbers <- list(big.mark = ",", scientific = FALSE)
  knitr::kable(table, digits = digits, row.names = FALSE, format.args = numbers, ...)
}

# One column of `value` for each level of `across`.
spread <- function(table, rows, across, value) {
  wide <- reshape(table[c(rows, across, value)], direction = "wide", idvar = rows, timevar = across)
  setNames(wide, sub(paste0("^", value, "[.]"), "", names(wide)))
}

as_percent <- function(share, digits = 0) {
  ifelse(is.na(share), "", sprintf("%.*f%%", digits, 100 * share))
}

labels <- c(
  accepts = "accepts only",
  fuzzy = "fuzzy augmentation",
  em_logit = "`em_logit()`",
  el_logit = "`el_logit()`",
  joint_logit = "`joint_logit()`",
  guarded = "guarded, prior only",
  guarded_instrument = "guarded, instrument",
  guarded_follow_up = "guarded, instrument, follow-up",
  probit_branch = "`heckman_probit()`, branch excluded",
  probit_alone = "`heckman_probit()`, no exclusion",
  binom.test = "`binom.test()` on the follow-up"
)
labelled <- function(name) transform(results(name), method = unname(labels[method]))
