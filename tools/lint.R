# Lints all R code: the package, its tests and vignettes, and the scripts.
# Tests and studies may call their helpers.
library(testthat)
invisible(lapply(
  c(Sys.glob("tests/testthat/helper-*.R"), "bench/common.R", "bench/tests.R"),
  source
))
lints <- c(list(lintr::lint_package()), lapply(c("bench", "tools"), lintr::lint_dir))
invisible(lapply(lints, print))
quit(status = as.integer(sum(lengths(lints)) > 0))
