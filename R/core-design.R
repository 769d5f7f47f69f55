# Model matrices in the form that Rust takes, without ever building them.
#
# A credit model is mostly dummies, so Rust gets the `metric` columns and the integer codes of the
# `factors`. These define the basis B: a column of ones, the metric columns, and an indicator for
# each level but the first of each factor. Every model matrix is then
#
#   X = B C,
#
# where the small matrix C, its coding, carries the contrasts. C is read off model.matrix() of a few
# probe rows, so R's own rules decide the columns and their names. The data that a term adds to B
# are called its source.

most_coefficients <- 2000

model_matrix <- function(terms, frame) {
  attr(frame, "terms") <- terms
  rethrow(model.matrix(terms, frame), "formula", "Could not code the terms")
}

# The label of the term that each column of the model matrix `x` codes.
column_terms <- function(terms, x) {
  c("(Intercept)", attr(terms, "term.labels"))[attr(x, "assign") + 1]
}

# Stacks `f` of the model matrix, a block of rows at a time to bound the memory.
by_blocks <- function(terms, frame, f, size = 20000) {
  terms <- delete.response(terms)
  if (nrow(frame) <= size) {
    return(as.matrix(f(model_matrix(terms, frame))))
  }
  blocks <- lapply(row_blocks(nrow(frame), size), function(rows) {
    as.matrix(f(model_matrix(terms, probe_rows(frame, rows))))
  })
  do.call(rbind, blocks)
}

row_blocks <- function(count, size) {
  lapply(seq_len(ceiling(count / size)) - 1, function(i) (i * size + 1):min((i + 1) * size, count))
}

# At most `count` evenly spaced elements of `x`.
spaced <- function(x, count) {
  if (length(x) > count) x[round(seq(1, length(x), length.out = count))] else x
}

# R lets garbage grow to about the size of its heap. In a loop over long columns, this collects the
# young objects at every tenth `step`.
free_memory <- function(step, rows, full = FALSE) {
  if (rows > 5e5 && step %% 10 == 0) gc(FALSE, full = full)
}

# Takes rows of a frame and drops its row names, as subsetting those is the slowest part of `[`.
probe_rows <- function(frame, rows) {
  take <- function(x) if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows]
  structure(lapply(frame, take), class = "data.frame", row.names = .set_row_names(length(rows)))
}

# Describes each term by its variables, its number of columns and its kind: a "factor" has only
# factors, a "metric" term is one numeric variable, and a "product" is any other interaction. Terms
# with the same `key` share one source.
describe_terms <- function(terms, frame) {
  names <- names(variables_of(terms))
  levels <- level_counts(.subset(frame, names))
  columns <- vapply(.subset(frame, names), NCOL, 1L, USE.NAMES = FALSE)
  factors <- unname(attr(terms, "factors"))
  lapply(seq_along(attr(terms, "term.labels")), function(j) {
    used <- which(factors[, j] > 0)
    coding <- factors[used, j]
    kind <- if (all(levels[used] > 0)) {
      "factor"
    } else if (length(used) == 1) {
      "metric"
    } else {
      "product"
    }
    key <- if (kind == "product") c(names[used], coding, attr(terms, "intercept")) else names[used]
    widths <- pmax.int(columns[used], levels[used] - (coding == 1))
    list(
      variables = names[used],
      kind = kind,
      width = prod(widths),
      key = paste(key, collapse = "\r"),
      term = j
    )
  })
}

# As nlevels() of each column, without its dispatch.
level_counts <- function(columns) lengths(lapply(columns, attr, "levels"), FALSE)

# Refuses a model with too many coefficients. A multinomial model has several `equations`, each with
# a coefficient for every column.
check_width <- function(terms, described, equations = 1) {
  widths <- equations * vapply(described, `[[`, 1, "width")
  total <- sum(widths) + equations * attr(terms, "intercept")
  if (total > most_coefficients) {
    abort(
      "too_wide",
      "The model has ", counted(total, "coefficient"), "; the limit is ", number(most_coefficients),
      ". The widest term is ", ticked(attr(terms, "term.labels")[which.max(widths)]), ", with ",
      number(max(widths)), ". Drop it or merge its levels."
    )
  }
}

# Numbers the distinct rows of some columns or matrices, in order of appearance. Hashing is slow, so
# codes are crossed for as long as doubles hold them exactly.
pattern_codes <- function(columns, rows) {
  codes <- rep(1L, rows)
  numbered <- \(x) match(x, unique(x))
  for (column in Filter(length, as.list(columns))) {
    for (j in seq_len(NCOL(column))) {
      x <- if (is.matrix(column)) column[, j] else as.vector(unclass(column))
      x <- if (is.factor(column) && !anyNA(x)) x else numbered(x)
      codes <- if (as.double(max(codes)) * max(x) > 2^53) numbered(codes) else codes
      codes <- (codes - 1) * max(x) + x
    }
  }
  numbered(codes)
}

# The `values` that a term adds to the basis and how many columns they make. An
# interaction of factors also gives one example row for each of its cells.
term_source <- function(term, terms, frame) {
  values <- .subset2(frame, term$variables[1])
  if (term$kind == "product") {
    values <- by_blocks(terms, frame, function(x) {
      unname(x[, attr(x, "assign") == term$term, drop = FALSE])
    })
  }
  if (term$kind != "factor") {
    return(list(values = values, columns = NCOL(values), factor = FALSE))
  }
  if (length(term$variables) == 1) {
    return(list(values = values, columns = length(attr(values, "levels")) - 1, factor = TRUE))
  }
  cells <- pattern_codes(.subset(frame, term$variables), nrow(frame))
  list(
    values = cells,
    columns = max(cells) - 1,
    factor = TRUE,
    examples = which(!duplicated(cells))
  )
}

# Puts the sources in the order of the basis, metric before factors. Each is told its `rows` in a
# coding, and its `probes`: the rows of the probe frame that show each of its levels.
place_sources <- function(sources, lead) {
  is_factor <- vapply(sources, `[[`, TRUE, "factor")
  sources <- c(sources[!is_factor], sources[is_factor])
  row <- 1
  probe <- lead
  for (i in seq_along(sources)) {
    source <- sources[[i]]
    sources[[i]]$rows <- row + seq_len(source$columns)
    sources[[i]]$probes <- seq_len(source$columns + 1) + if (is.null(source$examples)) 0 else probe
    row <- row + source$columns
    probe <- probe + length(source$examples)
  }
  sources
}

# Builds the small frame from which codings are read. In its first `lead` rows every factor runs
# through its levels. An example of each cell of each interaction follows.
probe_frame <- function(frame, sources, lead) {
  rows <- c(rep(1L, lead), unlist(lapply(sources, `[[`, "examples"), use.names = FALSE))
  columns <- lapply(frame, function(x) {
    if (!is.factor(x)) {
      return(if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows])
    }
    codes <- c(rep_len(seq_along(attr(x, "levels")), lead), .subset(x, rows[-seq_len(lead)]))
    `attributes<-`(codes, attributes(x)[c("levels", "class", "contrasts")])
  })
  structure(columns, class = "data.frame", row.names = .set_row_names(length(rows)))
}

# Gives the coding C of one formula. For a factor, the row of the first level goes into the
# intercept's row of C, and each other level contributes its difference from the first. The
# attribute `term` names the term of each column.
code_terms <- function(terms, described, sources, probe) {
  x <- model_matrix(terms, probe)
  assign <- attr(x, "assign")
  height <- 1 + sum(vapply(sources, `[[`, 1, "columns"))
  coding <- matrix(0, height, ncol(x), dimnames = list(NULL, colnames(x)))
  coding[1, assign == 0] <- 1
  for (term in described) {
    source <- sources[[term$key]]
    own <- which(assign == term$term)
    if (source$factor) {
      first <- x[source$probes[1], own]
      coding[1, own] <- first
      coding[source$rows, own] <- x[source$probes[-1], own] - rep(first, each = source$columns)
    } else {
      coding[cbind(source$rows, own)] <- 1
    }
  }
  structure(coding, term = column_terms(terms, x))
}

# Gives the labels of `terms` if the outcome model has all these terms with the same contrasts, and
# otherwise NULL. Their coding can then be copied from the outcome model's, which saves a call of
# model.matrix().
borrowed_terms <- function(terms, outcome) {
  own <- attr(terms, "factors")
  theirs <- attr(outcome, "factors")
  if (
    length(own) == 0 || attr(outcome, "intercept") == 0 || !all(colnames(own) %in% colnames(theirs))
  ) {
    return(NULL)
  }
  alike <- all(own == theirs[rownames(own), colnames(own)])
  if (alike) c("(Intercept)", colnames(own))
}

# Gives the data of the basis, and the coding of each formula under its name.
code_design <- function(formulas, frame) {
  borrowed <- Filter(length, lapply(formulas[-1], borrowed_terms, formulas$outcome))
  design <- code_formulas(formulas[!names(formulas) %in% names(borrowed)], frame)
  term <- attr(design$outcome, "term")
  c(
    design,
    lapply(borrowed, function(labels) {
      columns <- unlist(lapply(labels, \(label) which(term == label)))
      structure(design$outcome[, columns, drop = FALSE], term = term[columns])
    })
  )
}

code_formulas <- function(formulas, frame) {
  formulas <- lapply(formulas, delete.response)
  described <- lapply(formulas, describe_terms, frame)
  Map(check_width, formulas, described)
  sources <- list()
  for (part in names(formulas)) {
    for (term in described[[part]]) {
      sources[[term$key]] <- sources[[term$key]] %||% term_source(term, formulas[[part]], frame)
    }
  }
  lead <- max(1L, level_counts(frame))
  sources <- place_sources(sources, lead)
  probe <- probe_frame(frame, sources, lead)
  is_factor <- vapply(sources, `[[`, TRUE, "factor")
  c(
    Map(code_terms, formulas, described, list(sources), list(probe)),
    list(
      metric = lapply(sources[!is_factor], `[[`, "values"),
      factors = lapply(sources[is_factor], `[[`, "values"),
      levels = vapply(sources[is_factor], `[[`, 1, "columns") + 1
    )
  )
}

# The model matrix times some `coefficients`, as B (C b). It is NULL if C could not be read, because
# the first row lacks a factor of an interaction.
coded_product <- function(terms, frame, coefficients) {
  design <- code_formulas(list(outcome = terms), frame)
  b <- as.vector(design$outcome %*% coefficients)
  widths <- c(1, vapply(design$metric, NCOL, 1L), design$levels - 1)
  b <- split(b, factor(rep(seq_along(widths), widths), seq_along(widths)))
  sum <- rep(b[[1]], nrow(frame))
  for (j in seq_along(design$metric)) {
    sum <- sum + as.vector(matrix(design$metric[[j]], nrow(frame)) %*% b[[1 + j]])
  }
  for (j in seq_along(design$factors)) {
    sum <- sum + c(0, b[[1 + length(design$metric) + j]])[design$factors[[j]]]
  }
  if (!is.na(b[[1]])) sum
}

# Joins two codings: the columns of `first`, then those of `second` that are not among them.
join_codings <- function(first, second) {
  twin <- match(colnames(second), colnames(first))
  new <- is.na(twin) | colSums(second != first[, twin, drop = FALSE]) > 0
  structure(
    cbind(first, second[, new, drop = FALSE]),
    term = c(attr(first, "term"), attr(second, "term")[new])
  )
}

# Gives the labels of the terms to which some `columns` of a coding belong.
terms_of <- function(coding, columns) {
  setdiff(attr(coding, "term")[columns], "(Intercept)")
}

# Refuses a model with more coefficients than observations. The dots give the noun for an
# observation, as counted() takes it.
check_enough <- function(coefficients, available, ...) {
  if (coefficients > available) {
    abort(
      "too_few",
      "The model has ", counted(coefficients, "coefficient"), " but only ", counted(available, ...),
      ". Drop terms or merge levels."
    )
  }
}
