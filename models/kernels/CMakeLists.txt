hmcd_library(kernels PRIVATE PkgConfig::hwy)
