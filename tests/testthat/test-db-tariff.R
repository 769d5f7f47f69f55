test_engines("a tariff's SQL gives R's rates", \(con) {
  policies <- transform(
    motor_policies(4000, spread = 0.3),
    power = 20 + seq_along(years) %% 97,
    id = seq_along(years)
  )
  policies$area <- c("Shop", "shop", "O'Neil\\")[policies$area]
  new <- policies[1:300, ]
  new[1, "postcode"] <- 7
  new[2, "area"] <- "SHOP"
  new[3, "power"] <- NA
  new[4, "power"] <- 500
  table <- lazy_table(con, new)
  run <- function(sql) {
    query <- paste("SELECT", sql, "AS x FROM", dbplyr::remote_name(table), "ORDER BY id")
    DBI::dbGetQuery(con, query)$x
  }
  formulas <- c(
    claims ~ area * factor(bonus) + cut(power, c(20, 40, 55.5, 200), include.lowest = TRUE),
    claims ~ ordered(age) + area:log(power) + I(pmin(power, 90) / 7) + I(bonus > 1 & power != 30),
    claims ~ 0 +
      relevel(age, "2") +
      cut(power, c(-Inf, 50, Inf), c("low", "high"), right = FALSE) +
      offset(-bonus / 9)
  )
  for (formula in formulas) {
    fit <- quietly(qd_poisson(formula, policies, years, credibility = ~postcode))
    expected <- unname(quietly(predict(fit, new, "frequency", unseen = "na")))
    expect_equal(run(as_sql(fit, con)), expected, tolerance = 1e-12)
    balanced <- expected * sum(policies$claims) / sum(fitted(fit))
    expect_equal(run(quietly(as_sql(fit, table, balance = TRUE))), balanced, tolerance = 1e-10)
  }
  for (link in c("logit", "cloglog")) {
    fit <- quietly(qd_logit(claims > 0 ~ age + bonus + offset(log(years)), policies, link = link))
    expected <- unname(predict(fit, transform(new, years = 1), "response"))
    expect_equal(run(as_sql(fit, table)), expected, tolerance = 1e-12)
  }
})

test_that("what has no SQL is refused by name", {
  policies <- motor_policies(2000)
  sql_of <- \(formula) as_sql(qd_poisson(formula, policies, years), dialect = "postgres")
  for (term in c(
    "poly(bonus, 2)",
    "cut(bonus, 2)",
    "log(bonus + 1, 2)",
    "interaction(area, age)",
    "cut(bonus, quantile(bonus, c(0, 0.5, 1)))",
    "factor(bonus > 1, labels = 1:2)"
  )) {
    expect_refusal(sql_of(reformulate(term, "claims")), "unavailable", term)
  }
  cap <- 2
  fit <- qd_poisson(claims ~ pmin(bonus, cap), policies, years)
  cap <- 1
  expect_refusal(as_sql(fit, dialect = "ansi"), "unavailable", "no longer gives")
  expect_refusal(as_sql(qd_multinom(broker ~ area, policies)), "unavailable", "categories")
  expect_refusal(as_sql(card_case()$card, balance = TRUE), "argument", "`balance`")
})
