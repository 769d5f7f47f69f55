# Random cards, on columns that a database may store in another form than R had them.

awkward_levels <- c(
  "shop",
  "Shop",
  "shop ",
  " shop",
  "M\u00fcller",
  "Muller",
  "O'Neil",
  "a\\b",
  "a\\",
  "\"x\"",
  "50%",
  "${x}",
  "a&b",
  "?",
  "",
  "a\nb",
  "\u6771\u4eac",
  "1"
)

# A kind has the `values` that R bins, an SQL `type`, and the form in which they are `stored`. If
# the engine alters them, R's points are those of the `collected` rows. It `must` be scored on these
# engines, and may be refused on the others.
column_kind <- function(values, type = NA, stored = identity, collected = FALSE, must = NULL) {
  list(values = values, type = type, stored = stored, collected = collected, must = must)
}

column_kinds <- function() {
  days <- as.Date("2020-01-01") + sample(900, 7)
  at_noon <- \(x) ifelse(is.na(x), NA, paste(x, "12:30:00"))
  flags <- c(FALSE, TRUE)
  list(
    integer = column_kind(sample(-50:50, 7)),
    double = column_kind(rnorm(7) * 10^sample(-9:9, 1), stored = \(x) replace(x, 1, NaN)),
    decimal = column_kind(round(rnorm(7, 0, 90), 2), "DECIMAL(12, 2)"),
    single = column_kind(round(runif(7, 2, 4), 1), "REAL", collected = TRUE),
    boolean = column_kind(flags),
    boolean_factor = column_kind(factor(flags), stored = as.logical),
    boolean_number = column_kind(0:1, stored = as.logical),
    number_boolean = column_kind(flags, stored = as.integer),
    code_double = column_kind(factor(c(1, 2.5, 1e5)), stored = \(x) as.numeric(as.character(x))),
    code_decimal = column_kind(c("1", "2", "30"), "DECIMAL(8, 2)", as.numeric),
    code_padded = column_kind(c("01", "07", "12"), stored = as.integer),
    code_text = column_kind(c("1", "01", "1.0", "2")),
    text = column_kind(sample(awkward_levels, 9)),
    padded = column_kind(c("A", "a", "BB", "CCC"), "CHAR(3)", collected = TRUE),
    date = column_kind(days),
    date_text = column_kind(days, stored = as.character, must = c("sqlite", "mariadb")),
    date_time = column_kind(days, stored = at_noon, must = c("sqlite", "mariadb")),
    date_days = column_kind(days, stored = as.numeric, must = "sqlite"),
    date_seconds = column_kind(days, stored = \(x) 86400 * as.numeric(x), must = "none"),
    date_julian = column_kind(days, stored = \(x) as.numeric(x) + 2440587.5, must = "none"),
    date_digits = column_kind(days, stored = \(x) as.integer(format(x, "%Y%m%d")), must = "none"),
    date_local = column_kind(days, stored = \(x) format(x, "%d/%m/%Y"), must = "none"),
    number_text = column_kind(c(5, 10, 200), stored = as.character, must = "none")
  )
}

# Gives the `data` and a `card` on them. Every break is one of the values, and any value may have
# been left out of the bins.
random_card <- function(kinds, n = 400) {
  data <- list2DF(lapply(kinds, \(kind) {
    kind$values[sample(c(seq_along(kind$values), NA), n, TRUE)]
  }))
  data[1, ] <- NA
  risk <- rowSums(vapply(data, \(x) rnorm(n)[match(x, x)], numeric(n)))
  data$y <- rbinom(n, 1, plogis(risk / sqrt(length(kinds))))
  is_cut <- \(x) length(x) > 2 && (is.numeric(x) || inherits(x, "Date"))
  breaks <- lapply(kinds, function(kind) {
    x <- kind$values
    if (is_cut(x) && runif(1) < 0.8) {
      unique(sort(x)[-1])
    } else if (is.character(x)) {
      as.list(x[-1])
    }
  })
  known <- Map(\(x, own) !is.list(own) | is.na(x) | x %in% unlist(own), data[names(kinds)], breaks)
  binned <- data[Reduce(`&`, known), ]
  formula <- reformulate(names(kinds), "y")
  quietly({
    bins <- bin_variables(formula, binned, breaks = Filter(length, breaks), min_share = 0.01)
    card <- points_card(glm(formula, binomial, predict(bins, binned)), bins, pdo = 2000)
  })
  list(data = cbind(data, id = seq_len(n)), card = card)
}
