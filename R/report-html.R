# Pieces of an HTML page. All text enters through html_text(), so none of it can become markup.

# Everything but letters, digits, spaces and a few harmless marks becomes a character reference.
# That also hides backticks and line breaks from pandoc, and makes the page plain ASCII.
html_text <- function(text) {
  text <- iconv(enc2utf8(as.character(text)), "UTF-8", "UTF-8", sub = "byte")
  safe <- utf8ToInt(paste(c(letters, LETTERS, 0:9, " .,:;%()+=/?!'_~-"), collapse = ""))
  vapply(replace(text, is.na(text), "NA"), USE.NAMES = FALSE, FUN.VALUE = "", function(one) {
    codes <- utf8ToInt(one)
    plain <- intToUtf8(codes, multiple = TRUE)
    paste(ifelse(codes %in% safe, plain, sprintf("&#%d;", codes)), collapse = "")
  })
}

html_element <- function(tag, text, class = NULL) {
  opening <- paste0("<", tag, if (!is.null(class)) paste0(" class=\"", class, "\""), ">")
  paste0(opening, html_text(text), "</", tag, ">", recycle0 = TRUE)
}

html_paragraphs <- function(...) with_code(html_element("p", c(...)))

# Messages put names in backticks, which html_text() has made into character references.
with_code <- function(html) gsub("&#96;(.+?)&#96;", "<code>\\1</code>", html, perl = TRUE)

html_list <- function(items, class = NULL) {
  if (length(items) > 0) c("<ul>", with_code(html_element("li", items, class)), "</ul>")
}

# A character matrix, with its row names as a first column. The `inferred` columns are set apart.
html_table <- function(text, inferred = integer(), labels = 0) {
  classes <- replace(rep("number", ncol(text)), inferred, "number inferred")
  classes[seq_len(labels)] <- "label"
  if (!is.null(rownames(text))) {
    text <- `colnames<-`(cbind(rownames(text), text), c("", colnames(text)))
    classes <- c("label", classes)
  }
  row <- function(cells, tag) {
    paste0("<tr>", paste(mapply(html_element, tag, cells, classes), collapse = ""), "</tr>")
  }
  body <- apply(text, 1, row, "td")
  c("<table><thead>", row(colnames(text), "th"), "</thead><tbody>", body, "</tbody></table>")
}

# Draws into a file in `folder`, which pandoc then embeds. The user's device stays the current one.
html_figure <- function(draw, description, folder, width = 8, height = 4.5) {
  path <- tempfile("figure", folder, ".png")
  current <- grDevices::dev.cur()
  grDevices::png(gsub("%", "%%", path, fixed = TRUE), width, height, "in", res = 144)
  on.exit({
    grDevices::dev.off()
    if (current > 1) grDevices::dev.set(current)
  })
  draw()
  paste0("<img src=\"", basename(path), "\" alt=\"", html_text(description), "\">")
}

# The page is one raw block of a plain Markdown file, which knitr never sees.
render_page <- function(body, title, folder) {
  source <- file.path(folder, "report.md")
  writeLines(c("---", paste("title:", title), "---", "", "```{=html}", body, "```"), source)
  file.copy(system.file("report.css", package = "risklogit"), folder)
  format <- rmarkdown::html_document(
    theme = NULL,
    highlight = NULL,
    mathjax = NULL,
    css = "report.css"
  )
  rmarkdown::render(source, format, quiet = TRUE)
}
