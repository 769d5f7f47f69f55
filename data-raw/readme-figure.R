# Runs the README's R code, and saves what it draws as the README's picture.
# Run it from the top folder with the package installed.
readme <- readLines("README.md")
start <- match("```r", readme)
end <- start + match("```", readme[-seq_len(start)])
png("man/figures/README-strategy.png", width = 1120, height = 640, res = 150)
source(exprs = parse(text = readme[(start + 1):(end - 1)]), print.eval = TRUE)
invisible(dev.off())
