# Simulated lenders on real loan books. The borrowers and their outcomes are real; only the
# decision to reject is simulated, so a method can be scored on the outcomes that it never saw.
# Source this after bench/common.R, with the folder of the data in RISKLOGIT_DATA.

# A book's `rows` hold the outcome `truth` and three kinds of column: the `recorded` covariates and
# the `instrument`, which the modeller has, and `private` ones, which only a lender can have.
# Each kind is given as a one-sided formula of a list of columns.
loan_book <- function(file, outcome, recorded, instrument, private) {
  data <- read_real_data(file)
  parts <- list(recorded = recorded, instrument = instrument, private = private)
  columns <- lapply(parts, \(part) eval(part[[2]], data))
  rows <- data.frame(truth = data[[outcome]], do.call(c, unname(columns)))
  c(list(rows = rows[complete.cases(rows), ]), lapply(columns, names))
}

clamp <- function(x, lower, upper) pmin(pmax(x, lower), upper)

# The rejects of the last two have no outcome, so those books are their accepts.
loan_books <- function() {
  list(
    Taiwan = loan_book(
      "taiwan_default.csv",
      "default.payment.next.month",
      recorded = ~ list(
        limit = log(LIMIT_BAL),
        age = AGE,
        utilisation = clamp(BILL_AMT1 / LIMIT_BAL, 0, 1.5),
        earlier_arrears = clamp(PAY_3, 0, 3)
      ),
      instrument = ~ list(repaid = log1p(PAY_AMT1)),
      private = ~ list(latest_arrears = clamp(PAY_0, 0, 3), oldest_arrears = clamp(PAY_6, 0, 3))
    ),
    `Lending Club` = loan_book(
      "lendingclub_credit_policy.csv",
      "not.fully.paid",
      recorded = ~ list(
        fico = fico,
        debt = dti,
        instalment = installment,
        income = log.annual.inc,
        utilisation = revol.util
      ),
      instrument = ~ list(inquiries = pmin(inq.last.6mths, 8)),
      private = ~ list(rate = int.rate, business = purpose == "small_business", records = pub.rec)
    ),
    Greene = loan_book(
      "greene_credit.csv",
      "DEFAULT",
      recorded = ~ list(
        age = AGE,
        dependants = ADEPCNT,
        major_reports = MAJORDRG,
        minor_reports = MINORDRG,
        self_employed = SELFEMPL
      ),
      instrument = ~ list(income = log(pmax(INCOME, 500))),
      private = ~ list(owner = OWNRENT, spending = log1p(SPENDING))
    ),
    SAS = loan_book(
      "sas_accepts_rejects.csv",
      "GB",
      recorded = ~ list(
        age = AGE,
        household = PERS_H,
        loans = NMBLOAN,
        income = log1p(INCOME),
        telephone = TEL == 2
      ),
      instrument = ~ list(tenure = log1p(pmin(TMJOB1, 400))),
      private = ~ list(cardless = CARDS == "no credit cards", married = STATUS == "V")
    )
  )
}

# A lender fits a logit to the kinds of column that it `uses`, and standardises that score. An
# applicant's appeal is logistic `noise`, less `weight` times the score, plus `effect` for an event.
lender <- function(uses, weight = 2, noise = 1, effect = 0) {
  list(uses = uses, weight = weight, noise = noise, effect = effect)
}

lenders <- list(
  recorded = lender("recorded"),
  `recorded + instrument` = lender(c("recorded", "instrument")),
  private = lender(c("recorded", "private")),
  `private + instrument` = lender(c("recorded", "private", "instrument")),
  cutoff = lender(c("recorded", "private", "instrument"), noise = 0),
  outcome = lender("recorded", weight = 1, effect = -1.5)
)

# A case is what a modeller gets: `data` with `y` blank for the rejects, a `formula`, and the same
# exclusion as an `instrument` and as a `selection`. The column `truth` is for scoring only.
as_case <- function(data, recorded, instrument) {
  data$y <- replace(data$truth, !data$accepted, NA)
  list(
    data = data[c(recorded, instrument, "accepted", "y", "truth")],
    formula = reformulate(c(recorded, instrument), "y"),
    instrument = reformulate(instrument),
    selection = reformulate(recorded)
  )
}

# Draws at most `size` applicants from a book, of whom the lender accepts the best `share`.
# `leniency` is added to the appeal of every other applicant, as a more lenient branch would.
lend <- function(book, lender, size = 6000, share = 0.6, leniency = 0) {
  data <- book$rows[sample(nrow(book$rows), min(size, nrow(book$rows))), ]
  scorecard <- quietly(glm(reformulate(unlist(book[lender$uses]), "truth"), binomial, data))
  appeal <- lender$noise * rlogis(nrow(data)) + lender$effect * data$truth
  appeal <- appeal - lender$weight * c(scale(predict(scorecard)))
  appeal <- appeal + leniency * seq_along(appeal) %% 2
  data$accepted <- appeal > quantile(appeal, 1 - share)
  as_case(data, book$recorded, book$instrument)
}

# The designs of Table 2 in Bücker and Krämer (2011), which are simulated throughout.
paper_designs <- data.frame(
  theta1 = rep(c(0, -1), each = 4),
  theta0 = c(-2, -0.5, 0.5, 2, -2, 0, 1.5, 3)
)

paper_case <- function(design, size = 10000) {
  data <- simulate_applications(size, "two_covariates", design$theta1, design$theta0)
  data$truth <- data$true_y
  as_case(data, "x1", "x2")
}

# A simple random sample of the rejects' row numbers.
random_rejects <- function(case, size) {
  sample(which(!case$data$accepted), size)
}

# The guarded fit once the outcomes of the rejects in `rows` are known.
fit_followed <- function(case, rows, instrument = case$instrument) {
  data <- case$data
  data$later <- seq_len(nrow(data)) %in% rows
  data$y[rows] <- data$truth[rows]
  quietly(guarded_logit(case$formula, data, instrument, followed_up = data$later))
}

true_reject_rate <- function(case) {
  mean(case$data$truth[!case$data$accepted])
}

# For each fit, its log loss on all applicants above that of a logit that saw every outcome, in
# thousandths. It is NA for a fit that was refused.
excess_losses <- function(fits, case) {
  data <- case$data
  loss <- function(fit) {
    if (!is.list(fit)) {
      return(NA)
    }
    p <- clamp(quietly(predict(fit, data, type = "response")), 1e-9, 1 - 1e-9)
    -1000 * mean(log(ifelse(data$truth == 1, p, 1 - p)))
  }
  vapply(fits, loss, 1) - loss(quietly(glm(update(case$formula, truth ~ .), binomial, data)))
}
