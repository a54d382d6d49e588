library(testthat)
library(troutsim)

test_check("troutsim")
