hmcd_library(kernels PUBLIC hmcd_base PRIVATE PkgConfig::hwy)
