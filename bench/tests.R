# The tests of ignorability, as the studies of size and power run them.

# With 99 replicates a simulated test still has exact levels of 1%, 5% and 10%.
# The two costly tests run only when `all` is true.
p_values <- function(el, joint, all) {
  c(
    hausman_simulation = or_na(hausman(el, replicates = 99)$p.value),
    hausman_sandwich = or_na(hausman(el, "sandwich")$p.value),
    hausman_bootstrap = if (all) or_na(hausman(el, "bootstrap", 199)$p.value) else NA,
    balance_simulation = or_na(ignorability_test(el, replicates = 99)$p.value),
    balance_asymptotic = or_na(ignorability_test(el, "asymptotic")$p.value),
    joint_simulation = if (all) or_na(ignorability_test(joint, replicates = 99)$p.value) else NA,
    joint_asymptotic = or_na(ignorability_test(joint, "asymptotic")$p.value)
  )
}

# `runs` counts those in which the test could be made.
rejection_rates <- function(p) {
  rate <- function(level) colMeans(p <= level + 1e-9, na.rm = TRUE)
  data.frame(
    test = names(p),
    runs = colSums(!is.na(p)),
    at_1 = rate(0.01),
    at_5 = rate(0.05),
    at_10 = rate(0.1),
    row.names = NULL
  )
}
