# Runs the testthat suite on the installed package, and ends with its counts.
# `Rscript tools/test.R input selection-el` runs only the files whose names begin so.
# Two files run at once; set TESTTHAT_PARALLEL=false to run them in this process.
areas <- commandArgs(TRUE)
Sys.setenv(NOT_CRAN = "true", TESTTHAT_PARALLEL = Sys.getenv("TESTTHAT_PARALLEL", "true"))
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(areas) > 0) paste0("^", areas, collapse = "|"),
  package = "risklogit",
  load_package = "installed",
  reporter = "summary",
  stop_on_failure = FALSE
))
failed <- sum(results$failed + results$error + results$warning)
cat(sprintf(
  "%d passed, %d failed, %d skipped\n",
  sum(results$passed),
  failed,
  sum(results$skipped)
))
quit(status = as.integer(failed > 0))
