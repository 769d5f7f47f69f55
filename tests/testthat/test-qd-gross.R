test_that("no class with a wrong exposure captures the fit, and it is named first", {
  classes <- motor_classes(motor_policies(60000))
  shares <- cbind(y, n - y) ~ area + age + bonus + offset(log(years / n))
  fitters <- list(
    \(data, h) qd_poisson(claims_formula, data, years, h),
    \(data, h) qd_logit(shares, data, h, link = "cloglog")
  )
  for (fit_to in fitters) {
    for (h in list(c("sign", "huber"), "bisquare")) {
      for (row in c(1, 48)) {
        clean <- fit_to(classes[-row, ], h)
        for (times in c(12, 365, 1 / 12)) {
          fit <- fit_to(transform(classes, years = replace(years, row, times * years[row])), h)
          expect_lt(max(abs(coef(fit) - coef(clean)) / errors(clean)), 3.2)
          expect_equal(rownames(summary(fit)$set_aside)[1], as.character(row))
        }
      }
    }
  }
})

test_that("gross classes that would decide the fit leave it whole, in resamples too", {
  classes <- motor_classes(motor_policies(60000))
  wrong <- c(1, 2, 17)
  clean <- qd_poisson(claims_formula, classes[-wrong, ], years)
  classes$years[wrong] <- 365 * classes$years[wrong]
  fit <- qd_poisson(claims_formula, classes, years)
  expect_equal(coef(fit), coef(clean), tolerance = 1e-6)
  expect_equal(vcov(fit), vcov(clean), tolerance = 1e-6)
  expect_equal(unname(weights(fit, "robustness")[wrong]), c(0, 0, 0))
  expect_equal(errors(fit, type = "jackknife"), errors(clean, type = "jackknife"), tolerance = 0.01)
})

test_that("no far fire class moves the bisquare's slope by over a quarter", {
  slope <- \(data) coef(quietly(qd_logit(fire_formula, data, "bisquare")))[[2]]
  far <- expand.grid(floor_space = c(3e5, 7e5, 1e6, 1e7), small = c(5, 15, 30), claims = 30)
  slopes <- vapply(split(far, seq_len(nrow(far))), \(class) slope(rbind(fire, class)), 1)
  expect_lt(max(abs(slopes / slope(fire) - 1)), 0.25)
})

test_that("a value that holds much of the portfolio is not far, but one huge class is", {
  data <- expand.grid(km = c(1:6, 30), area = gl(5, 1), years = 100)
  data$years[data$km == 30] <- 5000
  data$claims <- round(0.1 * data$years)
  expect_equal(qd_poisson(claims ~ km + area, data, years)$leverage_weights, rep(1, 35))
  one <- qd_poisson(claims ~ km + area, data[data$km < 30 | data$area == 1, ], years)
  expect_lt(one$leverage_weights[7], 0.1)
})

test_that("an offset that is unlogged, or a total among classes of like size, is named", {
  classes <- transform(motor_classes(), n = 3000, months = rep_len(3:12, 48), total = 2000 + n)
  fit_with <- \(term) {
    qd_logit(reformulate(c("area", term), "cbind(y, n - y)"), classes, link = "cloglog")
  }
  expect_report(fit_with("offset(months)"), "exposure", "its logarithm")
  expect_report(fit_with("offset(log(total))"), "exposure", "mean exposure")
  expect_length(fit_with("offset(log(months))")$warnings, 0)
})

test_that("a level without claims leaves the others to be tested, and its price warns", {
  classes <- motor_classes()
  more <- rbind(classes, transform(classes[1, ], area = "d", claims = 0, years = 1))
  fit <- quietly(qd_poisson(claims_formula, more, years))
  expect_equal(drop1(fit)$F, drop1(qd_poisson(claims_formula, classes, years))$F, tolerance = 1e-5)
  expect_warning(predict(fit, more), "1 row.*row 49", class = "risklogit_warning_aliased")
  expect_silent(predict(fit, transform(classes, bonus = 200)))
  for (unit in c(1e-6, 1e7)) {
    fit <- quietly(qd_poisson(claims_formula, transform(more, years = unit * years), years))
    expect_warning(predict(fit, more), "1 row")
  }
  expect_warning(as_sql(fit, dialect = "ansi"), "`area`", class = "risklogit_warning_aliased")
})

test_that("a variable outside the model is not read from classes that changed places", {
  classes <- motor_classes()
  model <- cbind(y, n - y) ~ area + age
  environment(model) <- environment()
  fit <- qd_logit(model, classes)
  expect_equal(claims_table(fit, "bonus")$actual, as.vector(tapply(classes$y, classes$bonus, sum)))
  classes <- `rownames<-`(classes[order(-classes$bonus), ], NULL)
  expect_refusal(claims_table(fit, "bonus"), "argument", "unchanged")
})

test_each("a prediction for a cell that the data lack warns, and no other does", \(fit_with) {
  data <- transform(coarse_applicants(), g = x1 > 1)
  absent <- data$f == "a" & data$g
  fit <- quietly(fit_with(data[!absent, ], y ~ x2 + f * g))
  said <- \(rows) tryCatch(is.null(predict(fit, rows)), risklogit_warning_aliased = \(x) TRUE)
  expect_true(said(data[absent, ]))
  expect_false(said(data[!absent, ]))
})

test_that("wide class effects are not taken for gross classes", {
  lost <- vapply(1:60, FUN.VALUE = TRUE, function(seed) {
    withr::local_seed(seed)
    data <- expand.grid(a = gl(4, 1), b = gl(5, 1))
    data$n <- ceiling(rlnorm(20, 7))
    data$y <- rbinom(20, data$n, plogis(-2.5 + 0.2 * as.integer(data$a) + rnorm(20, 0, 0.6)))
    any(weights(qd_logit(cbind(y, n - y) ~ a + b, data, link = "cloglog"), "robustness") == 0)
  })
  expect_lt(mean(lost), 0.02)
})
