# The columns of a ranked characteristic: its trend and bends in the normal score, then its codes.
plain_columns <- function(characteristic, hats, cells) {
  z <- characteristic$scores
  knots <- z[hats[seq_along(z)] %% 1 == 0]
  bend <- \(from, to) (pmin(pmax(z, from), to) - min(max(0, from), to)) / sqrt(to - from)
  curves <- if (length(z) > 0) cbind(z, mapply(bend, knots[-length(knots)], knots[-1]))
  own <- seq_len(characteristic$count) > length(z)
  cbind(if (length(z) > 0) curves[ifelse(own, NA, seq_along(own)), ], diag(length(own))[, own])[
    cells,
  ]
}

penalised_newton <- function(x, y, precision, mean = 0) {
  beta <- numeric(ncol(x))
  for (i in 1:25) {
    p <- plogis(drop(x %*% beta))
    information <- crossprod(x, x * p * (1 - p)) + diag(precision)
    beta <- beta + drop(solve(information, crossprod(x, y - p) - precision * (beta - mean)))
  }
  list(beta = beta, covariance = solve(information))
}

test_that("at its variances the fit is a plain penalised Newton's, index and follow-up included", {
  data <- transform(raw_applicants(1500), later = is.na(y) & 1:1500 %% 5 == 0)
  rejected <- is.na(data$y)
  data$y[data$later] <- data$truth[data$later]
  fit <- additive_fit(data, followed_up = later, prior = c(-0.5, 2))
  parts <- Map(plain_columns, fit$characteristics, fit$hats[-1], sample_cells(fit, fit$model))
  is_bend <- unlist(lapply(parts, \(x) seq_len(ncol(x)) > 1 & colSums(x != 0 & x != 1, TRUE) > 0))
  x <- do.call(cbind, parts)
  x[is.na(x)] <- 0
  straight <- cbind(1, x[, !is_bend])
  index <- straight %*% penalised_newton(straight, rejected, c(1e-6, rep(1.5, sum(!is_bend))))$beta
  x <- cbind(1, x, scale(index) * sqrt(1500 / 1499), -rejected)
  known <- !is.na(data$y)
  mean <- c(numeric(ncol(x) - 1), -0.5)
  plain <- penalised_newton(x[known, ], data$y[known], 1 / fit$variances, mean)
  risks <- plogis(x %*% plain$beta / sqrt(1 + pi / 8 * rowSums(x %*% plain$covariance * x)))
  expect_equal(fit$risks, drop(risks), tolerance = 1e-5, ignore_attr = TRUE)
  expect_equal(fit$outcome_effect, plain$beta[[ncol(x)]], tolerance = 1e-5)
  expect_equal(fit$effect_sd^2, plain$covariance[ncol(x), ncol(x)], tolerance = 1e-5)
  decided <- ifelse(rejected, predict(fit, type = "rejected"), predict(fit, type = "accepted"))
  expect_equal(decided, fit$risks)
  expect_equal(mean(fitted(fit)), mean(fit$risks), tolerance = 1e-6)
  expect_equal(fit$event_rates[["rejects"]], mean(ifelse(known, data$y, fit$risks)[rejected]))
})

test_that("scale, row order, repeated rows, files and threads change neither risks nor bins", {
  data <- transform(raw_applicants(2000), w = 1:2)
  rows <- rep(1:2000, data$w)
  fit <- additive_fit(data, weights = w)
  bins <- card_bins(points_card(fit), data)
  scaled <- transform(data, x1 = exp(x1), age = as.Date("2000-01-01") + 30 * age)
  same <- list(
    list(additive_fit(scaled, weights = w), scaled),
    list(additive_fit(data[2000:1, ], weights = w), data),
    list(additive_fit(data[rows, ]), data),
    list(additive_fit(data[!is.na(data$y), ], rejects = data[is.na(data$y), ], weights = w), data),
    list(additive_fit(data, weights = w, control = risklogit_control(threads = 1)), data)
  )
  for (other in same) {
    expect_equal(predict(other[[1]], other[[2]]), predict(fit, data), tolerance = 1e-6)
    expect_equal(card_bins(points_card(other[[1]]), other[[2]]), bins)
  }
  expect_identical(same[[5]][[1]]$risks, fit$risks)
  logged <- additive_fit(data, y ~ exp(x1) + age + months + f + noise, weights = w)
  expect_equal(predict(logged, data[1, ]), predict(fit, data[1, ]))
  expect_refusal(points_card(logged), "formula", "`exp(x1)`")
  equal <- additive_fit(transform(data, w = 7), weights = w, weights_type = "sampling")
  expect_equal(fitted(equal), fitted(additive_fit(data)), tolerance = 1e-6)
})

test_that("it finds the shapes, and its terms add up", {
  data <- raw_applicants(8000)
  fit <- expect_silent(additive_fit(data))
  table <- summary(fit)$characteristics
  shapes <- c(x1 = "rises", age = "falls, then rises", months = "falls", noise = "unclear")
  expect_equal(setNames(table$shape, table$characteristic)[names(shapes)], shapes)
  terms <- predict(fit, data, "terms")
  expect_equal(rowSums(terms) + attr(terms, "constant"), predict(fit, data))
  expect_equal(unname(colMeans(terms)), numeric(5))
  limits <- confint(fit, part = "event_rates")["rejects", ]
  expect_true(findInterval(mean(data$truth[is.na(data$y)]), limits) == 1)
  expect_equal(count_panels(plot(fit, card = points_card(fit))), 4)
  expect_equal(count_panels(plot(fit, "roc", newdata = raw_applicants(seed = 2))), 1)
  expect_equal(sum(plan_follow_up(fit, 40)$chosen), 40)
  expect_equal(predict(unserialize(serialize(fit, NULL)), data), predict(update(fit), data))
  expect_refusal(coef(fit), "unavailable", "no linear coefficients")
})

test_that("the interval of the rejects' rate is that of drawing from the posterior", {
  withr::local_seed(1)
  data <- transform(raw_applicants(), later = is.na(y) & 1:4000 %% 8 == 0)
  data$y[data$later] <- data$truth[data$later]
  for (prior in list(c(0, 1), c(-1, 0))) {
    fit <- additive_fit(data, followed_up = later, prior = prior)
    posterior <- fit$posteriors$accepts
    root <- with(eigen(posterior$covariance, TRUE), vectors %*% diag(sqrt(pmax(values, 0))))
    unknown <- sample_rows(fit$model, which(is.na(data$y)))
    cells <- c(list(rep(2L, nrow(unknown))), sample_cells(fit, unknown))
    events <- replicate(2000, {
      odds <- sum_at_cells(fit, posterior$values + root %*% rnorm(ncol(root)), cells)
      sum(runif(length(odds)) < plogis(odds))
    })
    rates <- (events + sum(data$y[data$later])) / sum(is.na(data$y) | data$later)
    drawn <- quantile(rates, c(0.025, 0.975))
    expect_lt(max(abs(confint(fit, part = "event_rates")["rejects", ] - drawn)), 0.005)
  }
})

test_that("the risk keeps rising beyond a knock-out, which is named", {
  data <- raw_applicants(8000)
  data$y[data$x1 > 0.3] <- NA
  fit <- expect_report(additive_fit(data), "poor_overlap", "`x1` above 0.29")
  card <- expect_report(points_card(fit), "poor_overlap", "`x1`")
  beyond <- data$x1 > 1.5
  expect_equal(
    mean(predict(card, data, "response")[beyond]),
    mean(data$truth[beyond]),
    tolerance = 0.15
  )
})

test_that("what the rejects lack is predicted, and never marks them", {
  data <- raw_applicants(8000)
  data$copy <- data$x1 + withr::with_seed(2, rnorm(8000, sd = 0.3))
  accepts <- data[!is.na(data$y), ]
  rejects <- data[is.na(data$y), ]
  fit <- expect_report(
    additive_logit(y ~ x1 + copy + f, accepts, rejects = rejects[c("copy", "f")]),
    "missing",
    "`x1`"
  )
  shared <- additive_logit(y ~ copy + f, accepts, rejects = rejects)
  expect_gt(cor(fit$imputed, shared$imputed), 0.99)
  expect_equal(fit$event_rates, shared$event_rates, tolerance = 0.05)
  expect_equal(
    expect_silent(predict(fit, rejects[c("copy", "f")], "rejected")),
    fit$imputed,
    ignore_attr = TRUE
  )
  rejects$x1[-(1:20)] <- NA
  nearly <- quietly(additive_logit(y ~ x1 + copy + f, accepts, rejects = rejects))
  expect_equal(nearly$risks, fit$risks)
  table <- subset(as.data.frame(points_card(nearly)), variable == "x1")
  expect_false("Missing" %in% table$bin)
  expect_equal(sum(table$events + table$non_events), nrow(accepts))
})

test_that("it needs no rejects, and is a method of the comparison", {
  data <- raw_applicants(1500)
  fit <- expect_silent(additive_fit(transform(data, y = truth)))
  expect_equal(fit$event_rates[["all"]], mean(data$truth))
  expect_equal(cutoff_table(fit, points_card(fit), 1)$event_rate, mean(data$truth))
  expect_output(print(summary(fit)), "Worth")
  compared <- compare_methods(y ~ x1 + f, data, c("accepts", "additive"), truth = truth, splits = 2)
  expect_equal(nrow(compared$problems), 0)
})

test_that("bad input is named", {
  data <- transform(raw_applicants(600), name = paste("Person", 1:600), id = 1:600)
  expect_refusal(additive_logit(y ~ x1 * f, data), "formula", "`x1:f`")
  expect_refusal(additive_logit(y ~ x1 + offset(noise), data), "formula", "offset")
  expect_refusal(additive_logit(y ~ poly(x1, 2), data), "covariate", "`poly(x1, 2)`")
  expect_refusal(additive_logit(y ~ x1, data[1:30, ]), "too_few", "10 of each")
  expect_report(additive_logit(y ~ x1 + name, data), "left_out", "`name`")
  expect_report(additive_logit(y ~ x1 + id, data), "identifier", "`id`")
  expect_report(additive_logit(y ~ months, data), "wild_values", "9999")
  wide <- cbind(data["y"], matrix(0, 600, 400))
  expect_refusal(additive_logit(y ~ ., wide), "too_wide", "6,000")
  fit <- additive_logit(y ~ x1 + f, data)
  new <- data.frame(x1 = c(NA, 0), f = c("a", "z"))
  expect_warning(terms <- predict(fit, new, "terms"), class = "risklogit_warning_unseen")
  expect_equal(unname(diag(terms)), c(0, 0))
  expect_refusal(predict(fit, new["x1"]), "formula", "`f`")
  skip_if_not_installed("dbplyr")
  expect_refusal(
    additive_logit(y ~ x1, dbplyr::lazy_frame(y = 1, x1 = 1)),
    "unavailable",
    "collect"
  )
})

test_that("on Lending Club's real rejects the risk rises below the floor", {
  data <- real_data("lendingclub_rejects.csv.gz")
  early <- data$month < 201200
  fit <- expect_report(
    additive_logit(bad ~ fico + dti + amount, data[early, ]),
    "poor_overlap",
    "`fico` below 662"
  )
  card <- quietly(points_card(fit))
  points <- predict(card, data.frame(fico = c(450, 550, 620, 661), dti = 15, amount = 10000))
  expect_false(is.unsorted(points, strictly = TRUE))
  later <- na.omit(data[!early, ])
  expect_gte(score_metrics(later$bad, -predict(card, later))$auc, 0.616)
})

test_that("on the auto files no bin stands for rejection", {
  accepts <- real_data("as-saved/auto_accepts.csv")
  rejects <- real_data("as-saved/auto_rejects.csv")
  fit <- expect_report(
    additive_logit(bad ~ . - app_id, accepts, rejects = rejects, weights = weight),
    "missing",
    "`loan_amt`"
  )
  card <- quietly(points_card(fit, breaks = list(loan_amt = 15000)))
  for (variable in card$bins$variables) {
    sizes <- table(factor(
      bin_rows(variable, rejects[[variable$name]]),
      seq_len(nrow(variable$table))
    ))
    expect_true(all(sizes < 0.9 * bin_sizes(variable) | sizes == 0), label = variable$name)
  }
})
