hmcd_library(terms PUBLIC hmcd_families hmcd_formula)
