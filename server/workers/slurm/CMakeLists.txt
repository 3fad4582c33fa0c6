hmcd_library(slurm PUBLIC hmcd_store hmcd_workers PRIVATE spdlog::spdlog)
