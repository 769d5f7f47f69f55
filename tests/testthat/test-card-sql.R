test_that("SQL scores NULLs, special codes, breaks and unseen levels as R does", {
  for (type in c("woe", "bin")) {
    case <- card_case(type = type)
    edges <- function(name) {
      c(outer(case$bins$variables[[name]]$breaks, 1 + c(-1, 0, 1) * 2^-52), NA, NaN, -9, Inf, -Inf)
    }
    new <- expand.grid(x1 = edges("x1"), x2 = edges("x2"), f = c("a", "b", "A", "a ", "", NA))
    expect_same_in_sql(case$card, rbind(case$data[names(new)], new))
  }
})

test_that("names and levels stay text", {
  levels <- c(
    "O'Brien",
    "caf\u00e9",
    "100%",
    "%s %d",
    "a\"b",
    "a\\",
    "x'); --",
    "NULL",
    "?",
    "a\nb"
  )
  names <- c("it's \"x\"", "gr\u00f6\u00dfe %s", "select")
  skip_if_not(l10n_info()[["UTF-8"]])
  data <- withr::with_seed(1, {
    level <- sample(10, 3000, TRUE)
    y <- rbinom(3000, 1, level / 12)
    data.frame(levels[level], rnorm(3000, y), runif(3000) < 0.3 + 0.3 * y, y)
  })
  names(data)[1:3] <- names
  card <- card_case(data, reformulate(paste0("`", names, "`"), "y"))$card
  expect_named(as_sql(card, type = "terms"), names)
  data[1, 1:3] <- NA
  data[2, 1] <- "100"
  expect_same_in_sql(card, data)
  data[[1]] <- iconv(data[[1]], "UTF-8", "latin1")
  expect_same_in_sql(card_case(data, reformulate(paste0("`", names, "`"), "y"))$card, data)
})

test_that("awkward breaks are exact under any options", {
  breaks <- c(-1e-7, 1e-30, 0.1, 0.1 + 0.2, 1 / 3, 1e5, 123456.789, 2^53 + 2, 1.23e22)
  x <- rep(c(outer(breaks, 1 + c(-1, 0, 1) * 2^-52)), 40)
  y <- withr::with_seed(1, rbinom(length(x), 1, rank(x) / length(x) * 0.8 + 0.1))
  data <- data.frame(x, y)
  case <- card_case(data, y ~ x, breaks = list(x = breaks))
  card <- points_card(case$fit, case$bins, points = 1e5, pdo = 1000)
  sql <- as_sql(card)
  for (piece in c("< 0.1 ", "< -0.0000001 ", "< 100000 ", "< 3.0000000000000004E-1 ")) {
    expect_match(sql, piece, fixed = TRUE)
  }
  withr::local_options(OutDec = ",", scipen = -9, digits = 3)
  expect_identical(as_sql(card), sql)
  expect_same_in_sql(card, data)
  withr::defer(Sys.setlocale("LC_NUMERIC", "C"))
  skip_if(suppressWarnings(Sys.setlocale("LC_NUMERIC", "de_DE.UTF-8")) == "", "no German locale")
  expect_identical(as_sql(card), sql)
})

test_that("SQLite reads every number back as the same double", {
  skip_if_not_installed("RSQLite")
  con <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
  withr::defer(DBI::dbDisconnect(con))
  withr::local_seed(1)
  x <- rnorm(3000) * 10^sample(-25:25, 3000, TRUE)
  x <- c(x, signif(x, sample(15, 3000, TRUE)), 0, Inf, -Inf)
  rows <- paste0("(1.0 * ", literal_sql(x, named_dialect("sqlite")), ")", collapse = ", ")
  expect_identical(DBI::dbGetQuery(con, paste("VALUES", rows))[[1]], x)
})

test_that("dates are compared as dates, however SQLite stores them", {
  data <- transform(card_borrowers(), day = as.Date("2020-01-01") + round(20 * x1))
  card <- card_case(data, truth ~ day + f)$card
  first <- as.Date(ceiling(card$bins$variables$day$breaks[1]), origin = "1970-01-01")
  expect_match(as_sql(card), paste0("\"day\" < DATE '", first, "'"), fixed = TRUE)
  expect_same_in_sql(card, data, ansi = FALSE)
  expect_same_in_sql(card, data, ansi = FALSE, stored = transform(data, day = as.character(day)))
})

test_that("a CASE gives any value of a bin", {
  skip_if_not_installed("RSQLite")
  case <- card_case()
  con <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
  withr::defer(DBI::dbDisconnect(con))
  DBI::dbWriteTable(con, "t", case$data)
  labels <- predict(case$bins, case$data, type = "bin")
  for (variable in case$bins$variables) {
    run <- function(values, otherwise) {
      sql <- case_sql(variable, values, otherwise, named_dialect("sqlite"))
      DBI::dbGetQuery(con, paste("SELECT", sql, "FROM t"))[[1]]
    }
    expect_identical(run(variable$table$woe, 0), case$binned[[variable$name]])
    expect_identical(run(variable$table$bin, NA), as.character(labels[[variable$name]]))
  }
})

test_that("as_sql() checks its arguments", {
  case <- card_case()
  expect_refusal(as_sql(case$bins), "argument", "`card`")
  expect_refusal(as_sql(case$card, "terms"), "argument", "`con`")
  expect_refusal(as_sql(case$card, type = "woe"), "argument", "`type`")
})
