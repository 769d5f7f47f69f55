# Takes simulated applicants in PostgreSQL from bins to a card, and measures R's peak memory.
# Usage: make bench-database, or sh tools/with-postgres.sh Rscript bench/database.R [rows]
# It runs itself in a fresh process for each measurement, and needs Linux.
source("bench/common.R")
server <- as.list(read.dcf(Sys.getenv("RISKLOGIT_POSTGRES"))[1, ])
con <- do.call(DBI::dbConnect, c(list(RPostgreSQL::PostgreSQL()), server))
names <- paste0("x", 1:8)

# Each characteristic has a thousand values, and each moves both the risk and the decision.
create <- function(rows) {
  draws <- paste0("CAST(floor(1000 * random()) AS smallint) AS ", names, collapse = ", ")
  risk <- paste0("(", paste(names, collapse = " + "), " - 4000) / CAST(1000 AS float8)")
  statements <- c(
    "SET client_min_messages = warning",
    "SET seed = 0.5",
    "DROP TABLE IF EXISTS applicants",
    paste0(
      "CREATE UNLOGGED TABLE applicants AS SELECT ", toString(names), ", CASE WHEN random() * ",
      "(1 + exp(risk)) < 1 THEN CAST(random() * (1 + exp(0.5 - risk)) < 1 AS int) END AS y ",
      "FROM (SELECT *, ", risk, " AS risk FROM (SELECT ", draws, " FROM (SELECT ",
      "generate_series(1, ", sprintf("%.0f", rows), ")) s OFFSET 0) d) r"
    ),
    "ANALYZE applicants"
  )
  invisible(lapply(statements, DBI::dbGetQuery, conn = con))
}

peak_mb <- function() {
  as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

job <- function(characteristics) {
  DBI::dbExecute(con, "SET work_mem = '512MB'")
  table <- quietly(dplyr::tbl(con, "applicants"))
  model <- reformulate(names[seq_len(characteristics)], "y")
  idle <- peak_mb()
  binning <- system.time(bins <- bin_variables(model, table, max_bins = 5, min_share = 0.15))
  fitting <- system.time(
    card <- points_card(fit <- guarded_logit(model, predict(bins, table)), bins)
  )
  stopifnot(lengths(card$points) == 5)
  peak <- peak_mb()
  # The cheapest use of all the scores is their sum, so this overstates the share of the check.
  checking <- system.time(scored <- quietly(predict(card, table)))
  total <- paste("SELECT SUM(points) FROM (", dbplyr::sql_render(scored), ") s")
  scoring <- system.time(DBI::dbGetQuery(con, total))
  data.frame(
    applicants = nobs(fit),
    characteristics,
    patterns = nrow(model.frame(fit)),
    bins_seconds = binning[["elapsed"]],
    card_seconds = fitting[["elapsed"]],
    check_seconds = checking[["elapsed"]],
    score_seconds = scoring[["elapsed"]],
    idle_mb = idle,
    peak_mb = peak
  )
}

measure <- function(characteristics) {
  output <- system2("Rscript", c("bench/database.R", "job", characteristics), stdout = TRUE)
  read.csv(text = output)
}

if (identical(argument(1, 0), "job")) {
  write.csv(job(argument(2)), row.names = FALSE)
} else {
  sizes <- lapply(argument(1, 2e7) / c(10, 1), function(rows) {
    create(rows)
    rbind(measure(3), measure(8))
  })
  write_results(do.call(rbind, sizes), "database")
}
