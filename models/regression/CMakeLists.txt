hmcd_library(regression PUBLIC hmcd_formula hmcd_kernels hmcd_model PRIVATE absl::flat_hash_map nlohmann_json::nlohmann_json PkgConfig::xxhash)
# What a gradient runs through. GCC 12 vectorises loops of unknown length only at -O3.
set_source_files_properties(coefficient_map.cc effect_map.cc likelihood.cc absorbed_space.cc
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
