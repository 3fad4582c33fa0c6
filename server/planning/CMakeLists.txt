hmcd_library(planning
  PUBLIC hmcd_paper hmcd_policy hmcd_regression_model hmcd_threads hmcd_workers
  PRIVATE hmcd_version)
