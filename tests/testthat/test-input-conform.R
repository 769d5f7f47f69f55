test_that("the columns of a matrix are matched by name, in `rejects` and in `newdata`", {
  data <- applicants()
  fuzzy <- function(...) reject_logit(..., method = "fuzzy", uplift = 2)
  with_matrix <- function(rows, names) `$<-`(rows, "m", as.matrix(rows[names]))
  accepts <- with_matrix(na.omit(data), c("x1", "x2"))
  rejects <- with_matrix(data[is.na(data$y), ], c("x2", "x1"))
  fit <- fuzzy(y ~ m, accepts, rejects = rejects)
  expect_equal(predict(fit, rejects), predict(fuzzy(y ~ x1 + x2, data), rejects))
  colnames(rejects$m) <- c("x1", "other")
  expect_refusal(fuzzy(y ~ m, accepts, rejects = rejects), "rejects", c("`m`", "`other`"))
  expect_refusal(predict(fit, transform(data, m = x1)), "covariate", "matrix of 2 columns")
})

test_that("labels that contradict each other are refused", {
  skip_if_not_installed("haven")
  data <- applicants()
  label <- function(rows, codes) `$<-`(rows, "g", haven::labelled(1 + (rows$x1 > 0), codes))
  accepts <- label(na.omit(data), c(no = 1, yes = 2))
  rejects <- label(data[is.na(data$y), ], c(no = 2, yes = 1))
  formula <- y ~ haven::as_factor(g)
  expect_refusal(em_logit(formula, accepts, rejects = rejects), "rejects", "different codes")
  fit <- reject_logit(formula, accepts)
  expected <- unname(cumsum(coef(fit)))
  expect_equal(unname(predict(fit, data.frame(g = 1:2))), expected)
  expect_equal(unname(predict(fit, data.frame(g = c("no", "yes")))), expected)
})

test_that("a term computes the same from new data of another class, or names both classes", {
  data <- transform(
    applicants(),
    age = round(60 + 20 * x1),
    wait = as.difftime(x2, units = "days"),
    day = as.Date("2024-01-01") + round(20 * x2),
    grade = ordered(f, c("c", "a", "b"))
  )
  fit <- reject_logit(
    y ~ I(age > 50) + as.numeric(wait) + as.integer(f) + day + I(grade > "c"),
    data
  )
  same <- function(...) expect_equal(predict(fit, transform(data, ...)), predict(fit))
  same(age = as.character(age))
  same(age = factor(age))
  same(wait = `units<-`(wait, "hours"))
  same(f = factor(f, c("c", "b", "a")), grade = as.character(grade))
  same(day = as.numeric(day))
  refused <- function(text, ..., kind = "covariate") {
    expect_refusal(predict(fit, transform(data, ...)), kind, text)
  }
  refused(c("`age`", "numeric", "character", "\"old\""), age = "old")
  refused(c("`day`", "Date", "numeric"), day = 20240131)
  refused(c("`age`", "Date"), age = day)
  refused("\"new\"", f = "new", kind = "new_level")
})

test_that("a term that cannot follow `newdata` says so", {
  data <- applicants()
  x1 <- data$x1
  predicted <- function(formula, new = data) predict(reject_logit(formula, data), new)
  expect_refusal(predicted(data$y ~ data$x1), "formula", "outside `newdata`")
  expect_refusal(predicted(y ~ I(x2 * data[["x1"]])), "formula", "outside `newdata`")
  expect_refusal(predicted(y ~ x1 + x2, data[-1]), "formula", "no column `x1`")
  expect_refusal(predicted(y ~ exp(x1) + x2, data[-1]), "formula", "no column `x1`")
  for (formula in c(y ~ I(x1 - mean(x1)), y ~ I(x1 > median(x1)), y ~ rank(x1))) {
    expect_warning(predicted(formula, data[1:50, ]), class = "risklogit_warning_not_rowwise")
    expect_no_warning(predicted(formula))
  }
  centred <- y ~ I(x1 - mean(data$x1))
  expect_equal(predicted(centred, data[1:2, ]), predicted(y ~ x1)[1:2])
})
