hmcd_library(kernels PUBLIC hmcd_base PkgConfig::hwy)
# Every family is compiled for each vector target. Few machines stop at SSSE3, and a vector of SVE
# can't be a member of a struct, as it is in a Jet.
target_compile_definitions(hmcd_kernels PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
# Its inner loops are a few instructions long.
set_source_files_properties(pass.cc PROPERTIES COMPILE_OPTIONS
                            "$<$<CONFIG:Release>:-funroll-loops;-falign-loops=64>")
