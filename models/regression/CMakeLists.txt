hmcd_library(regression PUBLIC hmcd_formula hmcd_kernels hmcd_model PRIVATE nlohmann_json::nlohmann_json PkgConfig::xxhash)
