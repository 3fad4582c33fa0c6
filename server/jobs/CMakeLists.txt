hmcd_library(jobs
  PUBLIC hmcd_diagnostics hmcd_regression hmcd_sampler hmcd_store
  PRIVATE hmcd_version PkgConfig::prometheus spdlog::spdlog)
