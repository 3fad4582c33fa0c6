hmcd_library(formula_bases PUBLIC hmcd_model)
