library(testthat)
library(risklogit)

test_check("risklogit")
