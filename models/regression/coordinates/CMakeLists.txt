hmcd_library(coordinates PUBLIC hmcd_laplace)
# A gradient runs through these. GCC 12 vectorises loops of unknown length only at -O3.
set_source_files_properties(absorbed_space.cc coefficient_map.cc effect_map.cc shrinkage_map.cc
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
