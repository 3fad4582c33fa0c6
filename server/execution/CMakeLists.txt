hmcd_library(execution PUBLIC hmcd_plugin hmcd_results hmcd_slurm
             PRIVATE hmcd_version PkgConfig::prometheus spdlog::spdlog)
