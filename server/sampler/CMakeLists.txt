hmcd_library(sampler PUBLIC hmcd_model)
# GCC 12 vectorises loops of unknown length only at -O3.
set_source_files_properties(leapfrog.cc metric.cc nuts.cc quarter_turn.cc window.cc PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
