# Bringing counts from a database, a chunk at a time and within a limit.

chunk_rows <- 1e5

fetch_limit <- function(control) {
  limit <- control$fetch_limit %||% getOption("risklogit.fetch_limit", 2e6)
  check_count(limit, name = "risklogit.fetch_limit")
}

count_rows <- function(con, from) {
  as.double(fetch_query(con, paste("SELECT COUNT(*) AS n FROM", from))[[1]])
}

# The columns of a query's result, whose keys the user knows by these `names`. If the number of rows
# is `expected`, a bar shows the progress.
fetch_query <- function(con, query, names = NULL, expected = NULL) {
  force(query)
  chunks <- list()
  bar <- if (!is.null(expected)) utils::txtProgressBar(0, expected, style = 3, file = stderr())
  on.exit(if (!is.null(bar)) close(bar))
  keep <- function(chunk) {
    if (nrow(chunk) > 0 || length(chunks) == 0) {
      chunks[[length(chunks) + 1]] <<- lapply(chunk, clean_column)
    }
    if (!is.null(bar)) {
      last <- nrow(chunk) < chunk_rows
      utils::setTxtProgressBar(bar, if (last) expected else length(chunks) * chunk_rows)
    }
    nrow(chunk) == chunk_rows
  }
  read <- \() read_chunks(con, query, keep, long = !is.null(names))
  in_database(withCallingHandlers(read(), warning = refuse_mixed(names)))
  columns <- chunks[[1]]
  for (j in seq_along(columns)[length(chunks) > 1]) {
    columns[[j]] <- joined(lapply(chunks, `[[`, j))
    chunks <- lapply(chunks, `[<-`, j, list(NULL))
  }
  columns
}

# RSQLite reads text among numbers as 0, with a warning that names only the query's alias.
refuse_mixed <- function(names) {
  function(warning) {
    text <- conditionMessage(warning)
    key <- regmatches(text, regexec("^Column `c([0-9]+)`: mixed type", text))[[1]][2]
    if (!is.na(key)) {
      abort(
        "covariate",
        ticked(names[as.integer(key)]), " holds both numbers and text, such as the blanks that an ",
        "import leaves. Make that text NULL, for example with `dplyr::na_if()`."
      )
    }
  }
}

# A driver may guess the type of each chunk from its values, and finds none in a chunk of NULLs.
joined <- function(pieces) {
  typed <- Find(\(x) !all(is.na(x)), pieces) %||% pieces[[1]]
  `attributes<-`(unlist(lapply(pieces, unclass), use.names = FALSE), attributes(typed))
}

# Hands each chunk to `keep()`, which says whether there may be another. Only a result that may be
# `long` is worth a cursor.
read_chunks <- function(con, query, keep, long) {
  method <- connection_dialect(con)$fetch
  if (method == "whole") {
    return(keep(DBI::dbGetQuery(con, query)))
  }
  if (method == "cursor" && long) {
    return(read_cursor(con, query, keep))
  }
  with_result(con, query, \(result) {
    while (keep(DBI::dbFetch(result, chunk_rows))) {
      NULL
    }
  })
}

# A cursor belongs to the session. It writes nothing, and neither needs nor ends a transaction.
read_cursor <- function(con, query, keep) {
  with_result(
    con,
    paste("DECLARE risklogit_counts NO SCROLL CURSOR WITH HOLD FOR", query),
    invisible
  )
  on.exit(try(with_result(con, "CLOSE risklogit_counts", invisible), silent = TRUE))
  fetch <- sprintf("FETCH %d FROM risklogit_counts", as.integer(chunk_rows))
  while (keep(with_result(con, fetch, \(result) DBI::dbFetch(result, -1)))) {
    NULL
  }
}

with_result <- function(con, query, read) {
  result <- DBI::dbSendQuery(con, query)
  on.exit(try(DBI::dbClearResult(result), silent = TRUE))
  read(result)
}

# A whole table, for a prediction that must have one value for each of its rows.
collected_rows <- function(table, control) {
  source <- lazy_source(table)
  rows <- count_rows(source$con, source$from)
  if (rows > fetch_limit(control)) {
    abort(
      "too_many_patterns",
      "A fit predicts in R, and `newdata` has ", counted(rows, "row"), ", over the limit of ",
      number(fetch_limit(control)), ". Score it in the database with a `points_card()`."
    )
  }
  in_database(dplyr::collect(table))
}
