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
  paste0(field("name"), " ", field("version"), " (", field("license"), "): ", authors)
}

manifests <- Sys.glob(file.path(commandArgs(trailingOnly = TRUE)[1], "*", "Cargo.toml"))
lines <- c(
  "The Rust crates in src/rust/vendor.tar.xz, with their licences and authors:",
  "",
  vapply(manifests, describe, "")
)
writeLines(lines, useBytes = TRUE)
