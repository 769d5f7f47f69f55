test_each("every coding of the outcome gives the same fit", function(fit_with) {
  data <- coarse_applicants()
  with_outcome <- function(y, ...) c(coef(quietly(fit_with(replace(data, "y", list(y)), ...))))
  expected <- with_outcome(data$y)
  text <- c("no", "yes")[data$y + 1]
  expect_equal(with_outcome(data$y == 1), expected)
  expect_equal(with_outcome(factor(text, c("unused", "no", "yes"))), expected)
  expect_equal(with_outcome(ifelse(is.na(text), c("", "  "), paste0(text, c("", " ")))), expected)
  expect_equal(with_outcome(data$y + 1, event = 2), expected)
  skip_if_not_installed("haven")
  expect_equal(
    with_outcome(haven::labelled(data$y + 1, c(good = 1, bad = 2)), event = "bad"),
    expected
  )
  coded <- haven::labelled_spss(
    replace(data$y, is.na(data$y), 9),
    c(good = 0, bad = 1),
    na_values = 9
  )
  expect_equal(with_outcome(coded), expected)
})

binary_fitters <- all_fitters[names(all_fitters) != "qd_multinom"]

test_each("an outcome that is not binary is named", fitters = binary_fitters, function(fit_with) {
  data <- coarse_applicants()
  text <- replace(c("good", "bad")[data$y + 1], 1:3, "Bad")
  expect_refusal(fit_with(transform(data, y = text)), "outcome", c("\"Bad\" (3)", "\"good\" ("))
  expect_refusal(fit_with(transform(data, y = y + 1)), "outcome", "`event = 2`")
  expect_refusal(fit_with(data, event = "bad"), "outcome", "\"bad\"")
  expect_refusal(fit_with(data, event = 0:1), "argument", "`event`")
})

test_each("too little data is named", function(fit_with) {
  data <- coarse_applicants()
  expect_refusal(fit_with(transform(data, y = y * 0)), "one_class", "`y`")
  expect_refusal(fit_with(data[0, ]), "no_rows")
  expect_error(quietly(fit_with(transform(data, y = NA))), class = "risklogit_error")
})

test_each(
  "the acceptance column overrides the outcome",
  fitters = applicant_fitters,
  function(fit_with) {
    data <- applicants()
    flagged <- transform(data, ok = !is.na(y), y = replace(y, is.na(y), 7))
    expect_equal(vcov(fit_with(flagged, y ~ ., accepted = ok)), vcov(fit_with(data)))
    expect_equal(
      coef(fit_with(transform(flagged, ok = ok + 0), accepted = "ok")),
      coef(fit_with(data))
    )
    expect_refusal(
      fit_with(data, accepted = x1 > -9),
      "outcome",
      c(paste(sum(is.na(data$y)), "accepted"), "`subset`", "as rejects")
    )
    expect_refusal(fit_with(data, accepted = f), "argument", "`accepted`")
    expect_refusal(fit_with(transform(data, y = NA)), "no_accepts")
    few <- data[c(which(data$y == 0)[1:2], which(data$y == 1)[1:2], which(is.na(data$y))), ]
    expect_refusal(fit_with(few), "too_few", "4 accepts")
  }
)

test_each("selection models need rejects", fitters = applicant_fitters[1:2], function(fit_with) {
  expect_refusal(fit_with(na.omit(applicants())), "no_rejects", c("`accepted`", "`rejects`"))
})

test_that("Greene's file as saved, with rejects coded 0, gives the reference fit", {
  fit <- quietly(el_logit(
    greene_formula,
    real_data("as-saved/TableF7-3.csv"),
    ~ . - OWNRENT,
    accepted = CARDHLDR
  ))
  expect_digits(coef(fit), real_data("greene_reference.csv")$exact, 6)
})

test_that("an event that looks good is questioned where the direction matters", {
  data <- applicants()
  fuzzy <- function(y, name = "status", ...) {
    data[[name]] <- y
    reject_logit(reformulate("x1", name), data, "fuzzy", uplift = 2, ...)
  }
  for (values in list(
    c("bad", "good"),
    c("Charged Off", "Fully Paid"),
    c("default", "no default")
  )) {
    expect_report(fuzzy(values[2 - data$y]), "event", paste0("`event = \"", values[1]))
    expect_no_warning(fuzzy(values[2 - data$y], event = values[1]))
  }
  expect_report(fuzzy(1 - data$y, "is_good"), "event", "`event = 0`")
  expect_report(fuzzy(data$y | data$x1 < 1.2 & !is.na(data$y)), "event")
  expect_no_warning(fuzzy(data$y, "not.fully.paid"))
  expect_no_warning(fuzzy(c("no", "yes")[data$y + 1], "default"))
  good <- transform(data, y = c("good", "bad")[y + 1])
  expect_no_warning(reject_logit(y ~ x1, good))
  expect_report(el_fit(good, outcome_effect = 1), "event", "`outcome_effect`")
  expect_report(em_logit(y ~ x1, good, "classify", cutoff = 0.4), "event", "`cutoff`")
})

test_each("an expression that classes blank outcomes is reported", function(fit_with) {
  data <- transform(coarse_applicants(), na = c("good", "bad")[y + 1])
  data$blank <- replace(data$na, is.na(data$y), "")
  count <- paste("is blank or NA in", number(sum(is.na(data$y))), "rows")
  raised <- function(formula) {
    seen <- character()
    keep <- \(x) seen <<- c(seen, conditionMessage(x))
    try_silently(withCallingHandlers(
      fit_with(data, formula),
      risklogit_warning_blank_outcome = keep
    ))
    seen
  }
  expect_match(raised(blank == "bad" ~ x1 + x2), paste("`blank`", count))
  expect_match(raised(na %in% "bad" ~ x1 + x2), paste("`na`", count))
  expect_match(raised(data$na %in% "bad" ~ x1 + x2), count)
  expect_length(raised(na == "bad" ~ x1 + x2), 0)
  expect_length(raised(is.na(na) ~ x1 + x2), 0)
  expect_length(raised(toupper(blank) ~ x1 + x2), 0)
})

test_that("blank outcomes that `accepted` or `subset` deals with are not reported", {
  data <- transform(applicants(), status = ifelse(is.na(y), "", c("good", "bad")[y + 1]))
  expect_no_warning(fit <- reject_logit(status == "bad" ~ x1, data, accepted = status != ""))
  expect_equal(coef(fit), coef(exact_glm(y ~ x1, data)))
  expect_no_warning(kept <- reject_logit(status == "bad" ~ x1, data, subset = status != ""))
  expect_equal(coef(kept), coef(fit))
})
