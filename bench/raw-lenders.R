# Simulated lenders on whole raw loan books, and the models that studies of them compare. Only the
# decision to reject is simulated. Every column stays as it came, with its gaps and codes.
# Source this after bench/common.R, with the folder of the data in RISKLOGIT_DATA.

# A book has the characteristics `x`, the outcome `truth` of each row, and its `special` codes.
raw_book <- function(file, outcome, event = 1, drop = NULL, special = NULL) {
  data <- read_real_data(file)
  data <- data[!is.na(data[[outcome]]), ]
  x <- data[setdiff(names(data), c(outcome, drop))]
  text <- vapply(x, is.character, TRUE)
  x[text] <- lapply(x[text], factor, exclude = c(NA, ""))
  list(x = x, truth = as.integer(data[[outcome]] == event), special = special)
}

# The rejects of SAS have no outcome, so that book is its accepts, unweighted.
raw_books <- function() {
  list(
    Taiwan = raw_book("taiwan_default.csv", "default.payment.next.month", drop = "ID"),
    HELOC = raw_book("heloc.csv", "RiskPerformance", "Bad", special = c(-7, -8, -9)),
    HMEQ = raw_book("hmeq.csv", "BAD"),
    `Lending Club` = raw_book(
      "lendingclub_credit_policy.csv",
      "not.fully.paid",
      drop = "credit.policy"
    ),
    SAS = raw_book(
      "sas_accepts_rejects.csv",
      "GB",
      drop = c("accepted", "freq"),
      special = list(TMADD = 999, TMJOB1 = 999)
    )
  )
}

# A lender scores on as many `columns`, drawn from its eight strongest if it cannot use all, and
# `hides` some of its five strongest from the modeller. An applicant's appeal is logistic `noise`,
# less `weight` times the standardised score, plus `effect` for an event. The share `floor` that is
# worst on its strongest number is rejected whatever the appeal.
raw_lender <- function(columns = Inf, hides = 0, weight = 2, noise = 1, effect = 0, floor = 0) {
  as.list(environment())
}

raw_lenders <- list(
  scorecard = raw_lender(),
  cutoff = raw_lender(noise = 0),
  `three columns` = raw_lender(columns = 3),
  floor = raw_lender(floor = 0.2),
  private = raw_lender(hides = 2),
  outcome = raw_lender(weight = 1, effect = -1.5)
)

# A lender reads a number as its rank, and a level or a gap as an indicator.
lender_view <- function(x) {
  if (is.factor(x)) {
    return(outer(as.integer(addNA(x)), seq_len(nlevels(x) + 1), `==`) + 0)
  }
  ranks <- rank(x, na.last = "keep") / sum(!is.na(x))
  cbind(replace(ranks, is.na(x), 0.5), is.na(x))
}

# The standardised score of every row, from a ridge regression on the rows in `past`.
lender_score <- function(views, truth, past) {
  x <- scale(do.call(cbind, views), scale = FALSE)
  seen <- x[past, , drop = FALSE]
  y <- truth[past] - mean(truth[past])
  slopes <- solve(crossprod(seen) + diag(5, ncol(x)), crossprod(seen, y))
  c(scale(x %*% slopes))
}

# A case is what a modeller gets: `data` with `y` blank for the rejects, and the `special` codes.
# The applicants' `truth` and the held-out `test` rows are for scoring only. Their `appeal`, and
# their `score` on every column, are for choosing follow-ups. The lender learns from a fifth of the
# book that nobody else sees, so that its decisions leak no outcome by accident.
lend_raw <- function(book, lender, size = 5000, share = 0.6) {
  rows <- sample(length(book$truth))
  past <- head(rows, length(rows) %/% 5)
  now <- head(setdiff(rows, past), min(size, length(rows) %/% 2))
  held_out <- setdiff(rows, c(past, now))

  views <- lapply(book$x, lender_view)
  alone <- vapply(views, \(view) lender_score(list(view), book$truth, past), 0 * book$truth)
  # A column that never varied in the past has no correlation, and drops out.
  strength <- quietly(cor(alone[past, ], book$truth[past]))[, 1]
  ranked <- names(sort(strength, decreasing = TRUE))
  used <- if (is.finite(lender$columns)) sample(ranked[1:8], lender$columns) else ranked
  appeal <- lender$noise * rlogis(length(now)) + lender$effect * book$truth[now]
  appeal <- appeal - lender$weight * lender_score(views[used], book$truth, past)[now]
  risk <- alone[now, Find(\(name) is.numeric(book$x[[name]]), ranked)]
  appeal[risk > quantile(risk, 1 - lender$floor)] <- -Inf

  hidden <- sample(ranked[1:5], lender$hides)
  case <- split_book(book, now, held_out, setdiff(names(book$x), hidden))
  case$data$y[appeal <= quantile(appeal, 1 - share)] <- NA
  c(case, list(appeal = appeal, score = lender_score(views, book$truth, past)[now]))
}

# A case in which every outcome is known.
split_book <- function(book, train, test, columns = names(book$x)) {
  part <- function(rows) cbind(book$x[rows, columns], y = book$truth[rows])
  special <- book$special
  list(
    data = part(train),
    truth = book$truth[train],
    test = part(test),
    special = if (is.list(special)) special[names(special) %in% columns] else special
  )
}

# The case once `size` random rejects are followed up.
follow_up <- function(case, size) {
  reveal(case, sample(which(is.na(case$data$y)), size))
}

# The case once these `rows` have their outcomes. They are marked in `later`.
reveal <- function(case, rows) {
  case$data$y[rows] <- case$truth[rows]
  case$later <- seq_along(case$truth) %in% rows
  case
}

# In thousandths.
held_out_loss <- function(p, case) {
  p <- pmin(pmax(p, 1e-9), 1 - 1e-9)
  -1000 * mean(log(ifelse(case$test$y == 1, p, 1 - p)))
}

held_out_risk <- function(model, case) {
  quietly(predict(model, case$test, type = "response"))
}

standard_error <- function(x) sd(x) / sqrt(length(x))

# A row of `one(case)` for each book, lender and run, or as many rows as it gives.
over_raw_lenders <- function(seed, runs, one) {
  books <- raw_books()
  cells <- expand.grid(book = names(books), lender = names(raw_lenders))
  draws <- lapply(seq_len(nrow(cells)), function(i) {
    draw <- function() lend_raw(books[[cells$book[i]]], raw_lenders[[cells$lender[i]]])
    data.frame(cells[i, ], monte_carlo(seed + i, runs, \(run) one(draw())), row.names = NULL)
  })
  do.call(rbind, draws)
}

fit_additive <- function(case) {
  quietly(additive_logit(y ~ ., case$data, special = case$special, followed_up = case$later))
}

# Bins on the known outcomes, infers the rejects, bins again on all applicants, and refits.
fit_recipe <- function(case) {
  data <- case$data
  guarded <- function(bins) guarded_logit(y ~ ., predict(bins, data), followed_up = case$later)
  quietly({
    bins <- bin_variables(y ~ ., data, special = case$special, followed_up = case$later)
    bins <- bin_variables(guarded(bins), data, special = case$special)
    fit <- guarded(bins)
    list(fit = fit, card = points_card(fit, bins))
  })
}

# The held-out risks under a card of weights of evidence that sees every outcome.
woe_risk <- function(case) {
  data <- case$data
  data$y <- case$truth
  quietly({
    bins <- bin_variables(y ~ ., data, special = case$special)
    fit <- glm(y ~ ., binomial, predict(bins, data))
    predict(fit, predict(bins, case$test), type = "response")
  })
}

has_xgboost <- function() requireNamespace("xgboost", quietly = TRUE)

boost <- function(data, rounds, threads = 1, ...) {
  settings <- list(objective = "binary:logistic", max_depth = 4, eta = 0.05, nthread = threads)
  xgboost::xgb.train(settings, data, rounds, verbose = 0, ...)
}

# Levels become indicators, and gaps in numbers stay.
boosting_matrix <- function(data, threads = 1, weights = NULL) {
  columns <- lapply(data[names(data) != "y"], \(x) if (is.factor(x)) lender_view(x) else x)
  x <- unname(do.call(cbind, columns)) + 0
  xgboost::xgb.DMatrix(x, label = data$y, weight = weights, nthread = threads)
}

# The rows set `aside` choose the number of rounds, and the trees are then grown again on all.
grow_trees <- function(data, aside, weights = NULL) {
  part <- function(rows) boosting_matrix(data[rows, ], weights = weights[rows])
  trial <- boost(part(!aside), 2000, evals = list(aside = part(aside)), early_stopping_rounds = 30)
  boost(part(TRUE), as.integer(xgboost::xgb.attr(trial, "best_iteration")) + 1)
}

# The held-out risks under boosted trees on the known outcomes, or NA without xgboost.
xgboost_risk <- function(case) {
  if (!has_xgboost()) {
    return(NA)
  }
  known <- case$data[!is.na(case$data$y), ]
  # The rows are already in random order.
  predict(grow_trees(known, seq_len(nrow(known)) %% 5 == 0), boosting_matrix(case$test))
}

# Boosted trees on a fit's inferred sample. A reject's two rows are set aside together.
grow_challenger <- function(fit, columns) {
  inferred <- inferred_sample(fit)
  aside <- match(inferred$.row, unique(inferred$.row)) %% 5 == 0
  grow_trees(inferred[columns], aside, inferred$.weight)
}
