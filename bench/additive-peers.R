# The additive fit and its card with every outcome known, on 70/30 splits of five raw loan books.
# Its peers are xgboost, optbinning and InterpretML's EBM, and any that is not installed is skipped.
# Usage: RISKLOGIT_DATA=FOLDER Rscript bench/additive-peers.R [splits] [a Python that has pandas]
source("bench/common.R")
source("bench/raw-lenders.R")
splits <- argument(1, 3)
python <- argument(2, "python3")
has_python <- quietly(system2(python, c("-c", shQuote("import pandas")), stderr = FALSE)) == 0

# A row for each special code of each column.
code_table <- function(case) {
  special <- case$special
  if (!is.list(special)) {
    special <- lapply(Filter(is.numeric, case$data), intersect, special)
  }
  data.frame(column = rep(names(special), lengths(special)), code = as.double(unlist(special)))
}

python_risks <- function(case) {
  if (!has_python) {
    return(list())
  }
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  tables <- list(train.csv = case$data, test.csv = case$test, codes.csv = code_table(case))
  Map(write.csv, tables, file.path(folder, names(tables)), row.names = FALSE)
  stopifnot(system2(python, c("bench/additive-peers.py", shQuote(folder))) == 0)
  read.csv(file.path(folder, "risks.csv"))[-1]
}

one_split <- function(book) {
  rows <- sample(length(book$truth))
  train <- head(rows, round(0.7 * length(rows)))
  case <- split_book(book, train, setdiff(rows, train))
  smooth <- fit_additive(case)
  risks <- list(
    woe = woe_risk(case),
    card = held_out_risk(quietly(points_card(smooth)), case),
    smooth = held_out_risk(smooth, case),
    xgboost = xgboost_risk(case)
  )
  vapply(c(risks, python_risks(case)), held_out_loss, 1, case)
}

books <- raw_books()
losses <- lapply(seq_along(books), function(i) {
  loss <- monte_carlo(350 + i, splits, \(run) one_split(books[[i]]))
  data.frame(book = names(books)[i], split = seq_len(splits), Filter(Negate(anyNA), loss))
})
write_results(do.call(rbind, losses), "additive-peers")
