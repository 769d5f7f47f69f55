test_that("points follow the textbook formula, and the score is their sum", {
  case <- card_case()
  table <- as.data.frame(case$card)
  expect_named(table, c("variable", "bin", "points", "woe", "events", "non_events"))
  beta <- coef(case$fit)
  factor <- 20 / log(2)
  exact <- (600 - factor * (log(30) + beta[[1]])) / 3 - factor * beta[table$variable] * table$woe
  expect_equal(table$points, unname(round(exact)))
  labels <- predict(case$bins, case$data, type = "bin")
  terms <- sapply(c("x1", "x2", "f"), \(name) {
    table$points[match(paste(name, labels[[name]]), paste(table$variable, table$bin))]
  })
  expect_identical(predict(case$card, case$data, "terms"), terms)
  expect_equal(predict(case$card, case$data), rowSums(terms))
  expect_equal(predict(case$card, case$data, "response"), unname(fitted(case$fit)))
})

test_that("doubling the odds adds pdo points", {
  for (type in c("woe", "bin")) {
    case <- card_case(type = type)
    card <- points_card(case$fit, case$bins, points = 500, odds = 10, pdo = 40)
    expect_identical(card$scale, c(points = 500, odds = 10, pdo = 40))
    odds <- exp(-predict(case$fit))
    expect_lte(max(abs(predict(card, case$data) - 500 - 40 * log2(odds / 10))), 1.5)
  }
})

test_that("every binary fit of the package makes a card, on either type of column", {
  data <- coarse_applicants()
  bins <- bin_variables(y ~ x1 + x2 + f, data)
  for (type in c("woe", "bin")) {
    binned <- predict(bins, data, type = type)
    for (fitter in all_fitters[!names(all_fitters) %in% c("qd_multinom", "heckman_probit")]) {
      fit <- quietly(fitter(y ~ x1 + x2 + f, binned))
      card <- quietly(points_card(fit, bins))
      expected <- unname(quietly(predict(fit, binned, type = "response")))
      expect_equal(predict(card, data, "response"), expected)
    }
  }
})

test_that("contrasts, the intercept and the form of the columns do not move the points", {
  case <- card_case(type = "bin")
  formula <- truth ~ x1 + x2 + f
  contrasts <- list(x1 = "contr.sum", x2 = "contr.poly", f = "contr.helmert")
  fits <- list(
    glm(formula, binomial, case$binned, contrasts = contrasts),
    glm(truth ~ 0 + x1 + x2 + f, quasibinomial, case$binned),
    glm(formula, binomial, transform(case$binned, x1 = as.character(x1), x2 = ordered(x2))),
    glm(cbind(truth, 1 - truth) ~ x1 + x2 + f, binomial, case$binned),
    quietly(reject_logit(formula, case$binned, "fuzzy", contrasts = contrasts))
  )
  for (fit in fits) {
    expect_identical(points_card(fit, case$bins)$points, case$card$points)
  }
})

test_that("a fit may use some characteristics, in any order and of mixed types", {
  case <- card_case()
  mixed <- transform(case$binned, f = predict(case$bins, case$data, type = "bin")$f)
  fit <- glm(truth ~ f + x1 + x2 - x1, binomial, mixed)
  card <- points_card(fit, case$bins)
  expect_named(card$points, c("f", "x2"))
  expect_equal(predict(card, case$data[c("x2", "f")], "response"), unname(fitted(fit)))
})

test_that("aliased coefficients count as 0", {
  data <- transform(card_borrowers(), copy = x1)
  for (type in c("woe", "bin")) {
    case <- card_case(data, truth ~ x1 + copy + f, type)
    expect_match(case$card$notes[["aliased"]], "copy")
    expect_equal(predict(case$card, data, "response"), unname(fitted(case$fit)))
  }
})

test_that("unseen values are neutral and counted", {
  for (type in c("woe", "bin")) {
    case <- card_case(type = type)
    new <- data.frame(x1 = 0, x2 = c(NA, 0, 0), f = c("a", "new", "a"))
    expect_warning(
      p <- predict(case$card, new, "response"),
      "2 rows",
      class = "risklogit_warning_unseen"
    )
    binned <- quietly(predict(case$bins, new, type = type))
    expect_equal(p, unname(predict(case$fit, binned, type = "response")))
    expect_lte(max(abs(quietly(predict(case$card, new)) - 600 - 20 * log2((1 / p - 1) / 30))), 1.5)
  }
})

test_that("reasons agree with a plain loop, for any number of rows", {
  case <- card_case()
  terms <- predict(case$card, case$data, "terms")
  table <- as.data.frame(case$card)
  best <- c(tapply(table$points, table$variable, max))[colnames(terms)]
  expected <- t(apply(terms, 1, \(own) names(sort((own - best)[own < best]))[1:3]))
  reasons <- predict(case$card, case$data, "reasons")
  expect_named(reasons, paste0("reason_", 1:3))
  expect_identical(unname(as.matrix(reasons)), expected)
  expect_identical(predict(case$card, case$data, "reasons", reasons = 1), reasons[1])
  for (type in c("points", "response", "terms", "reasons")) {
    expect_equal(NROW(predict(case$card, case$data[0, ], type)), 0)
    expect_equal(NROW(predict(case$card, case$data[1, ], type)), 1)
  }
})

test_that("a fit that no card can express is refused by name", {
  case <- card_case()
  card_of <- function(formula, data = case$binned, family = binomial, ...) {
    points_card(glm(formula, family, data, ...), case$bins)
  }
  expect_refusal(card_of(truth ~ x2, case$data), "bins", c("`x2`", "raw"))
  for (type in c("woe", "bin")) {
    other <- card_case(type = type, breaks = list(x1 = 0.123))
    expect_refusal(points_card(other$fit, case$bins), "bins", "`x1`")
  }
  expect_refusal(card_of(truth ~ x1 + z, transform(case$binned, z = x2)), "bins", "`z`")
  expect_refusal(card_of(truth ~ x1 * x2), "formula", "`x1:x2`")
  expect_refusal(card_of(truth ~ x1 + I(x2^2)), "formula", "`I(x2^2)`")
  expect_refusal(card_of(truth ~ x1 + offset(x2)), "formula", "`offset(x2)`")
  offset <- glm(truth ~ x1, binomial, case$binned, offset = x2)
  expect_refusal(points_card(offset, case$bins), "formula", "offset")
  expect_refusal(card_of(truth ~ 1), "formula", "needs characteristics")
  expect_refusal(card_of(truth ~ x1, family = binomial("probit")), "argument", "probit")
  expect_refusal(card_of(truth ~ x1, family = gaussian), "argument", "gaussian")
  expect_refusal(points_card(lm(truth ~ x1, case$binned), case$bins), "argument", "lm")
  expect_refusal(points_card(case$fit), "argument", "`bins`")
  expect_refusal(points_card(case$fit, case$bins, pdo = -1), "argument", "`pdo`")
  expect_refusal(points_card(case$fit, case$bins, pdo = 1e12), "argument", "`pdo`")
  expect_refusal(predict(case$card), "argument", "`newdata`")
  expect_refusal(predict(case$card, case$data["x1"]), "formula", "`x2`")
})

test_that("the opposite event is refused, however it is written", {
  case <- card_case()
  fits <- list(
    glm(I(1 - truth) ~ x1 + x2, binomial, case$binned),
    glm(cbind(1 - truth, truth) ~ x1 + x2, binomial, case$binned),
    glm(truth ~ x1 + x2, binomial, transform(case$binned, truth = 1 - truth)),
    glm(truth ~ x1 + x2, binomial, transform(case$binned, truth = factor(truth, 1:0))),
    quietly(guarded_logit(y ~ x1 + x2, case$binned, event = 0)),
    quietly(qd_logit(truth ~ x1 + x2, case$binned, event = 0))
  )
  for (fit in fits) {
    expect_refusal(points_card(fit, case$bins), "outcome", "opposite")
  }
  data <- transform(case$data, truth = factor(c("good", "bad")[truth + 1]))
  expect_match(card_case(data)$card$warnings[["event"]], "good")
})

test_that("a contrary sign, an empty bin and an infinite estimate are reported", {
  data <- withr::with_seed(1, {
    x1 <- rnorm(5000)
    z <- x1 + rnorm(5000, sd = 0.7)
    data.frame(x1, z, truth = rbinom(5000, 1, plogis(2 * x1 - 0.7 * z)))
  })
  for (type in c("woe", "bin")) {
    case <- card_case(data, truth ~ x1 + z, type)
    expect_report(points_card(case$fit, case$bins), "direction", "of `z` contradicts")
  }
  first <- as.integer(case$binned$x1) == 1
  fit <- glm(truth ~ x1, binomial, case$binned[!first, ])
  card <- expect_report(points_card(fit, case$bins), "empty_bin", "`x1`")
  expect_identical(card$points$x1[1], card$neutral[["x1"]])
  fit <- glm(truth ~ x1, binomial, transform(case$binned, truth = truth * !first))
  expect_report(points_card(fit, case$bins), "separation", levels(case$binned$x1)[1])
})

test_that("a card prints, holds no rows, and is refused in a later format", {
  card <- card_case()$card
  expect_output(print(card), "600 points at odds of 30")
  expect_output(print(card), "(unseen)", fixed = TRUE)
  expect_length(card$warnings, 0)
  expect_lt(length(serialize(card, NULL)), 20000)
  expect_identical(unserialize(serialize(card, NULL)), card)
  card$format_version <- card$format_version + 1L
  data <- card_borrowers()
  for (use in c(print, as.data.frame, as_sql, \(x) predict(x, data), \(x) {
    stability_index(x, data)
  })) {
    expect_refusal(use(card), "unavailable", "later version")
  }
})

test_that("on held-out Taiwan rows the card ranks at least as well as a linear glm()", {
  data <- real_data("taiwan_default.csv")[-1]
  names(data)[ncol(data)] <- "y"
  held <- seq_len(nrow(data)) %% 3 == 0
  bins <- quietly(bin_variables(y ~ ., data[!held, ]))
  card <- quietly(points_card(glm(y ~ ., binomial, predict(bins, data[!held, ])), bins))
  linear <- suppressWarnings(glm(y ~ ., binomial, data[!held, ]))
  y <- data$y[held]
  auc <- function(risk) (mean(rank(risk)[y == 1]) - (sum(y) + 1) / 2) / sum(y == 0)
  expect_gte(auc(-predict(card, data[held, ])), auc(predict(linear, data[held, ])))
})

# Bins, fits, bins again on all applicants, refits and scales.
expect_whole_job <- function(formula, accepts, rejects, special = NULL) {
  fit_on <- function(bins) {
    guarded_logit(
      formula,
      predict(bins, accepts),
      rejects = predict(bins, rejects),
      weights = "w",
      weights_type = "sampling"
    )
  }
  first <- quietly(fit_on(bin_variables(formula, accepts, weights = "w", special = special)))
  bins <- quietly(bin_variables(first, accepts, rejects = rejects, special = special))
  fit <- quietly(fit_on(bins))
  card <- quietly(points_card(fit, bins))
  columns <- all.vars(formula)[-1]
  everyone <- rbind(accepts[columns], rejects[columns])
  testthat::expect_equal(predict(card, everyone, "response"), unname(fitted(fit)))
  weights <- c(accepts$w, rep(1, nrow(rejects)))
  testthat::expect_lt(max(stability_index(card, everyone, weights)$psi), 1e-10)
  expect_same_in_sql(card, everyone)
}

test_that("the whole job runs on the two auto files and loses no row", {
  accepts <- transform(real_data("as-saved/auto_accepts.csv"), w = weight)
  rejects <- real_data("as-saved/auto_rejects.csv")
  columns <- setdiff(names(rejects), c("app_id", "loan_term", "loan_amt"))
  expect_whole_job(reformulate(columns, "bad"), accepts, rejects)
})

test_that("the whole job runs on the SAS file and loses no row", {
  data <- transform(real_data("sas_accepts_rejects.csv"), w = freq)
  formula <- GB ~ AGE + TMJOB1 + TMADD + INCOME + STATUS + NAT + CAR + CARDS + PROF + RESID
  rejects <- data[is.na(data$GB), all.vars(formula)[-1]]
  expect_whole_job(formula, data[!is.na(data$GB), ], rejects, list(TMJOB1 = 999, TMADD = 999))
})

test_that("a fit records the bins behind its columns, and a card its fit", {
  data <- applicants()
  bins <- bin_variables(y ~ x1 + x2 + f, data)
  binned <- predict(bins, data)
  binned$x2 <- data$x2
  expect_equal(guarded_logit(y ~ x1 + x2, binned)$binned$bins$variables, bins$variables["x1"])
  fit <- guarded_logit(y ~ x1 + f, binned)
  expect_equal(points_card(fit, bins)$fit$coefficients, coef(fit))
})
