test_each("separation names the term, and spares the other estimates", function(fit_with) {
  data <- transform(coarse_applicants(), f = as.character(f))
  same <- data$x1 == 1 & data$x2 == 0
  data$f[c(which(same & data$y == 0)[1:5], which(same & is.na(data$y))[1:2])] <- "rare"
  fit <- expect_report(fit_with(data), "separation", "`f`")
  expect_equal(unname(is.na(errors(fit, conventional(fit)))), 1:6 == 6)
  expect_true(all(is.finite(errors(fit)[1:5])))
  expect_output(print(summary(fit)), "perfectly predicted")
})

test_each("complete separation is named too", fitters = applicant_fitters, function(fit_with) {
  data <- transform(applicants(), y = 0 * y + (x2 > 0))
  expect_report(fit_with(data), "separation", "`x2`")
})

test_each(
  "the accepts of a level without rejects stand for themselves",
  fitters = applicant_fitters[1:2],
  function(fit_with) {
    data <- subset(applicants(), f != "c" | !is.na(y))
    for (selection in c(~ . - x2, ~f)) {
      fit <- expect_report(fit_with(data, selection = selection), "no_rejects", "`f` = \"c\"")
      expect_true(fit$converged && all(is.finite(errors(fit))))
    }
    inferred <- weights(quietly(fit_with(data)), "inferred")
    expect_lt(max(abs(inferred[na.omit(data)$f == "c"] - 1)), 1e-6)
  }
)

test_each(
  "a level found only among rejects is named",
  fitters = applicant_fitters,
  function(fit_with) {
    data <- transform(applicants(), y = replace(y, f == "a", NA))
    expect_refusal(fit_with(data), "no_overlap", c("`f` = \"a\"", "no accept can stand in"))
    flag <- transform(applicants(), x1 = is.na(y) * (x1 > 1))
    if (inherits(quietly(fit_with(applicants())), "guarded_logit")) {
      # Its prior on the slopes stands in for the accepts.
      expect_report(fit_with(flag), "weak_prior")
    } else {
      expect_refusal(fit_with(flag), "no_overlap", "`x1`")
    }
    sas <- real_data("sas_accepts_rejects.csv")
    expect_refusal(
      fit_with(sas, GB ~ AGE + NAT + CAR, selection = ~ . - AGE),
      "no_overlap",
      c("`NAT`", "`CAR`")
    )
  }
)

test_each("a hard cutoff is named", fitters = applicant_fitters[1:2], function(fit_with) {
  data <- applicants()
  cut_at <- function(rejected) transform(data, y = replace(1:1500 %% 2, rejected, NA))
  expect_refusal(
    fit_with(cut_at(data$x1 > 0.5), selection = ~1),
    "no_overlap",
    c("hard cutoff", "`x1`")
  )
  expect_refusal(
    fit_with(cut_at(data$x1 + data$x2 > 0.5), selection = ~ . - f),
    "no_overlap",
    "`x1` and `x2`"
  )
})
