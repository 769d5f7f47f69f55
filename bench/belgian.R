# The Belgian motor policies of CASdatasets, banded, for the studies of tariffs.
belgian_policies <- function() {
  policies <- read_real_data("bemtpl97.csv.gz")
  policies$age <- cut(policies$ageph, c(-Inf, 25, 30, 40, 50, 60, 70, Inf))
  policies$bonus <- cut(policies$bm, c(-Inf, 0, 2, 6, 10, Inf))
  policies$power <- cut(policies$power, c(-Inf, 40, 55, 75, Inf))
  policies$postcode <- factor(policies$postcode)
  policies
}

belgian_model <- nclaims ~ coverage + fuel + age + bonus + power
