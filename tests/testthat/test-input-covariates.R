probabilities <- function(fit, ...) {
  unname(predict(fit, ..., type = "response"))
}

test_each("the class of the table and of its columns does not matter", function(fit_with) {
  for (package in c("tibble", "data.table", "bit64")) {
    skip_if_not_installed(package)
  }
  data <- coarse_applicants()
  expected <- probabilities(quietly(fit_with(data)), data)
  variants <- list(
    tibble::as_tibble(data),
    data.table::as.data.table(data),
    transform(data, x1 = as.integer(x1), x2 = bit64::as.integer64(x2)),
    transform(data, x1 = as.Date("2020-01-01") + x1, x2 = as.difftime(x2, units = "days")),
    transform(data, x1 = as.POSIXct("2020-01-01") + x1, f = as.character(f)),
    transform(data, f = ordered(f, c("c", "unused", "a", "b"))),
    transform(data, x1 = x1 * 1e9, x2 = x2 + 1e6)
  )
  for (variant in variants) {
    expect_equal(
      probabilities(quietly(fit_with(variant[4000:1, ])), variant),
      expected,
      tolerance = 1e-7
    )
  }
})

test_each("odd names stay text, in results and in messages", function(fit_with) {
  data <- coarse_applicants()
  # R has names with accents only where the locale does.
  accented <- if (l10n_info()[["UTF-8"]]) "d\u00e9j\u00e0" else "deja"
  odd <- setNames(data, c(paste("100%s", accented, "{vu}"), "x2", "a b", "y %d"))
  formula <- reformulate(c(paste0("`", names(odd)[1], "`"), "x2", "I(`a b` %in% \"b\")"), "`y %d`")
  expected <- quietly(fit_with(data, y ~ x1 + x2 + I(f == "b")))
  fit <- quietly(fit_with(odd, formula))
  expect_equal(probabilities(fit, odd[1, ]), probabilities(expected, data[1, ]))
  expect_output(print(summary(fit)), "100%s", fixed = TRUE)
  odd[2, 1] <- Inf
  expect_refusal(fit_with(odd, formula), "covariate", c("100%s", "{vu}", "row 2"))
})

test_each("transformed terms predict one new row", function(fit_with) {
  data <- transform(coarse_applicants(), id = 1:4000)
  formulas <- c(y ~ poly(x1, 2) + x2 + f, y ~ splines::ns(x1, 2) + x2 + scale(x1):f, y ~ . - id)
  for (formula in formulas) {
    fit <- quietly(fit_with(data, formula, contrasts = list(f = "contr.sum")))
    row <- data.frame(x1 = data$x1[1], x2 = data$x2[1], f = as.character(data$f[1]))
    expect_equal(c(probabilities(fit, row)), c(rbind(cbind(probabilities(fit, data)))[1, ]))
    withr::with_options(
      list(contrasts = c("contr.helmert", "contr.sum")),
      expect_equal(fitted(fit), fitted(quietly(fit_with(data, formula))))
    )
  }
})

test_each("collinear and constant columns get NA, and are named", function(fit_with) {
  data <- transform(coarse_applicants(), twice = 2 * x1 + 1, same = 0.1, one = "u")
  fit <- expect_report(
    fit_with(data, y ~ x1 + twice + same + one + x2 + f),
    "aliased",
    c("`twice`", "`same`", "`oneu`")
  )
  expected <- quietly(fit_with(data))
  expect_equal(vcov(fit, complete = FALSE), vcov(expected))
  expect_equal(probabilities(fit, data), probabilities(expected, data))
})

test_each("numbers read as text, and identifiers, are named", function(fit_with) {
  data <- coarse_applicants()
  commas <- sub(".", ",", seq(0.01, 40, by = 0.01), fixed = TRUE)
  expect_refusal(
    fit_with(transform(data, x1 = commas)),
    "covariate",
    c("`x1`", "\"0,0", "decimal comma")
  )
  expect_refusal(
    fit_with(transform(data, x1 = factor(c(1:39, "?")))),
    "covariate",
    c("\"?\"", "na.strings")
  )
  expect_refusal(
    fit_with(transform(data, f = paste0("id", 1:4000))),
    "covariate",
    c("`f`", "identifier")
  )
})

test_that("so are they in files as their owners saved them", {
  loans <- real_data("as-saved/bankloan_fr.csv", sep = ";")
  expect_refusal(
    em_logit(defaut ~ age + autre_dette, loans),
    "covariate",
    c("`autre_dette`", "decimal comma")
  )
  credit <- real_data("as-saved/kredit.csv", header = FALSE)
  expect_refusal(em_logit(V21 ~ V2 + V18, credit, event = 3), "outcome")
  expect_refusal(
    reject_logit(
      V21 ~ V2 + I(V1 == "A11") + V5,
      transform(credit, V2 = replace(V2, 1, "?")),
      event = 2
    ),
    "covariate",
    "`V2`"
  )
})

test_each("values that cannot be used are named with their row", function(fit_with) {
  data <- coarse_applicants()
  expect_refusal(
    fit_with(transform(data, x1 = replace(x1, 7, NaN))),
    "covariate",
    c("`x1`", "NaN", "row 7")
  )
  expect_refusal(fit_with(data, y ~ log(x1 - 1) + x2), "covariate", c("`log(x1 - 1)`", "-Inf"))
  expect_refusal(fit_with(data, weights = replace(rep(1, 4000), 5, -1)), "weights", "row 5")
  expect_refusal(fit_with(transform(data, x1 = I(as.list(x1)))), "covariate", "`x1`")
  fit <- quietly(fit_with(data))
  expect_refusal(
    predict(fit, transform(data, f = replace(as.character(f), 3, "new"))),
    "new_level",
    c("`f`", "\"new\"", "row 3")
  )
})

test_each("a model that is too wide is refused before it is built", function(fit_with) {
  data <- transform(coarse_applicants(), g = factor(paste0("g", 1:400)), h = factor(letters[1:25]))
  expect_refusal(fit_with(data, y ~ x2 + g * h), "too_wide", "`g:h`")
})
