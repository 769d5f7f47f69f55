# Times the additive fit and its card beside the recipe that bins, infers and bins again, and
# beside xgboost if it is installed. Then measures the peak memory on a large table.
# Usage: make bench, or Rscript bench/additive-speed.R [share of the full sizes] [threads]
source("bench/common.R")
source("bench/raw-lenders.R")
share <- argument(1, 1)
threads <- argument(2, 2)
options(risklogit.threads = threads)

# The numbers are correlated, and their effects run from none to strong. Every third is skewed, and
# every fifth is whole with some missing. A noisy lender rejects about 30%.
applicants <- function(rows, numbers) {
  set.seed(1)
  common <- rnorm(rows)
  x <- replicate(numbers, 0.5 * common + rnorm(rows), simplify = FALSE)
  slopes <- seq(0, 1, length.out = numbers)^2 * rep_len(c(1, -1), numbers)
  risk <- c(scale(Reduce(`+`, Map(`*`, x, slopes)) + abs(x[[1]])))
  skewed <- seq(3, numbers, 3)
  whole <- seq(5, numbers, 5)
  x[skewed] <- lapply(x[skewed], exp)
  x[whole] <- lapply(x[whole], \(x) replace(round(10 * x), runif(rows) < 0.05, NA))
  y <- replace(rbinom(rows, 1, plogis(risk - 2)), 2 * risk + rlogis(rows) > 1.4, NA)
  cbind(list2DF(setNames(x, paste0("x", seq_len(numbers)))), y)
}

# The trees see only the accepts, since they cannot use the rest.
beside_peers <- function(rows, rounds, numbers = 30) {
  case <- list(data = applicants(rows, numbers))
  accepts <- case$data[!is.na(case$data$y), ]
  tasks <- list(
    additive = \() points_card(fit_additive(case)),
    recipe = \() fit_recipe(case),
    xgboost = \() boost(boosting_matrix(accepts, threads), 300, threads)
  )
  times <- seconds(tasks[c(TRUE, TRUE, has_xgboost())], rounds)[names(tasks)]
  data.frame(rows, numbers, threads, as.list(setNames(times, names(tasks))))
}

footprint <- function(rows, numbers = 50) {
  path <- tempfile()
  on.exit(unlink(path))
  saveRDS(applicants(rows, numbers), path, compress = FALSE)
  call <- shQuote("quietly(points_card(additive_logit(y ~ ., data)))")
  rscript <- file.path(R.home("bin"), "Rscript")
  output <- system2(rscript, c("bench/memory.R", path, call, threads), stdout = TRUE)
  data.frame(rows, numbers, threads, read.csv(text = output))
}

write_results(rbind(beside_peers(1e4 * share, 7), beside_peers(2e5 * share, 3)), "additive-speed")
write_results(rbind(footprint(2e5 * share), footprint(1e6 * share)), "additive-memory")
