# Lints all R code: the package, its tests and vignettes, and the scripts.
# Tests and studies may call their helpers.
library(testthat)
invisible(lapply(
  c(
    Sys.glob("tests/testthat/helper-*.R"),
    "bench/common.R",
    "bench/tests.R",
    "bench/simulated-lenders.R",
    "bench/raw-lenders.R"
  ),
  source
))
lints <- c(list(lintr::lint_package()), lapply(c("bench", "tools"), lintr::lint_dir))
# lintr knows a method's name for one only if its generic is in the same file or in base R. Other
# packages' generics also dictate the names of some arguments.
methods <- parseNamespaceFile(basename(getwd()), "..")$S3methods
dictated <- c(paste0(methods[, 1], ".", methods[, 2]), "coef.", "formula.", "vcov.", "R")
is_dictated <- function(lint) {
  lint$linter %in%
    c("object_name_linter", "object_length_linter") &&
    substr(lint$line, lint$ranges[[1]][1], lint$ranges[[1]][2]) %in% dictated
}
lints <- Filter(Negate(is_dictated), unlist(lints, recursive = FALSE))
invisible(lapply(lints, print))
# A name that two files define would silently take the later one's meaning.
assigned <- Filter(is.call, do.call(c, lapply(Sys.glob("R/*.R"), parse)))
defined <- vapply(assigned, \(call) deparse1(call[[2]]), "")
twice <- unique(defined[duplicated(defined)])
writeLines(paste("Defined twice:", twice, recycle0 = TRUE))
quit(status = as.integer(length(lints) + length(twice) > 0))
