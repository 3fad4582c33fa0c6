hmcd_library(jobs
  PUBLIC hmcd_diagnostics hmcd_plugin hmcd_paper hmcd_regression_model hmcd_sampler hmcd_slurm hmcd_store hmcd_workers
  PRIVATE absl::flat_hash_map hmcd_version PkgConfig::prometheus spdlog::spdlog)
