hmcd_library(priors PUBLIC hmcd_terms)
