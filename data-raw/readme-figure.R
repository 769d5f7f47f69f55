# Runs the README's R code, and saves what it draws as the README's picture.
# Run it from the top folder with the package installed.
readme <- readLines("README.md")
fences <- which(startsWith(readme, "```"))
block <- findInterval(seq_along(readme), fences)
code <- readme[block %in% which(readme[fences] == "```r") & !startsWith(readme, "```")]
png("man/figures/README-strategy.png", width = 1120, height = 640, res = 150)
source(exprs = parse(text = code), print.eval = TRUE)
invisible(dev.off())
