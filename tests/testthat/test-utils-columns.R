# Ways to store a column of small whole numbers, each with a term that gives the numbers back.
numeric_forms <- function() {
  spss <- function(x) haven::labelled_spss(x, c(refused = 99), na_values = 99)
  list(
    list(identity, "%s"),
    list(as.integer, "I(%s * 1)"),
    list(bit64::as.integer64, "I(%s * 0.5 * 2)"),
    list(bit64::as.integer64, "log(exp(%s))"),
    list(\(x) haven::labelled(x, c(one = 1)), "poly(%s, 1, raw = TRUE)"),
    list(spss, "I(%s + 0)"),
    list(.Date, "%s"),
    list(.Date, "as.numeric(%s)"),
    list(\(x) .POSIXct(3600 * (x + 2), "Asia/Tokyo"), "I(as.POSIXlt(%s)$hour - 11)"),
    list(\(x) as.difftime(x, units = "days"), "as.numeric(%s)"),
    list(\(x) cbind(a = x), "%s"),
    list(I, "%s")
  )
}

# The same for a factor of three levels. All but the first may name or order them otherwise.
factor_forms <- function() {
  list(
    list(identity, "%s"),
    list(as.character, "%s"),
    list(\(f) ordered(f, c("c", "none", "a", "b")), "%s"),
    list(\(f) addNA(factor(f, c("a", "b"))), "%s"),
    list(\(f) haven::labelled(as.integer(f), c(a = 1L, b = 2L, c = 3L)), "haven::as_factor(%s)"),
    list(\(f) bit64::as.integer64(1e5 * as.integer(f)), "factor(%s)"),
    list(\(f) factor(f, labels = c("0", "1", "2+")), "relevel(%s, 2)")
  )
}

# Applicants in random column classes, and the formula under which they equal the plain ones.
random_forms <- function(data, seed) {
  withr::local_seed(seed)
  forms <- setNames(c(sample(numeric_forms(), 2), sample(factor_forms(), 1)), names(data)[1:3])
  for (name in names(forms)) {
    data[[name]] <- forms[[name]][[1]](data[[name]])
  }
  terms <- sprintf(vapply(forms, `[[`, "", 2), names(forms))
  list(data = data, formula = reformulate(terms, "y"), selection = reformulate(terms[-2]))
}

test_each(
  "in any column classes, a table equals its rows, and two files equal one",
  function(fit_with) {
    skip_if_not_installed("haven")
    skip_if_not_installed("bit64")
    plain <- coarse_applicants()
    counted <- count_table(plain)
    results <- function(fit, data) {
      eta <- predict(fit, data, type = "link")
      x <- model.matrix(fit, data = data)
      list(unname(c(eta)), unname(rowSums(x %*% vcov(fit) * x)))
    }
    expected <- results(quietly(fit_with(plain)), counted)
    for (seed in 1:12) {
      rows <- random_forms(plain, seed)
      table <- random_forms(counted, seed)$data
      fit <- function(...) {
        quietly(fit_with(..., formula = rows$formula, selection = rows$selection))
      }
      fits <- list(fit(rows$data), fit(table, weights = n))
      if (inherits(fits[[1]], "risklogit_applicants")) {
        rejected <- is.na(plain$y)
        fits[[3]] <- fit(rows$data[!rejected, ], rejects = rows$data[rejected, 3:1])
        sample <- inferred_sample(fits[[3]])
        expect_equal(
          predict(fits[[3]], sample),
          predict(fits[[3]])[sample$.row],
          ignore_attr = TRUE
        )
      }
      for (each in fits) {
        expect_equal(results(each, table), expected, tolerance = 1e-6)
      }
    }
  }
)

test_that("resamples of a table agree in distribution with those of its rows", {
  withr::local_seed(1)
  rows <- coarse_applicants(1500)
  for (fit_with in applicant_fitters) {
    spread <- function(...) {
      errors(quietly(fit_with(y ~ x1 + x2, ...)), type = "bootstrap", replicates = 400)
    }
    expect_digits(spread(count_table(rows), weights = n), spread(rows), -log10(0.2))
  }
})

test_that("a level is no identifier just because a table has few rows", {
  rows <- transform(coarse_applicants(), f = factor(paste0("region", 1:30))[rep_len(1:30, 4000)])
  table <- count_table(na.omit(rows[c("y", "f")]))
  table <- table[table$f != "region9" | table$y == 0, ]
  fit <- quietly(reject_logit(y ~ f, table, weights = n))
  expect_equal(coef(fit)[-30], coef(exact_glm(y ~ f, rows))[-30])
})

test_that("user-missing values are missing inside terms and conditions", {
  skip_if_not_installed("haven")
  data <- transform(applicants(), age = round(40 + 9 * x1))
  spss <- data
  spss$age <- haven::labelled_spss(replace(data$age, 1:40, 97:98), na_range = c(97, 99))
  expected <- function(...) coef(reject_logit(data = data[-(1:40), ], ...))
  expect_equal(coef(quietly(reject_logit(y ~ log(age), spss))), expected(y ~ log(age)))
  expect_equal(
    coef(quietly(reject_logit(y ~ x2, spss, subset = age > 30))),
    expected(y ~ x2, subset = age > 30)
  )
})

test_that("a real factor may have numbers for levels, and an open or a named one among them", {
  data <- transform(applicants(6000), years = factor(1:15))
  for (last in c("15+", ">=15", "15 or more", "none")) {
    levels(data$years)[15] <- last
    expect_equal(coef(reject_logit(y ~ years, data)), coef(exact_glm(y ~ years, data)))
  }
})

test_that("the fields of a POSIXlt can be used in terms and in `subset`", {
  data <- applicants()
  data$p <- as.POSIXlt(as.POSIXct("2022-01-01", "Asia/Tokyo") + 86400 * round(500 * data$x1))
  data$year <- data$p$year
  expected <- exact_glm(y ~ year, data[data$year > 120, ])
  for (formula in c(y ~ I(p$year), y ~ I(data$p$year), y ~ I(unclass(p)$year))) {
    fit <- reject_logit(formula, data, subset = p$year > 120)
    expect_equal(coef(fit), coef(expected), ignore_attr = TRUE)
  }
  rejected <- is.na(data$y)
  fit <- reject_logit(
    y ~ I(p$year),
    data[!rejected, ],
    rejects = data[rejected, ],
    subset = p$year > 120
  )
  expect_equal(predict(fit, data[1:5, ]), predict(expected, data[1:5, ]))
})
