card_formula <- y ~ x1 + x2 + f + `it's "odd"` + big + flag + day + income

expect_same_bins <- function(lazy, plain) {
  testthat::expect_equal(as.data.frame(lazy), as.data.frame(plain), tolerance = 1e-7)
  testthat::expect_equal(lazy[c("weighted", "event")], plain[c("weighted", "event")])
  testthat::expect_false(holds_connection(lazy))
}

test_engines("a card is binned, fitted, judged and scored as on the collected rows", \(con) {
  table <- warehouse_table(con)
  rows <- rows_of(table)
  # From here on the database refuses to be written to.
  read_only <- c(
    sqlite = "PRAGMA query_only = 1",
    postgres = "SET default_transaction_read_only = on"
  )
  lapply(na.omit(read_only[engine_of(con)]), DBI::dbExecute, conn = con)
  job <- function(data) {
    special <- list(x1 = 3)
    bins <- bin_variables(
      card_formula,
      data,
      weights = w,
      weights_type = "sampling",
      special = special
    )
    fit <- guarded_logit(card_formula, predict(bins, data), weights = w, weights_type = "sampling")
    list(bins = bins, fit = fit, card = points_card(fit, bins))
  }
  lazy <- quietly(job(table))
  plain <- quietly(job(rows))
  expect_same_bins(lazy$bins, plain$bins)
  expect_same_fit(lazy$fit, plain$fit)
  expect_identical(lazy$card$points, plain$card$points)
  expect_false(holds_connection(lazy))
  card <- lazy$card
  scored <- \(...) rows_of(predict(card, table, ...))[-seq_along(rows)]
  expect_s3_class(predict(card, table), "tbl_lazy")
  expect_equal(scored()$points, predict(card, rows))
  expect_equal(scored("response")$probability, predict(card, rows, "response"))
  expect_equal(unname(as.matrix(scored("terms"))), unname(predict(card, rows, "terms")))
  expect_equal(scored("reasons", 3), predict(card, rows, "reasons", 3))
  expect_equal(
    rows_of(predict(lazy$bins, table)),
    predict(lazy$bins, rows),
    ignore_attr = "risklogit_bins"
  )
  labels <- as.character(predict(lazy$bins, rows, "bin")$f)
  expect_equal(rows_of(predict(lazy$bins, table, "bin"))$f, labels)
  cutoffs <- \(job, ...) as.data.frame(cutoff_table(job$fit, job$card, c(0.4, 1), ...))
  expect_equal(cutoffs(lazy), cutoffs(plain), tolerance = 1e-6)
  later <- dplyr::filter(table, .data$id > 2000)
  holdouts <- lapply(list(later, rows[rows$id > 2000, ]), predict, object = lazy$bins)
  expect_equal(cutoffs(lazy, holdouts[[1]]), cutoffs(plain, holdouts[[2]]), tolerance = 1e-6)
  expect_equal(score_metrics(lazy$fit), score_metrics(plain$fit), tolerance = 1e-6)
  expect_equal(stability_index(card, later, w), stability_index(card, rows[rows$id > 2000, ], w))
})

test_engines("bins on an inferred sample equal those in R, for every fit", \(con) {
  data <- warehouse(1500)
  tables <- lapply(split(data, is.na(data$y)), warehouse_table, con = con)
  files <- lapply(tables, rows_of)
  model <- y ~ x1 + x2 + f + income
  bins <- quietly(bin_variables(model, files[[1]], max_bins = 3))
  again <- function(files, fitter, type = "woe") {
    binned <- lapply(files, predict, object = bins, type = type)
    fit <- fitter(model, binned[[1]], rejects = binned[[2]], weights = w)
    bin_variables(fit, files[[1]], rejects = files[[2]])
  }
  for (fitter in applicant_fitters) {
    expect_same_bins(quietly(again(tables, fitter)), quietly(again(files, fitter)))
  }
  guarded <- applicant_fitters$guarded_logit
  expect_same_bins(quietly(again(tables, guarded, "bin")), quietly(again(files, guarded, "bin")))
  raw <- function(files, formula = y ~ x1 + f + flag + day) {
    fit <- guarded_logit(formula, files[[1]], rejects = files[[2]])
    bin_variables(fit, files[[1]], rejects = files[[2]])
  }
  expect_same_bins(quietly(raw(tables)), quietly(raw(files)))
  expect_refusal(raw(tables, y ~ income), "unavailable", "`income`")
  fit <- quietly(guarded_logit(y ~ x1, tables[[1]], rejects = tables[[2]]))
  fewer <- dplyr::filter(tables[[2]], .data$id > 50)
  expect_refusal(bin_variables(fit, tables[[1]], rejects = fewer), "argument", "do not add up")
  expect_refusal(bin_variables(fit, files[[1]], rejects = files[[2]]), "argument", "database")
})

test_engines(
  "a number of very many values is counted by ranges, and its bins hold their rows",
  \(con) {
    data <- warehouse(6000)
    data$income[1:900] <- rep(c(0, 999.99, NA), 300)
    table <- warehouse_table(con, data)
    bin <- \(data, ...) bin_variables(y ~ income, data, special = 999.99, ...)
    lazy <- bin(table, control = list(fetch_limit = 2000))
    exact <- as.data.frame(bin(data))
    found <- as.data.frame(lazy)
    expect_equal(sum(found$iv), sum(exact$iv), tolerance = 0.03)
    expect_equal(
      found$events,
      as.vector(tapply(data$y, predict(lazy, data, "bin")$income, sum, na.rm = TRUE))
    )
    by_hand <- \(data, ...) bin(data, breaks = list(income = c(500.005, 1234.5)), ...)
    expect_same_bins(by_hand(table, control = list(fetch_limit = 2000)), by_hand(data))
  }
)

test_engines("scoring sees earlier steps, and refuses what it would get wrong", \(con) {
  data <- warehouse(500)[c("id", "x1", "x2", "f", "y")]
  bins <- bin_variables(y ~ x2 + f, data)
  card <- points_card(reject_logit(y ~ x2 + f, predict(bins, data)), bins)
  data$f[1:2] <- c("SHOP", NA)
  data$x2[3:4] <- c(NA, NaN)
  table <- lazy_table(con, data)
  expect_equal(rows_of(quietly(predict(card, table)))$points, quietly(predict(card, data)))
  changed <- rows_of(quietly(predict(card, dplyr::mutate(table, x2 = .data$x1 - 2))))
  expect_equal(changed$points, quietly(predict(card, transform(data, x2 = x1 - 2))))
  table <- dplyr::filter(table, .data$id > 4)
  expect_refusal(predict(card, predict(bins, table)), "bins", "binned already")
  expect_refusal(predict(card, predict(card, table)), "argument", "`points`")
  expect_refusal(predict(card, dplyr::select(table, "f")), "formula", "`x2`")
  expect_refusal(predict(card, lazy_table(con, transform(data, x2 = "1"))), "covariate", "`x2`")
})

test_engines("a server that drops the connection gives a classed error", \(con) {
  table <- warehouse_table(con, warehouse(300))
  bins <- quietly(bin_variables(y ~ x2, table))
  # odbc itself aborts R when it closes a connection that the server has ended.
  if (inherits(con, "PostgreSQLConnection")) {
    process <- DBI::dbGetQuery(con, "SELECT pg_backend_pid()")[[1]]
    DBI::dbGetQuery(
      local_engine("postgres"),
      sprintf("SELECT pg_terminate_backend(%d, 5000)", process)
    )
  } else {
    suppressWarnings(DBI::dbDisconnect(con))
  }
  expect_refusal(predict(bins, table), "database")
  expect_refusal(guarded_logit(y ~ x2, table), "database")
})

test_engines("padded text and single precision score as R reads them", \(con) {
  data <- transform(warehouse(), code = c("A", "BB", "CCC")[1 + id %% 3], rate = 2.3 + x1 / 10)
  table <- lazy_table(con, data[c("id", "y", "code", "rate")], c(code = "CHAR(3)", rate = "REAL"))
  rows <- rows_of(table)
  breaks <- list(rate = c(2.2, 2.3, 2.4), code = as.list(unique(rows$code)))
  bins <- quietly(bin_variables(y ~ code + rate, table, breaks = breaks))
  expect_same_bins(bins, quietly(bin_variables(y ~ code + rate, rows, breaks = breaks)))
  expect_equal(rows_of(predict(bins, table)), predict(bins, rows), ignore_attr = "risklogit_bins")
  expect_equal(stability_index(bins, table), stability_index(bins, rows))
})

test_that("in SQLite, numbers stored as text are read as numbers, and blanks as missing", {
  skip_if(length(engine_lacks("sqlite")) > 0)
  con <- local_engine("sqlite")
  data <- transform(warehouse(), income = replace(income, id %% 7 == 0, NA))
  data <- data[c("id", "y", "x1", "income")]
  bins <- quietly(bin_variables(y ~ x1 + income, data))
  card <- quietly(points_card(guarded_logit(y ~ x1 + income, predict(bins, data)), bins))
  text <- transform(data, income = ifelse(is.na(income), c("", "NA"), income))
  for (type in c("TEXT", "REAL")) {
    table <- lazy_table(con, text, c(income = type))
    query <- paste("SELECT", as_sql(card, con), "AS x FROM", dbplyr::remote_name(table))
    expect_equal(DBI::dbGetQuery(con, query)$x, unname(predict(card, data)))
  }
  expect_refusal(bin_variables(y ~ income, table), "covariate", c("`income`", "numbers and text"))
  expect_refusal(guarded_logit(y ~ x1 + income, table), "covariate", "`income`")
})

test_engines("nested fits are compared, and applicants counted, as on the collected rows", \(con) {
  table <- warehouse_table(con)
  compare <- function(data, fitter, ...) {
    quietly(anova(fitter(y ~ x1 + x2, data, ...), fitter(y ~ x1 + x2 + f, data, ...)))
  }
  rows <- rows_of(table)
  expect_equal(compare(table, guarded_logit), compare(rows, guarded_logit), tolerance = 1e-6)
  expect_equal(
    compare(table, joint_logit, ~ . - x2),
    compare(rows, joint_logit, ~ . - x2),
    tolerance = 1e-6
  )
  counts <- function(data) {
    fit <- guarded_logit(y ~ x1, data)
    count_table_html(fit, fit$model)
  }
  expect_equal(counts(table), counts(rows))
  classes <- quietly(qd_logit(y ~ x1 + f, dplyr::filter(table, !is.na(.data$y))))
  expect_refusal(claims_table(classes, "x2"), "unavailable", "database")
})
