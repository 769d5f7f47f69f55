# The new applicants of a stability index, summed by bin and period.

# The `batch`, and for each variable and then any card's score its `sums` by slot and period.
memory_tallies <- function(variables, card, newdata, roles) {
  rows <- assign_bins(list(variables = variables), newdata)
  batch <- read_batch(roles, newdata)
  rows <- c(rows, if (!is.null(card)) list(score_rows(card, total_points(card, rows))))
  list(batch = batch, sums = Map(batch_sums, rows, slot_counts(variables, card), list(batch)))
}

score_rows <- function(card, scores) findInterval(scores, card$score_bands$breaks) + 1L

slot_counts <- function(variables, card) {
  c(vapply(variables, \(x) nrow(x$table), 1L), if (!is.null(card)) length(card$score_bands$sizes)) +
    1L
}

batch_sums <- function(rows, slots, batch) {
  rows <- if (is.null(batch$kept)) rows else rows[batch$kept]
  slot_sums(rows, slots, batch$offsets, batch$groups$count, batch$weights)
}

# The periods and `weights` of the rows of `data` that are `kept`, each of which may stand for some
# `counts`. Each period has its `applicants` and their effective `size`.
read_batch <- function(roles, data, counts = NULL) {
  if (nrow(data) == 0) {
    abort("no_rows", "`newdata` has no rows.")
  }
  roles$data <- data
  each <- batch_weights(roles, data)
  kept <- if (any(each == 0)) which(each > 0)
  keep <- \(x) if (is.null(kept)) x else x[kept]
  by <- if (!is.null(roles$by)) role_values("by", roles, nrow(data))
  rows <- if (is.null(kept)) nrow(data) else length(kept)
  groups <- by_groups(keep(by), roles$by, rows, stability_columns)
  weights <- keep(if (is.null(each)) counts else each * counts %||% 1)
  offsets <- groups$index - 1L
  total <- \(weights) c(slot_sums(1L, 1L, offsets, groups$count, weights))
  applicants <- total(weights)
  sampled <- !is.null(each) && (isTRUE(roles$sampled) || !are_whole(each))
  size <- if (sampled) applicants^2 / total(weights * keep(each)) else applicants
  c(mget(c("groups", "kept", "weights", "offsets", "applicants")), list(size = size))
}

stability_columns <- c(
  "variable",
  "psi",
  "reading",
  "chance",
  "shift",
  "applicants",
  "bin",
  "expected",
  "actual"
)

batch_weights <- function(roles, data) {
  weights <- evaluate_argument(roles, "weights")
  if (is.null(weights)) {
    return(NULL)
  }
  if (anyNA(weights) && !all(is.na(weights))) {
    inform("reject_weights", "`weights` is missing in some rows. As rejects do, each weighs 1.")
    weights[is.na(weights)] <- 1
  }
  frame <- new_frame(list(weights = weights), data, nrow(data))
  kept <- apply_weights(with_weights(frame, weights))
  if (anyNA(weights)) {
    abort("weights", "`weights` is missing in every row.")
  }
  if (nrow(kept) == 0) {
    abort("no_rows", "`newdata` has no rows with a positive weight.")
  }
  as.double(weights)
}
