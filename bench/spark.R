# Takes simulated applicants from bins to scores on Spark in local mode, and checks each step
# against the same job in R.
# Usage: make bench-spark
source("bench/common.R")
Sys.setenv(SPARK_LOCAL_IP = "127.0.0.1")
home <- system2("python", c("-c", shQuote("import pyspark; print(pyspark.__path__[0])")), TRUE)
config <- replace(sparklyr::spark_config(), "spark.sql.shuffle.partitions", 2)
# Spark leaves its logs and its catalogue where it starts.
top <- setwd(tempdir())
con <- sparklyr::spark_connect("local[2]", spark_home = home, config = config)
setwd(top)

set.seed(1)
data <- simulate_applications(argument(1, 1e5))
data <- transform(
  data,
  id = seq_along(age),
  bureau = as.character(bureau),
  owner = housing == housing[1]
)
data$job <- c("clerk", "Clerk", "d'Arcy", "\"other\"", "50% \\ ${off}", "café")[data$job]
data$income[sample(nrow(data), 500)] <- NA
data <- data[c("id", "default", "age", "income", "job", "bureau", "owner")]
table <- sparklyr::copy_to(con, data, "applicants")

job <- function(data) {
  model <- default ~ age + income + job + bureau + owner
  bins <- bin_variables(model, data, max_bins = 4)
  bins <- bin_variables(guarded_logit(model, predict(bins, data)), data, max_bins = 4)
  fit <- guarded_logit(model, predict(bins, data))
  list(bins = as.data.frame(bins), fit = fit, card = points_card(fit, bins))
}

taken <- system.time({
  lazy <- job(table)
  scores <- dplyr::collect(dplyr::select(predict(lazy$card, table), "id", "points"))
})
plain <- job(data)
version <- as.character(sparklyr::spark_version(con))
sparklyr::spark_disconnect(con)

result <- data.frame(
  spark = version,
  applicants = nrow(scores),
  seconds = taken[["elapsed"]],
  same_bins = isTRUE(all.equal(lazy$bins, plain$bins)),
  coefficient_gap = max(abs(coef(lazy$fit) - coef(plain$fit))),
  unequal_scores = sum(scores$points[order(scores$id)] != predict(plain$card, data))
)
write_results(result, "spark")
stopifnot(result$same_bins, result$coefficient_gap < 1e-8, result$unequal_scores == 0)
