# Each area of R/ may call itself and the layers before it, but no other area of its own layer.
layers <- list(
  "utils",
  c("data", "core", "sql"),
  "input",
  "fit",
  c("selection", "guard", "augment", "qd"),
  c("probit", "card"),
  "additive",
  "compare",
  c("ecosystem", "report")
)

source_files <- function() {
  files <- Sys.glob(test_path("..", "..", "R", "*-*.R"))
  skip_if(length(files) == 0, "the sources are not at hand")
  files <- setNames(files, basename(files))
  files[names(files) != "risklogit-package.R"]
}

# Describes each use of a name against the layers. `code` has the expressions of each file.
wrong_calls <- function(code) {
  definitions <- lapply(code, Filter, f = is.call)
  area <- rep(sub("-.*", "", names(code)), lengths(definitions))
  definitions <- unlist(lapply(unname(definitions), as.list))
  names(area) <- vapply(definitions, \(x) as.character(x[[2]]), "")
  layer <- rep(seq_along(layers), lengths(layers))[match(area, unlist(layers))]
  unlist(lapply(seq_along(definitions), function(i) {
    used <- codetools::findGlobals(as.function(list(definitions[[i]][[3]])))
    wrong <- names(area) %in% used & area != area[i] & !(layer < layer[i]) %in% TRUE
    paste(names(area)[i], "uses", names(area)[wrong], recycle0 = TRUE)
  }))
}

test_that("the search finds a call upward, sideways or into an area without a layer", {
  skip_if_not_installed("codetools")
  code <- list(
    `input-a.R` = expression(low <- function(high) high, up <- function() lapply(1, high)),
    `guard-a.R` = expression(high <- function() low(side) + stray),
    `qd-a.R` = expression(side <- 1),
    `new-a.R` = expression(stray <- 1)
  )
  expect_equal(wrong_calls(code), c("up uses high", "high uses side", "high uses stray"))
})

test_that("no area calls against the layers", {
  skip_if_not_installed("codetools")
  files <- source_files()
  expect_setequal(sub("-.*", "", names(files)), unlist(layers))
  expect_equal(wrong_calls(lapply(files, parse)), character())
})

files_with <- function(pattern) {
  code <- lapply(source_files(), \(file) vapply(parse(file), deparse1, ""))
  names(Filter(\(text) any(grepl(pattern, text)), code))
}

test_that("only the sample's own files know its layout", {
  first <- "(model|frame|sample)(\\[\\[1\\]\\]|\\[1\\]|\\)\\[-?1\\])"
  roles <- "[(](weights|count|followed|accepted|row|input)[)] ?[\"`]"
  # emmeans has a column of that name in a table of its own.
  found <- setdiff(files_with(paste0(first, "|", roles)), "ecosystem-emmeans.R")
  expect_match(found, "^input-sample")
  expect_lte(length(found), 6)
})

test_that("one file reads the call stack of other packages", {
  # The others read the calls of our own functions, and of the user's wrappers around them.
  own <- c("input-call.R", "utils-arguments.R")
  found <- files_with("sys[.](frame|function|call|nframe)|parent[.]frame[(][^)]|runs_in[(]")
  expect_equal(setdiff(found, own), "ecosystem-callers.R")
})
