# The greatest information value over every way to cut the classes, by plain loops.
brute_iv <- function(bad, good, max_bins, min_share, trends, totals = c(sum(bad), sum(good))) {
  best <- -Inf
  for (mask in seq_len(2^(length(bad) - 1)) - 1) {
    bin <- cumsum(c(1, as.integer(intToBits(mask))[seq_len(length(bad) - 1)]))
    counts <- rowsum(cbind(bad, good), bin)
    shares <- t(t(counts) / totals) + (counts[, 1] * counts[, 2] == 0) * 0.5 / min(totals)
    woe <- log(shares[, 2] / shares[, 1])
    ordered <- any(vapply(trends, \(trend) all(trend * diff(woe) <= 0), TRUE))
    heavy <- all(rowSums(counts) >= min_share * sum(totals))
    if (mask == 0 || (max(bin) <= max_bins && heavy && ordered)) {
      best <- max(best, sum((shares[, 2] - shares[, 1]) * woe))
    }
  }
  best
}

counts_of <- function(x, bad, good) {
  data.frame(x = c(x, x), y = rep(1:0, each = length(x)), w = c(bad, good))
}

test_that("the bins equal brute force, with pure classes and missing values too", {
  withr::local_seed(1)
  trends <- list(c(1, -1), 0, 1, -1)
  for (run in 1:48) {
    bad <- rpois(8, runif(8, 0, 12)) + c(1, rep(0, 7))
    good <- rpois(8, runif(8, 0, 40)) + (bad == 0)
    limits <- list(max_bins = sample(2:6, 1), min_share = sample(c(0, 0.05, 0.15), 1))
    monotone <- list(TRUE, FALSE, "increasing", "decreasing")[[run %% 4 + 1]]
    data <- counts_of(c(sort(rnorm(8)), NA), c(bad, 5), c(good, 9))
    bins <- quietly(bin_variables(y ~ x, data, limits[[1]], limits[[2]], monotone, weights = w))
    totals <- c(sum(bad) + 5, sum(good) + 9)
    best <- brute_iv(bad, good, limits[[1]], limits[[2]], trends[[run %% 4 + 1]], totals)
    expect_equal(sum(utils::head(as.data.frame(bins)$iv, -1)), best, tolerance = 1e-10)
  }
})

test_that("categories merge in the order of their rates, and ordered levels in their own", {
  bad <- c(30, 5, 22, 9, 14, 40)
  good <- c(70, 95, 60, 120, 50, 45)
  data <- counts_of(letters[1:6], bad, good)
  iv <- function(data) sum(as.data.frame(bin_variables(y ~ x, data, 3, weights = w))$iv)
  by_rate <- order(bad / good)
  expect_equal(iv(data), brute_iv(bad[by_rate], good[by_rate], 3, 0.05, 0))
  expect_equal(iv(transform(data, x = ordered(x))), brute_iv(bad, good, 3, 0.05, c(1, -1)))

  rare <- counts_of(c("a", "b", "r", "s"), c(50, 300, 3, 0), c(450, 200, 0, 3))
  binned <- predict(bin_variables(y ~ x, rare, weights = w), rare, "bin")$x
  expect_equal(binned[3], binned[4])
})

test_that("whole weights equal repeated rows, and the order of rows does not matter", {
  data <- applicants(900)
  data$w <- rep(0:3, length.out = 900)
  data$x2[1:70] <- NA
  data$f <- as.character(data$f)
  bin <- function(data, ...) quietly(bin_variables(y ~ x1 + x2 + f, data, ...))$variables
  expect_identical(bin(data, weights = w), bin(data[rep(1:900, data$w), ]))
  data$w <- data$w + sqrt(1:900)
  expect_equal(bin(data[900:1, ], weights = w), bin(data, weights = w), tolerance = 1e-13)
})

test_that("the table counts the rows that predict() puts in each bin, within the limits", {
  data <- na.omit(applicants(3000))
  data$x1[1:90] <- rep(c(NA, -7, 999), 30)
  bins <- bin_variables(y ~ ., data, 5, 0.08, special = list(x1 = c(-7, 999, -8), f = "c"))
  table <- as.data.frame(bins)
  expect_named(table, c("variable", "bin", "events", "non_events", "woe", "iv"))
  for (name in c("x1", "x2", "f")) {
    own <- table[table$variable == name, ]
    binned <- predict(bins, data, "bin")[[name]]
    counts <- unname(unclass(table(binned, data$y)))
    expect_equal(cbind(own$non_events, own$events), counts)
    woe <- log(counts[, 1] / sum(counts[, 1])) - log(counts[, 2] / sum(counts[, 2]))
    expect_equal(predict(bins, data)[[name]], woe[binned])
  }
  x1 <- bins$variables$x1$table
  regular <- x1[x1$kind == "regular", ]
  expect_lte(nrow(regular), 5)
  expect_gte(min(regular$events + regular$non_events), 0.08 * nrow(data))
  expect_false(is.unsorted(regular$woe))
  expect_equal(x1$woe[x1$bin == "Special: -8"], 0)
})

test_that("breaks are round, closed on the left, and can be set by hand", {
  data <- counts_of(c(-3, 0.2, 17.3, 24.9, 25.01), 1:5 * 10, 5:1 * 10)
  expect_identical(bin_variables(y ~ x, data, weights = w)$variables$x$breaks, c(0, 9, 20, 25))
  expect_identical(round_between(0, 1), 1)
  expect_identical(round_between(0.3, 0.1 + 0.2), 0.1 + 0.2)
  bins <- bin_variables(y ~ x, data, breaks = list(x = c(20, 0.2, Inf)), weights = w)
  expect_equal(as.data.frame(bins)$events, c(10, 50, 90))
  binned <- predict(bins, data.frame(x = c(-Inf, 0.2, 20)), "bin")$x
  expect_equal(as.character(binned), c("(-Inf, 0.2)", "[0.2, 20)", "[20, Inf)"))

  groups <- list(x = list(c(-3, 24.9, 7), 0.2))
  bins <- expect_report(bin_variables(y ~ x, data, breaks = groups, weights = w), "unseen", "7")
  expect_equal(as.data.frame(bins)$events, c(50, 20, 80))
  expect_equal(as.integer(predict(bins, data.frame(x = c(7, 0.2, 17.3)), "bin")$x), 1:3)
})

test_that("what is first met when scoring is neutral, and counted", {
  bins <- bin_variables(y ~ x1 + f, applicants())
  new <- data.frame(x1 = c(NA, 0, NA), f = c("z", "a", NA))
  expect_warning(woe <- predict(bins, new), "in 2 rows", class = "risklogit_warning_unseen")
  expect_equal(unlist(woe[-2, ], use.names = FALSE), rep(0, 4))
  binned <- quietly(predict(bins, new, "bin"))
  expect_equal(as.integer(binned$x1[1]), which.min(abs(bins$variables$x1$table$woe)))
  expect_equal(nrow(predict(bins, new[0, ], "bin")), 0)
  expect_refusal(predict(bins, new["f"]), "formula", "`x1`")
  expect_refusal(predict(bins, transform(new, x1 = "1")), "covariate", "`x1`")
  expect_refusal(predict(replace(bins, "format_version", 99), new), "unavailable")
})

test_that("every class of column gets the bins of its plain values", {
  skip_if_not_installed("bit64")
  skip_if_not_installed("haven")
  data <- transform(applicants(), x = round(10 * x1) + 100)
  woe <- function(x, formula = y ~ x) {
    data$x <- x
    predict(bin_variables(formula, data), data[!is.na(data$y), ])$x
  }
  plain <- woe(data$x)
  expect_equal(woe(.Date(data$x)), plain)
  expect_equal(woe(.difftime(data$x, "days")), plain)
  expect_equal(woe(bit64::as.integer64(data$x)), plain)
  expect_equal(woe(haven::labelled(data$x, c(usual = 100))), plain)
  spss <- haven::labelled_spss(replace(data$x, 1:99, -1), na_values = -1)
  expect_equal(woe(spss), woe(replace(data$x, 1:99, NA)))
  expect_equal(woe(data$x > 100), woe(as.numeric(data$x > 100)))
  expect_equal(woe(as.character(data$f)), woe(data$f))
  expect_equal(woe(as.integer(data$f) * 1e5, y ~ factor(x)), woe(data$f))
  expect_equal(woe(addNA(replace(data$f, 1:99, NA))), woe(replace(data$f, 1:99, NA)))
})

test_that("useless columns are named, and do not break the fit", {
  data <- transform(applicants(), same = 1, word = "a", none = NA, id = 1:1500)
  expect_report(bin_variables(y ~ x1 + same, data), "one_bin", c("`same`", "constant"))
  expect_report(bin_variables(y ~ x1 + none, data), "one_bin", c("`none`", "missing"))
  expect_report(bin_variables(y ~ x1 + id, data), "identifier", "`id`")
  expect_refusal(bin_variables(y ~ id, transform(data, id = paste0("a", id))), "covariate", "`id`")
  model <- y ~ x1 + same + word + none
  bins <- quietly(bin_variables(model, data))
  for (type in c("woe", "bin")) {
    fit <- quietly(guarded_logit(model, predict(bins, data, type)))
    expect_equal(
      na.omit(coef(fit)),
      coef(guarded_logit(y ~ x1, predict(bins, data, type))),
      ignore_attr = TRUE,
      tolerance = 1e-6
    )
  }
  expect_equal(count_panels(plot(bins)), 4)
  expect_output(print(bins), "IV.*\nx1 .*decreasing.*\nsame ")
})

test_that("bad arguments are refused by name", {
  data <- applicants()
  bin <- function(...) bin_variables(y ~ x1 + f, data, ...)
  expect_refusal(bin(special = list(x9 = 1)), "argument", "`x9`")
  expect_refusal(bin(special = list(x1 = "a")), "argument", "`x1`")
  expect_refusal(bin(breaks = c(1, 2)), "argument", "`breaks`")
  expect_refusal(bin(breaks = list(f = list("a", c("a", "b")))), "argument", "\"a\"")
  expect_refusal(bin(monotone = "up"), "argument", "`monotone`")
  expect_refusal(bin(min_share = 5), "argument", "`min_share`")
  expect_refusal(bin(maxbins = 5), "argument", "`maxbins`")
  expect_refusal(bin_variables(data, y ~ x1), "argument", "`x`")
})

test_that("a fit is binned on its inferred sample", {
  data <- applicants()
  model <- y ~ x1 + x2 + f
  fits <- list(
    guarded_logit(model, data, subset = x1 > -2),
    reject_logit(model, data, "fuzzy", uplift = 2),
    el_fit(data)
  )
  for (fit in fits) {
    expected <- bin_variables(model, inferred_sample(fit), weights = .weight)
    expect_equal(as.data.frame(bin_variables(fit, data)), as.data.frame(expected))
  }
  expect_refusal(bin_variables(fit, data, weights = x1), "argument", "`weights`")
  expect_refusal(bin_variables(fit, `rownames<-`(data[1500:1, ], NULL)), "argument", "`y`")
})

test_that("two files must be those of the fit, and follow-ups count with their outcomes", {
  data <- transform(followed_applicants(), x1 = round(x1, 1))
  model <- y ~ x1 + f
  accepts <- data[data$accepted, ]
  rejects <- data[!data$accepted, ]
  bins <- bin_variables(model, accepts, rejects = rejects, followed_up = followed)
  expect_equal(bins$variables, bin_variables(model, data)$variables)
  binned <- lapply(list(accepts, rejects), predict, object = bins)
  fit <- guarded_logit(model, binned[[1]], rejects = binned[[2]], followed_up = followed)
  sample <- inferred_sample(fit)
  sample[c("x1", "f")] <- rbind(accepts, rejects)[as.integer(sample$.row), c("x1", "f")]
  expect_equal(
    as.data.frame(bin_variables(fit, accepts, rejects = rejects)),
    as.data.frame(bin_variables(model, sample, weights = .weight))
  )
  expect_refusal(bin_variables(fit, accepts), "argument", "`rejects`")
  shuffled <- rejects[order(rejects$x2), ]
  expect_refusal(bin_variables(fit, accepts, rejects = shuffled), "argument", "same order")
})

test_that("binning, inferring and binning again loses no row of the real books", {
  job <- function(model, accepts, rejects, type, ...) {
    refit <- function(bins) {
      binned <- lapply(list(accepts, rejects), predict, object = bins, type = type)
      guarded_logit(model, binned[[1]], rejects = binned[[2]], weights = w)
    }
    first <- refit(bin_variables(model, accepts, weights = w, ...))
    bins <- bin_variables(first, accepts, rejects = rejects, ...)
    fit <- refit(bins)
    expect_true(fit$converged)
    expect_equal(unname(fit$counts$rows), c(nrow(accepts), nrow(rejects)))
    table <- bins$variables[[1]]$table
    expect_equal(sum(table$events, table$non_events), sum(fit$counts$total))
  }
  accepts <- real_data("as-saved/auto_accepts.csv")
  names(accepts)[names(accepts) == "weight"] <- "w"
  quietly(job(bad ~ . - app_id, accepts, real_data("as-saved/auto_rejects.csv"), "woe"))
  sas <- real_data("sas_accepts_rejects.csv")
  names(sas)[names(sas) == "freq"] <- "w"
  files <- split(sas, is.na(sas$GB))
  codes <- list(TMADD = 999, TMJOB1 = 999)
  for (type in c("woe", "bin")) {
    quietly(job(GB ~ . - accepted, files[[1]], files[[2]], type, special = codes))
  }
})

test_that("a bin of a few accepts that takes most rejects is named", {
  data <- applicants()
  data$x1[is.na(data$y) | seq_len(1500) == which(data$y == 1)[1]] <- NA
  bins <- bin_variables(y ~ x1 + x2, data)
  expect_warning(predict(bins, data), "of `x1`", class = "risklogit_warning_thin_bin")
  expect_silent(predict(bins, data[!is.na(data$y), ]))
})
