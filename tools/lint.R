# Lints all R code: the package, its tests and vignettes, and the scripts.
# Tests and studies may call their helpers.
library(testthat)
invisible(lapply(
  c(Sys.glob("tests/testthat/helper-*.R"), "bench/common.R", "bench/tests.R"),
  source
))
lints <- c(list(lintr::lint_package()), lapply(c("bench", "tools"), lintr::lint_dir))
# lintr knows a method's name for one only if its generic is in the same file or in base R.
methods <- parseNamespaceFile(basename(getwd()), "..")$S3methods
is_method <- function(lint) {
  lint$linter == "object_name_linter" &&
    sub(" <- .*", "", lint$line) %in% paste0(methods[, 1], ".", methods[, 2])
}
lints <- Filter(Negate(is_method), unlist(lints, recursive = FALSE))
invisible(lapply(lints, print))
quit(status = as.integer(length(lints) > 0))
