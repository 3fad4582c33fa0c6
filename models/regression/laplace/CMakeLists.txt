hmcd_library(laplace PUBLIC hmcd_regression)
