hmcd_library(jobs
  PUBLIC hmcd_diagnostics hmcd_plugin hmcd_regression hmcd_sampler hmcd_slurm hmcd_store hmcd_workers
  PRIVATE hmcd_version PkgConfig::prometheus spdlog::spdlog)
