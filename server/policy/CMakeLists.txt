hmcd_library(policy PUBLIC hmcd_formula hmcd_jobs)
