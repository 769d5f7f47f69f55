# Checks of single arguments. Each returns the value in the form to use.

`%||%` <- function(x, otherwise) {
  if (is.null(x)) otherwise else x
}

# match.arg() with a classed error. The choices default to those in the
# caller's signature.
check_choice <- function(value, choices = NULL, name = deparse(substitute(value))) {
  choices <- choices %||% eval(formals(sys.function(sys.parent()))[[name]])
  if (is.null(value) || identical(value, choices)) {
    return(choices[1])
  }
  index <- if (is.character(value) && length(value) == 1) pmatch(value, choices)
  if (is.null(index) || is.na(index)) {
    abort("argument", "`", name, "` must be one of ", toString(quoted(choices)), ".")
  }
  choices[index]
}

# Finite numbers for which `valid` holds: one of them, unless `several`.
check_numbers <- function(
  value,
  what,
  valid = is.finite,
  several = FALSE,
  name = deparse(substitute(value))
) {
  sized <- length(value) == 1 || (several && length(value) > 1)
  if (!(is.numeric(value) && sized && all(is.finite(value)) && all(valid(value)))) {
    abort("argument", "`", name, "` must be ", what, ".")
  }
  as.double(value)
}

check_count <- function(value, least = 1, name = deparse(substitute(value))) {
  valid <- function(x) x >= least && x == round(x) && x <= .Machine$integer.max
  check_numbers(value, paste("a whole number of at least", least), valid, name = name)
}

check_share <- function(value, several = FALSE, name = deparse(substitute(value))) {
  check_numbers(value, "between 0 and 1", function(x) x > 0 & x < 1, several, name)
}

check_effect <- function(outcome_effect, several = FALSE) {
  what <- paste(if (several) "numbers" else "a number", "between -30 and 30")
  check_numbers(outcome_effect, what, function(x) abs(x) <= 30, several)
}

check_flag <- function(value, name = deparse(substitute(value))) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort("argument", "`", name, "` must be TRUE or FALSE.")
  }
  value
}

# The names of the arguments in the dots, none of which is evaluated.
dot_names <- function(...) {
  names <- c(...names(), character(...length()))[seq_len(...length())]
  replace(names, is.na(names) | names == "", "(unnamed)")
}

# A misspelt argument of a method would otherwise vanish into its dots.
check_no_dots <- function(...) {
  if (...length() > 0) {
    hints <- c(
      instrument = " A selection model's instrument is what `selection` leaves out: `~ . - x`.",
      reject_rate = " Give the rejects sampling `weights` instead.",
      offset = " Write it in the formula, as `+ offset(x)`.",
      family = " The family is binomial; a choice of link, where there is one, is `link`."
    )
    hint <- hints[intersect(dot_names(...)[1], names(hints))]
    abort("argument", "Unused argument: ", ticked(dot_names(...)), ".", hint)
  }
}

# The same as a warning, for methods that scripts have long called with such arguments. Those in
# `.passed` are handed on by other packages as a matter of course, and change nothing.
warn_ignored <- function(..., .passed = character()) {
  names <- setdiff(dot_names(...), .passed)
  if (length(names) > 0) {
    hints <- c(
      cluster = " For clustered errors use `vcov(fit, cluster = )`.",
      method = " The kind of covariance is `type`.",
      vcov = " For another covariance use `lmtest::coeftest()` or `lmtest::coefci()`."
    )
    hint <- hints[intersect(sub("[.]$", "", names[1]), names(hints))]
    warn("ignored", "This method has no argument ", ticked(names), ", and ignores it.", hint)
  }
}

check_prior <- function(prior, name = "prior", whole = c(mean = 0, sd = 1)) {
  given <- unlist(prior)
  names <- names(given) %||% if (length(given) == 2) names(whole)
  if (
    !is.numeric(given) || is.null(names) || !all(names %in% names(whole)) || anyDuplicated(names)
  ) {
    abort("argument", "`", name, "` must be `c(mean = , sd = )`, on the scale of the log odds.")
  }
  whole[names] <- given
  check_numbers(
    whole[[1]],
    "between -30 and 30",
    \(x) abs(x) <= 30,
    name = paste0(name, '["mean"]')
  )
  width <- "a width from 0 to 100: it is a standard deviation, and cannot be negative"
  check_numbers(whole[[2]], width, \(x) x >= 0 && x <= 100, name = paste0(name, '["sd"]'))
  # The grid of a narrower prior would be lost in rounding.
  replace(whole, 2, whole[[2]] * (whole[[2]] > 1e-5))
}
