library(testthat)
library(kernstop)

test_check("kernstop")
