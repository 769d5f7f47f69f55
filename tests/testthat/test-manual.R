help_pages <- function() {
  skip_if(system.file("help", package = "risklogit") == "")
  tools::Rd_db("risklogit")
}

sections_of <- function(page) vapply(page, attr, "", "Rd_tag")

test_that("every help page has See Also and an example", {
  pages <- help_pages()
  expect_gt(length(pages), 30)
  for (section in c("\\seealso", "\\examples")) {
    expect_equal(names(Filter(\(page) !section %in% sections_of(page), pages)), character())
  }
})

test_that("the package's page leads to every exported function", {
  text <- paste(as.character(help_pages()[["risklogit-package.Rd"]]), collapse = "")
  exports <- getNamespaceExports("risklogit")
  named <- vapply(paste0("{", exports, "()}"), grepl, TRUE, text, fixed = TRUE)
  expect_equal(exports[!named], character())
})
