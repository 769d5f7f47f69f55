# Bins from a database, which counts one column at a time.

# A number with more values than this is counted by ranges, about so many for each table.
most_values <- 1e5
range_count <- 1000

# As memory_bins().
database_bins <- function(fit, arguments, asked, limits) {
  tables <- Filter(Negate(is.null), arguments[c("data", "rejects")])
  if (!all(vapply(tables, is_lazy, TRUE))) {
    abort("rejects", "To be binned, `data` and `rejects` must both be in a database, or neither.")
  }
  sources <- lapply(tables, lazy_source)
  if (!is.null(fit)) {
    fit <- binning_fit(fit, arguments)
    arguments <- with_fit_roles(arguments, fit)
  }
  arguments$data <- header(tables$data)
  terms <- outcome_terms(arguments$formula, dot_columns(arguments), sources$data$names)
  wanted <- binned_names(terms, arguments$data)
  types <- column_types(sources$data, wanted$columns)
  rules <- binning_rules(as_numbers(types), asked$monotone, asked$special, asked$breaks)
  roles <- role_calls(arguments, unlist(lapply(sources, `[[`, "names")))
  roles <- c(list(list(call = terms[[2]], env = environment(terms))), roles)
  scoring <- if (!is.null(fit)) database_scoring(fit)
  once <- each_once()
  once(lapply(sources, check_engine, wanted$columns))
  found <- lapply(setNames(rules, wanted$columns), function(rule) {
    sample <- once(column_sample(rule, sources, arguments, roles, scoring))
    sample$categories <- wanted$categories
    variable <- unless_unusable(bin_column(sample$columns[[1]], rule, sample, limits))
    list(variable = variable, sample = sample[c("outcome", "event", "weighted")])
  })
  c(usable_bins(lapply(found, `[[`, "variable"), rules), list(sample = found[[1]]$sample))
}

# SQLite gives a computed column no type, and such a column is most often a number.
as_numbers <- function(types) lapply(types, \(x) if (is.logical(x)) as.double(x) else x)

# The sample to bin for one column, from its counts against the columns of the `roles`.
column_sample <- function(rule, sources, arguments, roles, scoring) {
  name <- rule$name
  if (!name %in% (sources$rejects %||% sources$data)$names) {
    abort("rejects", "`rejects` has no column ", ticked(name), ".")
  }
  others <- setdiff(call_inputs(roles), name)
  fetch <- \(source, ...) column_counts(source, name, others, scoring, arguments$control, ...)
  counts <- lapply(sources, fetch, most = min(most_values, fetch_limit(arguments$control)))
  ranges <- NULL
  if (any(vapply(counts, is.null, TRUE))) {
    # A condition on the column itself could split a range.
    grid <- if (!name %in% call_inputs(roles)) value_grid(sources, rule, arguments$control)
    counts <- lapply(sources, fetch, grid = grid)
    ranges <- if (!is.null(grid)) value_ranges(counts)
    for (i in seq_along(counts)[!is.null(grid)]) {
      counts[[i]][[name]] <- ranges$lower[match(counts[[i]][[name]], ranges$class)]
    }
  }
  arguments[names(sources)] <- Map(filled, counts, lapply(sources, `[[`, "names"))
  check_countable_calls(roles, arguments)
  formula <- arguments$formula
  formula[[3]] <- as.symbol(name)
  sample <- if (is.null(scoring)) {
    known_binning(formula, arguments)
  } else {
    scored_binning(read_binned(formula, arguments, name), counts, scoring)
  }
  c(sample, list(ranges = ranges))
}

# Counts a column, or its classes on a `grid`, against the `others`. The sums of any `scoring`
# follow, and last a class's least and greatest value. With over `most` rows it gives NULL.
column_counts <- function(source, name, others, scoring, control, most = NULL, grid = NULL) {
  names <- c(name, intersect(source$names, others))
  keys <- key_sql(source, names)
  values <- scoring$values
  aggregates <- sprintf("SUM(%s)", double_sql(names(values), source$dialect))[seq_along(values)]
  if (!is.null(grid)) {
    values <- c(values, x = keys[[1]])
    aggregates <- c(aggregates, "MIN(x)", "MAX(x)")
    keys <- c(class_sql(keys[[1]], grid, source$dialect), keys[-1])
  }
  source <- scored_source(source, scoring)
  counting <- count_sql(source, keys, values, aggregates)
  if (is.null(most)) {
    return(fetch_counts(source, counting, names, control))
  }
  query <- paste(counting$query, counting$order, sprintf(source$dialect$limit, most + 1))
  counts <- counts_frame(fetch_query(source$con, query, names), names)
  if (nrow(counts) <= most) counts
}

# The `edges` of ranges that hold about equally many rows, and the values that stay `apart`: special
# codes and piles. It is NULL unless the column is a number of very many values.
value_grid <- function(sources, rule, control) {
  most <- min(most_values, fetch_limit(control))
  edges <- lapply(sources, function(source) {
    x <- name_sql(rule$name, source$dialect)
    rows <- paste(select_sql(c(x = x), source$from), "WHERE", x, "IS NOT NULL")
    if (count_rows(source$con, paste0("(SELECT DISTINCT x FROM (", rows, ") r) d")) > most / 2) {
      count <- max(2, min(range_count, most %/% 8))
      tiles <- sprintf("SELECT x, NTILE(%.0f) OVER (ORDER BY x) AS t FROM (%s) r", count, rows)
      fetch_query(source$con, paste0("SELECT MIN(x) AS x FROM (", tiles, ") w GROUP BY t"))[[1]]
    }
  })
  edges <- Filter(length, edges)
  if (length(edges) > 0 && is.numeric(edges[[1]]) && !is.list(rule$breaks)) {
    piles <- unlist(lapply(edges, \(x) x[duplicated(x)]))
    codes <- \(x) if (is.numeric(x)) as.double(x[!is.na(x)]) else double()
    apart <- unique(c(codes(rule$special), codes(piles)))
    breaks <- Filter(is.finite, codes(rule$breaks))
    edges <- c(codes(unlist(edges)), breaks, meant_breaks(breaks), apart)
    list(edges = sort(unique(edges[is.finite(edges)])), apart = apart)
  }
}

# Numbers the ranges by a search, and the values that stay apart from -1 down. Each step has four
# branches, as SQL Server nests CASE only ten deep.
class_sql <- function(x, grid, dialect) {
  edges <- literal_sql(grid$edges, dialect)
  x <- exact_number(x, grid$edges, dialect)
  search <- function(first, last) {
    if (first == last) {
      return(sprintf("%d", first))
    }
    starts <- unique(first + ((last - first + 1L) * 0:3) %/% 4L)
    branches <- unlist(Map(search, starts, c(starts[-1] - 1L, last)))
    tests <- paste("WHEN", x, "<", edges[starts[-1]], "THEN", utils::head(branches, -1))
    paste("CASE", paste(tests, collapse = " "), "ELSE", utils::tail(branches, 1), "END")
  }
  missing <- c(paste(x, "IS NULL"), if (!is.null(dialect$nan)) sprintf(dialect$nan, x))
  apart <- paste(x, "=", literal_sql(c(double(), grid$apart), dialect), recycle0 = TRUE)
  results <- c(rep("NULL", length(missing)), -seq_along(apart))
  tests <- paste("WHEN", c(missing, apart), "THEN", results, collapse = " ")
  paste("CASE", tests, "ELSE", search(0L, length(edges)), "END")
}

# The least and the greatest value of each class, over all the tables.
value_ranges <- function(counts) {
  column <- \(pick) unlist(lapply(counts, \(x) as.double(x[[pick(x)]])), use.names = FALSE)
  # The last two aggregates stand before the column of counts.
  classes <- column(\(x) 1)
  lower <- tapply(column(\(x) ncol(x) - 2), classes, min)
  upper <- tapply(column(\(x) ncol(x) - 1), classes, max)
  list(class = as.double(names(lower)), lower = as.vector(lower), upper = as.vector(upper))
}
