# Clustered covariances, and the matching of `cluster` to the rows of a fit.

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
    # Without the data of the call, rows can be matched only if `na.action` alone dropped any.
    rows <- setdiff(seq_len(nrow(clusters)), fit$na.action)
    if (nrow(clusters) == nrow(fit$model) + length(fit$na.action)) rows
  } else if (nrow(clusters) == nrow(data)) {
    if (isTRUE(fit$pooled)) class_rows(fit, data, clusters) else data_rows(fit, data)
  }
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

# Combines several ways of clustering by inclusion and exclusion: for two, V = V(a) + V(b) - V(a and
# b crossed).
multiway <- function(clusters, covariance) {
  subsets <- expand.grid(rep(list(c(FALSE, TRUE)), length(clusters)))[-1, , drop = FALSE]
  parts <- lapply(asplit(subsets, 1), function(used) {
    codes <- pattern_codes(clusters[used], nrow(clusters))
    if (max(codes) < 2) {
      abort("unavailable", "`cluster` needs two clusters or more.")
    }
    -(-1)^sum(used) * covariance(codes)
  })
  Reduce(`+`, parts)
}

# With G clusters, the sandwich is G / (G - 1) times the cross product of their summed influences.
clustered_covariance <- function(fit, cluster, part, type, replicates) {
  if (part != "outcome") {
    abort("unavailable", "`cluster` is for the outcome model alone.")
  }
  analytic <- intersect("asymptotic", names(fit$covariance))
  chosen <- check_type(fit, check_choice(type, c(analytic, "bootstrap", "jackknife")))
  clusters <- row_clusters(fit, cluster)
  influence <- if (chosen == "asymptotic") {
    influence_covariance(fit)
    row_influence(fit)
  }
  sandwich <- function(codes) {
    sums <- crossprod(rowsum(influence, codes)) * max(codes) / (max(codes) - 1)
    named_covariance(sums, which(!is.na(fit$coefficients)), names(fit$coefficients))
  }
  scheme <- if (chosen == "bootstrap") "xy" else chosen
  resampled <- \(codes) resampled_clusters(fit, codes, scheme, check_count(replicates, 2), "mean")
  whole <- \() multiway(clusters, if (chosen == "asymptotic") sandwich else resampled)
  (if (is.null(type)) with_seed(0, rep("default", 3), whole()) else whole()) +
    fit$effect_covariance %||% 0
}

# The analytic covariance of a fit that has an influence for each row.
influence_covariance <- function(fit) {
  covariance <- if (length(fit$covariance) > 0) vcov(fit, type = "asymptotic", complete = FALSE)
  if (is.null(covariance) || anyNA(covariance) || has_population(fit)) {
    abort(
      "unavailable",
      "This fit has no influence function by row: it is not finite, uses `population`, or has ",
      "only a bootstrap covariance."
    )
  }
  covariance
}

#' @export
row_influence.risklogit_applicants <- function(fit) {
  run_core(fit, "influence")[order(order(is.na(known_outcome(fit$model)))), , drop = FALSE]
}
