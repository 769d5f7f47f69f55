# Saves one of each kind of result that data-raw/saved-fits.R does not, as a fixture for later
# versions. Run it as that one, with the version that writes the format installed.
library(risklogit)
set.seed(1)

data <- applications[1:1500, ]
model <- default ~ age + bureau + months_at_address
el <- el_logit(model, data, ~ . - months_at_address)
qd <- qd_logit(cbind(small, claims - small) ~ floor_space, fire)
results <- list(
  summary = summary(el),
  qd_summary = summary(qd),
  sensitivity = selection_sensitivity(el, -2:0),
  comparison = compare_methods(model, data, c("accepts", "hard_cutoff"), splits = 2)
)
fits <- list()

if (el$format_version >= 2) {
  con <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
  DBI::dbWriteTable(con, "applicants", data)
  table <- dplyr::tbl(con, "applicants")
  bins <- bin_variables(model, table)
  tariff <- default ~ bureau + offset(log(pmin(age, 40) / 40))
  fits <- list(
    database = guarded_logit(model, predict(bins, table)),
    tariff = qd_logit(tariff, subset(data, accepted), link = "cloglog")
  )
  DBI::dbDisconnect(con)
  if (el$format_version >= 3) {
    fits$additive <- additive_logit(model, data)
    results$additive_card <- points_card(fits$additive)
    results$back_test <- back_test(results$additive_card, data)
    counts <- default ~ bureau
    fits$counts <- qd_poisson(counts, data, age / 40, credibility = ~job, split_by = ~guarantor)
  }
  guarded <- guarded_logit(model, data)
  results <- c(
    results,
    list(
      guarded_summary = summary(guarded),
      plan = plan_follow_up(guarded, 20),
      metrics = score_metrics(guarded),
      cutoffs = cutoff_table(guarded),
      stability = stability_index(bins, applications),
      claims = claims_table(fits$tariff, "bureau"),
      relativities = relativities(fits$tariff)
    )
  )
}

fits <- lapply(fits, \(fit) {
  list(fit = fit, vcov = if (!is.null(fit$coefficients)) vcov(fit), fitted = fitted(fit))
})
saveRDS(
  list(results = results, fits = fits, control = risklogit_control(1e-9, threads = 1)),
  sprintf("tests/testthat/fixtures/results-%d.rds", el$format_version),
  compress = "xz"
)
