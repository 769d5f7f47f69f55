# The `cluster` argument of sandwich's functions, matched to the rows of a fit.

# A data frame of the cluster variables, with a row for each row of the model frame.
row_clusters <- function(fit, cluster) {
  by_formula <- inherits(cluster, "formula")
  if (by_formula && all(all.vars(cluster) %in% names(raw_variables(fit))) && !isTRUE(fit$pooled)) {
    return(checked_clusters(model.frame(cluster, raw_variables(fit), na.action = na.pass)))
  }
  if (!by_formula && nrow(as.data.frame(cluster)) == nrow(fit$model)) {
    return(checked_clusters(as.data.frame(cluster)))
  }
  data <- call_data(fit, if (by_formula) all.vars(cluster))
  clusters <- rethrow(
    if (by_formula) model.frame(cluster, data, na.action = na.pass) else as.data.frame(cluster),
    "argument",
    "Could not evaluate `cluster`"
  )
  rows <- cluster_rows(fit, data, clusters)
  if (is.null(rows)) {
    abort(
      "argument",
      "`cluster` could not be matched to the ", counted(nrow(fit$model), "row"), " of the fit. ",
      "Give it as a vector over `model.frame(fit)`."
    )
  }
  checked_clusters(clusters[rows, , drop = FALSE])
}

# Where the rows of the model frame are among `clusters`; NULL if that cannot be told.
cluster_rows <- function(fit, data, clusters) {
  if (is.null(data)) {
    unomitted_rows(fit, nrow(clusters))
  } else if (nrow(clusters) == nrow(data)) {
    if (isTRUE(fit$pooled)) class_rows(fit, data, clusters) else data_rows(fit, data)
  }
}

# Without the data of the call, rows can be matched only if `na.action` alone dropped any.
unomitted_rows <- function(fit, rows) {
  if (rows == nrow(fit$model) + length(fit$na.action)) setdiff(seq_len(rows), fit$na.action)
}

# Gives one row of `data` for each pooled class, after checking that no class spans two clusters.
class_rows <- function(fit, data, clusters) {
  cases <- pooled_cases(fit, data)
  if (is.null(cases)) {
    return(NULL)
  }
  codes <- pattern_codes(clusters, nrow(clusters))[cases$rows]
  first <- match(seq_len(nrow(fit$model)), cases$classes)
  if (any(codes != codes[first][cases$classes])) {
    abort(
      "unavailable",
      "`cluster` splits the classes into which the cases were pooled, and the fit's observations ",
      "are whole classes. Count the cases by cluster and class, and fit those counts."
    )
  }
  cases$rows[first]
}

# Refuses missing clusters, and drops unused levels, which sandwich would count as clusters.
checked_clusters <- function(clusters) {
  if (anyNA(clusters, recursive = TRUE)) {
    abort(
      "argument",
      "`cluster` is missing in ", counted(sum(!complete.cases(clusters)), "row"),
      " of the fit. Every row needs a cluster, rejects too."
    )
  }
  droplevels(clusters)
}
