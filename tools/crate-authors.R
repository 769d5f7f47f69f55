# Prints the authors and licence of each crate in a vendor folder, as CRAN asks.
describe <- function(manifest) {
  text <- paste(readLines(manifest, encoding = "UTF-8"), collapse = "\n")
  package <- sub("(?s).*?\\[package\\](.*?)(\n\\[|$).*", "\\1", text, perl = TRUE)
  field <- function(name) {
    pattern <- paste0("(?s)\n", name, " = (\\[.*?\\]|\".*?\")")
    value <- regmatches(package, regexec(pattern, package, perl = TRUE))[[1]][2]
    toString(gsub("\"| <[^>]*>", "", regmatches(value, gregexpr("\"[^\"]*\"", value))[[1]]))
  }
  authors <- if (nzchar(field("authors"))) field("authors") else "its contributors"
  # A crate may hold code under other licences than its manifest names, as faer does.
  notices <- list.files(dirname(manifest), "^(COPYING|NOTICE|LICENSE-THIRD)", recursive = TRUE)
  kinds <- c("MPL-2.0", "BSD")[c(any(grepl("MPL", notices)), any(grepl("BSD", notices)))]
  licence <- paste(c(field("license"), sprintf("in part %s", kinds)), collapse = "; ")
  further <- if (length(notices) > 0) paste0(". See also its ", toString(notices))
  paste0(field("name"), " ", field("version"), " (", licence, "): ", authors, further)
}

manifests <- Sys.glob(file.path(commandArgs(trailingOnly = TRUE)[1], "*", "Cargo.toml"))
lines <- c(
  "The Rust crates in src/rust/vendor.tar.xz, with their licences and authors:",
  "",
  vapply(manifests, describe, "")
)
writeLines(lines, useBytes = TRUE)
