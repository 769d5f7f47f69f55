test_engines("every fit equals that to the collected rows, under either type of weights", \(con) {
  table <- warehouse_table(con)
  rows <- rows_of(table)
  for (fitter in all_fitters) {
    lazy <- quietly(fitter(y ~ x1 + x2 + f, table))
    expect_lte(nrow(lazy$model), 81)
    expect_same_fit(lazy, quietly(fitter(y ~ x1 + x2 + f, rows)))
    expect_false(holds_connection(lazy))
  }
  for (fitter in applicant_fitters) {
    for (type in c("frequency", "sampling")) {
      fit <- \(data) quietly(fitter(y ~ x1 + x2 + f, data, weights = w, weights_type = type))
      lazy <- fit(table)
      plain <- fit(rows)
      expect_lte(nrow(lazy$model), 243)
      expect_same_fit(lazy, plain)
      if (length(plain$covariance) > 0) {
        rates <- \(fit) confint(fit, part = "event_rates")
        expect_equal(rates(lazy), rates(plain), tolerance = 1e-6)
      }
    }
  }
})

test_engines("awkward types and names fit as when collected, in chunks of any size", \(con) {
  local_constant("chunk_rows", 97)
  table <- warehouse_table(con)
  rows <- rows_of(table)
  model <- y ~ . - id - income - w
  lazy <- quietly(guarded_logit(model, table, ~x2))
  plain <- quietly(guarded_logit(model, rows, ~x2))
  expect_same_fit(lazy, plain)
  expect_equal(nlevels(lazy$model$f), 3)
  expect_equal(lazy$notes, plain$notes)
  expect_equal(
    predict(lazy, dplyr::arrange(table, .data$id)),
    predict(plain, rows),
    tolerance = 1e-7
  )
  shown <- capture.output(
    invisible(quietly(update(lazy, control = list(progress = TRUE)))),
    type = "message"
  )
  expect_match(paste(shown, collapse = ""), "100%", fixed = TRUE)
})

test_engines("two tables, a decision, a follow-up and a subset are read as in R", \(con) {
  data <- transform(warehouse()[c("id", "x1", "x2", "f", "w", "y")], ok = !is.na(y))
  data$later <- !data$ok & data$id %% 7 == 0
  data$y[data$later] <- data$id[data$later] %% 2
  files <- split(data, !data$ok)
  tables <- lapply(files, lazy_table, con = con)
  least <- 1
  fit <- function(files, ...) {
    quietly(guarded_logit(y ~ x1 + x2 + f, files[[1]], ~x2, later, rejects = files[[2]], ...))
  }
  plain <- \(...) fit(files, ...)
  expect_same_fit(fit(tables, subset = x1 > least), plain(subset = x1 > least))
  expect_same_fit(fit(list(files[[1]], tables[[2]]), weights = "w"), plain(weights = "w"))
  sampled <- \(files) fit(files, weights = 2 * w, weights_type = "sampling", reject_rate = 0.6)
  expect_same_fit(sampled(tables), sampled(files))
  whole <- \(data) quietly(el_fit(data, accepted = ok))
  expect_same_fit(whole(lazy_table(con, data)), whole(data))
  expect_refusal(el_fit(tables[[1]], rejects = dplyr::select(tables[[2]], "id")), "rejects", "`x1`")
  expect_refusal(el_fit(dplyr::filter(tables[[1]], .data$x1 > 9)), "no_rows")
})

test_engines("resamples agree with those of the rows", \(con) {
  table <- warehouse_table(con, warehouse(800))
  withr::local_seed(1)
  for (type in c("frequency", "sampling")) {
    fits <- lapply(list(table, rows_of(table)), \(x) {
      quietly(el_fit(x, weights = w, weights_type = type))
    })
    jackknife <- lapply(fits, errors, type = "jackknife")
    expect_equal(jackknife[[1]], jackknife[[2]], tolerance = 1e-6)
    bootstrap <- lapply(fits, \(x) quietly(errors(x, type = "bootstrap", replicates = 600)))
    expect_equal(bootstrap[[1]], bootstrap[[2]], tolerance = 0.12)
  }
})

test_engines("classes as counts or proportions keep their repeats", \(con) {
  data <- transform(fire[c(1:13, 1:5), ], id = 1:18, share = small / claims)
  table <- lazy_table(con, data)
  expect_same_fit(qd_logit(fire_formula, table), qd_logit(fire_formula, data))
  shares <- \(data) qd_logit(share ~ floor_space, data, weights = claims)
  expect_same_fit(shares(table), shares(data))
})

test_engines("a term is right or refused", \(con) {
  table <- warehouse_table(con)
  rows <- rows_of(table)
  outside <- rows$x1
  right <- c("log(x1)", "poly(x1, 2, raw = TRUE)", "splines::ns(x1, knots = 2)", "cut(x1, 2)")
  for (term in c(right, "factor(x1):x2", "I(x1 / max(x1))", "offset(x1 / 10)")) {
    fit <- \(data) quietly(reject_logit(paste("y ~ x2 +", term), data))
    expect_same_fit(fit(table), fit(rows))
  }
  wrong <- c("scale(x1)", "poly(x1, 2)", "splines::ns(income, 3)", "I(x1 > median(x1))", "outside")
  for (term in c(wrong, "pmin(income, quantile(income, 0.99))", "ave(x1, f)", "seq_along(x1)")) {
    expect_refusal(reject_logit(paste("y ~ x2 +", term), table), "not_rowwise", term)
  }
  expect_refusal(reject_logit(y ~ x1, table, weights = w / mean(w)), "not_rowwise")
  expect_refusal(reject_logit(y ~ x1, table, weights = rows$w), "not_rowwise")
  expect_refusal(reject_logit(y ~ x1, table, subset = 1:100), "not_rowwise")
  expect_refusal(reject_logit(y ~ x1 + xx, table), "formula", "`xx`")
})

test_engines("too many patterns, a failed query and a lost connection are classed errors", \(con) {
  table <- warehouse_table(con)
  few <- list(fetch_limit = 100)
  expect_s3_class(quietly(el_fit(table, control = few)), "el_logit")
  expect_refusal(
    reject_logit(y ~ income, table, control = few),
    "too_many_patterns",
    "bin_variables"
  )
  fit <- do.call(guarded_logit, list(y ~ x1 + x2, table, ~x2))
  expect_false(holds_connection(fit))
  expect_true(holds_connection(list(table)))
  withr::with_options(list(risklogit.fetch_limit = 100), {
    expect_refusal(predict(fit, table), "too_many_patterns", "points_card")
  })
  expect_refusal(add1(fit, ~ . + w), "unavailable")
  expect_refusal(compare_methods(y ~ x1, table), "argument", "collect")
  broken <- dplyr::mutate(table, x1 = dplyr::sql("no_such_function(x1)"))
  expect_refusal(el_fit(broken), "database", "no_such_function")
  suppressWarnings(DBI::dbDisconnect(con))
  expect_refusal(el_fit(table), "database")
  expect_refusal(bin_variables(y ~ x1, table), "database")
  expect_output(print(summary(unserialize(serialize(fit, NULL)))), "3,000 applicants")
})
