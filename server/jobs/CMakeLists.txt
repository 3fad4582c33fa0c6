hmcd_library(jobs PUBLIC hmcd_sampler hmcd_store)
