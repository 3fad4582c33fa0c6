hmcd_test(kernels hmcd_kernels hmcd_model PkgConfig::hwy)
