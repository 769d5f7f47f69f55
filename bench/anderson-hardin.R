# The study of Anderson and Hardin (section 4) on SAS's German credit data.
# Usage: Rscript bench/anderson-hardin.R FILE [replications]
# FILE is a CSV of accepts and rejects, with GB missing for the rejects.
source("bench/common.R")
data <- read.csv(argument(1))
cutoffs <- c(0.1, 0.15, 0.2)

# The paper's twelve variables. Its counts enter as numbers, since their high
# levels are too rare to survive the sampling.
data$RESID[is.na(data$RESID) | data$RESID == ""] <- "unknown"
model <- GB ~ AGE +
  INCOME +
  TMJOB1 +
  TMADD +
  EC_CARD +
  CHILDREN +
  PERS_H +
  NMBLOAN +
  LOANS +
  FINLOAN +
  I(BUREAU == 1) +
  RESID
rejected <- is.na(data$GB)
score <- fitted(reject_logit(model, data))

# The paper's "truth" for a reject is its class under the accepts' model. Drawing
# it from that model instead makes the rejects missing at random.
truths <- list(
  classified = \() ifelse(rejected, as.numeric(score > 0.5), data$GB),
  drawn = \() ifelse(rejected, rbinom(nrow(data), 1, score), data$GB)
)

# All goods of a group, and as many of its bads as give the rate.
at_rate <- function(rows, truth, rate) {
  goods <- rows[truth[rows] == 0]
  bads <- rows[truth[rows] == 1]
  c(goods, sample(bads, min(length(bads), round(length(goods) * rate / (1 - rate)))))
}

one_run <- function(rates, truth) {
  data$truth <- truth
  sample <- data[
    c(at_rate(which(!rejected), truth, rates[1]), at_rate(which(rejected), truth, rates[2])),
  ]
  future <- seq_len(nrow(sample)) %in% sample(nrow(sample), round(0.3 * nrow(sample)))
  train <- sample[!future, ]
  test <- sample[future, ]
  em <- quietly(lapply(c(expected = "expected", classify = "classify"), \(step) {
    em_logit(model, train, step)
  }))
  groups <- list(accepts = !is.na(test$GB), rejects = is.na(test$GB), all = rep(TRUE, nrow(test)))
  cells <- expand.grid(
    group = names(groups),
    method = c(names(em), "augmentation"),
    cutoff = cutoffs,
    stringsAsFactors = FALSE
  )
  fits <- lapply(cutoffs, \(cutoff) {
    c(em, augmentation = list(quietly(reject_logit(model, train, "hard_cutoff", cutoff))))
  })
  scores <- lapply(fits, lapply, predict, test, "response")
  figures <- Map(
    \(group, method, cutoff) {
      score_metrics(
        test$truth,
        scores[[match(cutoff, cutoffs)]][[method]],
        cutoff,
        as.numeric(groups[[group]])
      )
    },
    cells$group,
    cells$method,
    cells$cutoff
  )
  cbind(
    cells,
    do.call(rbind, figures)[c("accuracy", "sensitivity", "goods_refused", "auc")],
    row.names = NULL
  )
}

settings <- expand.grid(accept_rate = c(0.05, 0.1), truth = names(truths), stringsAsFactors = FALSE)
tables <- lapply(seq_len(nrow(settings)), function(i) {
  runs <- monte_carlo(70 + i, argument(2, 100), \(run) {
    one_run(settings$accept_rate[i] * c(1, 4), truths[[settings$truth[i]]]())
  })
  data.frame(settings[i, ], aggregate(. ~ method + group + cutoff, runs, mean), row.names = NULL)
})
write_results(do.call(rbind, tables), "anderson-hardin")
