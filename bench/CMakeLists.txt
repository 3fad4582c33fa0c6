add_executable(kernels_bench EXCLUDE_FROM_ALL kernels.cc)
target_link_libraries(kernels_bench PRIVATE hmcd_kernels hmcd_model Eigen3::Eigen benchmark::benchmark)
