hmcd_library(regression PUBLIC hmcd_kernels hmcd_priors PRIVATE absl::flat_hash_map)
# A gradient runs through this. GCC 12 vectorises loops of unknown length only at -O3.
set_source_files_properties(likelihood.cc
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
