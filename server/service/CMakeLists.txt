hmcd_library(service PUBLIC hmcd_execution PRIVATE hmcd_version spdlog::spdlog)
