# What the vignettes share. The files in results/ are written by bench/.
knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 4.5, dpi = 80)
options(risklogit.threads = 2, knitr.kable.NA = "", width = 85)

results <- function(name) {
  read.csv(file.path("results", paste0(name, ".csv")))
}

show <- function(table, digits = 3, ...) {
  names(table) <- gsub("_", " ", names(table))
  knitr::kable(table, digits = digits, row.names = FALSE, ...)
}

# One column of `value` for each level of `across`.
spread <- function(table, rows, across, value) {
  wide <- reshape(table[c(rows, across, value)], direction = "wide", idvar = rows, timevar = across)
  setNames(wide, sub(paste0("^", value, "[.]"), "", names(wide)))
}

as_percent <- function(share, digits = 0) {
  ifelse(is.na(share), "", sprintf("%.*f%%", digits, 100 * share))
}
