test_engines("random cards on random column types have R's points, or are refused", \(con) {
  skip_if_not(l10n_info()[["UTF-8"]])
  withr::local_seed(1)
  allowed <- \(kind) is.null(kind$must) || engine_of(con) %in% kind$must
  for (round in 1:2) {
    kinds <- column_kinds()
    # This driver gives booleans as text, which R refuses for a number too.
    kinds$boolean_number$must <- if (inherits(con, "OdbcConnection")) "none"
    sure <- sample(Filter(allowed, kinds))
    others <- Filter(Negate(allowed), kinds)
    for (own in c(split(sure, seq_along(sure) %% 6), split(others, seq_along(others)))) {
      case <- random_card(own)
      stored <- replace(
        case$data,
        names(own),
        Map(\(kind, x) kind$stored(x), own, case$data[names(own)])
      )
      types <- unlist(lapply(own, `[[`, "type"))
      table <- lazy_table(con, stored, if (!all(is.na(types))) types[!is.na(types)])
      altered <- names(Filter(\(kind) kind$collected, own))
      rows <- replace(case$data, altered, quietly(rows_of(table))[altered])
      scored <- \(...) quietly(rows_of(predict(case$card, table, ...)))[-seq_along(rows)]
      if (!allowed(own[[1]])) {
        expect_refusal(scored(), "covariate", paste0("`", names(own), "`"))
        next
      }
      terms <- quietly(predict(case$card, rows, "terms"))
      expect_equal(
        vapply(scored("terms"), as.double, numeric(400)),
        terms,
        ignore_attr = "dimnames",
        label = toString(names(own))
      )
      reasons <- quietly(predict(case$card, rows, "reasons", baseline = "average"))
      found <- lapply(scored("reasons", baseline = "average"), as.character)
      expect_equal(found, as.list(reasons))
    }
  }
})

test_engines("without the table, levels that spell numbers or logicals suit any type", \(con) {
  withr::local_seed(2)
  kinds <- column_kinds()[c(
    "code_double",
    "code_padded",
    "code_decimal",
    "boolean_factor",
    "double",
    "text"
  )]
  case <- random_card(kinds)
  stored <- replace(
    case$data,
    names(kinds),
    Map(\(kind, x) kind$stored(x), kinds, case$data[names(kinds)])
  )
  table <- lazy_table(con, stored, c(code_decimal = "DECIMAL(8, 2)"))
  from <- paste(
    "FROM (SELECT id, code_double, code_padded + 0 AS code_padded, code_decimal, boolean_factor,"
  )
  others <- toString(DBI::dbQuoteIdentifier(con, c("double", "text")))
  from <- paste(from, others, "FROM", dbplyr::remote_name(table), ") t ORDER BY id")
  found <- without_remarks(DBI::dbGetQuery(con, paste("SELECT", as_sql(case$card, con), from)))[[1]]
  expect_equal(as.double(found), quietly(predict(case$card, case$data)))
})

scoring_case <- function() {
  data <- warehouse(600)[c("id", "x1", "x2", "f", "y")]
  c(card_case(data[!is.na(data$y), ], y ~ x2 + f)["card"], list(data = data))
}

test_engines("unseen values are counted as in R, within the rows that are checked", \(con) {
  case <- scoring_case()
  data <- case$data
  data$f[c(2, 3, 500)] <- c("SHOP", "SHOP", "new")
  data$x2[3:4] <- NA
  table <- dplyr::arrange(lazy_table(con, data), .data$id)
  said <- \(data) tryCatch(predict(case$card, data), risklogit_warning_unseen = conditionMessage)
  counts <- \(text) regmatches(text, gregexpr("[0-9]+ rows?", text))[[1]]
  expect_equal(counts(said(table)), c("4 rows", "2 rows", "3 rows"))
  expect_equal(counts(said(table)), counts(said(data)))
  withr::local_options(risklogit.check_rows = 100)
  expect_equal(counts(said(table)), c("3 rows", "2 rows", "2 rows"))
  withr::local_options(risklogit.check_rows = 0)
  expect_s3_class(said(table), "tbl_lazy")
})

test_engines("the check catches an engine that behaves otherwise than its dialect says", \(con) {
  case <- scoring_case()
  table <- lazy_table(con, case$data)
  name <- connection_dialect(con)$name
  careless <- dialects
  careless[[name]]$exact_text <- "SUBSTR(LOWER(%s), 2)"
  careless[[name]]$run <- FALSE
  local_constant("dialects", careless)
  expect_refusal(predict(case$card, table), "mismatch", c("`f`", "in R"))
  expect_refusal(as_sql(case$card, table), "mismatch", "`f`")
  expect_refusal(quietly(bin_variables(y ~ f, table)), "mismatch", c("`f`", "case"))
  expect_message(reject_logit(y ~ x2, table), "never been run", class = "risklogit_message_dialect")
})

test_engines(
  "scoring keeps a table's groups and order, and refuses stored weights of evidence",
  \(con) {
    case <- scoring_case()
    table <- lazy_table(con, case$data)
    expect_equal(dplyr::group_vars(predict(case$card, dplyr::group_by(table, .data$x1))), "x1")
    sorted <- dplyr::arrange(table, dplyr::desc(id))
    expect_equal(dplyr::collect(predict(case$card, sorted))$id, 600:1)
    expect_report(predict(case$card$bins, dplyr::arrange(table, x2)), "ignored")
    coded <- predict(case$card$bins, case$data)
    expect_refusal(
      predict(case$card, lazy_table(con, replace(coded, "f", case$data$f))),
      "bins",
      "`x2`"
    )
  }
)

test_that("a duration is binned and scored where it is an interval", {
  skip_if(length(engine_lacks("duckdb")) > 0)
  data <- transform(card_borrowers(), age = as.difftime(round(500 + 100 * x1), units = "days"))
  card <- card_case(data, truth ~ age)$card
  table <- lazy_table(local_engine("duckdb"), cbind(data, id = seq_len(nrow(data))))
  expect_equal(rows_of(predict(card, table))$points, predict(card, data))
})

test_that("SQLite's large amounts keep their fractions", {
  skip_if(length(engine_lacks("sqlite")) > 0)
  data <- transform(card_borrowers(), x = 3e9 + round(2 * x1) / 2)[c("x", "truth")]
  table <- lazy_table(local_engine("sqlite"), data, c(x = "NUMERIC"))
  bins <- \(data) as.data.frame(bin_variables(truth ~ x, data))
  expect_equal(bins(table), bins(data))
})

test_that("the SQL of the reasons grows as the card does, and ranks a wide one", {
  skip_if(length(engine_lacks("sqlite")) > 0)
  withr::local_seed(1)
  data <- as.data.frame(matrix(rbinom(3000 * 60, 1, 0.5), 3000))
  data$y <- rbinom(3000, 1, plogis(rowSums(data) - 30))
  table <- lazy_table(local_engine("sqlite"), cbind(data[1:50, ], id = 1:50))
  card <- \(p) quietly(card_case(data, reformulate(names(data)[1:p], "y"))$card)
  size <- \(card) nchar(dbplyr::sql_render(predict(card, table, "reasons"))) / length(card$points)
  wide <- card(60)
  expect_lt(size(wide), size(card(15)))
  found <- rows_of(predict(wide, table, "reasons"))[paste0("reason_", 1:4)]
  expect_equal(found, predict(wide, data[1:50, ], "reasons"))
})

test_engines("a term is computed from counts only if it is listed or proved", \(con) {
  data <- warehouse(900)[c("id", "x1", "x2", "y")]
  table <- lazy_table(con, data)
  common <- function(x) x %in% names(which(table(x) > 100))
  expect_refusal(reject_logit(y ~ x1 + common(x2), table), "not_rowwise", "common(x2)")
  log <- common
  expect_refusal(reject_logit(y ~ x1 + log(x2), table), "not_rowwise", "log(x2)")
  capped <- function(x) pmin(x, 1)
  expect_same_fit(reject_logit(y ~ x1 + capped(x2), table), reject_logit(y ~ x1 + capped(x2), data))
})
