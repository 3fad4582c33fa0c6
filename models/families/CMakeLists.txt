hmcd_library(families PUBLIC hmcd_model)
