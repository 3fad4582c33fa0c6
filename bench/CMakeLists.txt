add_executable(kernels_bench EXCLUDE_FROM_ALL kernels.cc)
target_link_libraries(kernels_bench PRIVATE hmcd_families Eigen3::Eigen benchmark::benchmark)

add_executable(diagnostics_bench EXCLUDE_FROM_ALL diagnostics.cc)
target_link_libraries(diagnostics_bench PRIVATE hmcd_diagnostics hmcd_model benchmark::benchmark)

add_executable(request_bench EXCLUDE_FROM_ALL request.cc)
target_link_libraries(request_bench PRIVATE hmcd_client nlohmann_json::nlohmann_json)

add_executable(scale_bench EXCLUDE_FROM_ALL scale.cc)
target_link_libraries(scale_bench PRIVATE hmcd_regression_model hmcd_sampler hmcd_threads)

add_executable(load_bench EXCLUDE_FROM_ALL load.cc)
target_link_libraries(load_bench PRIVATE hmcd_client hmcd_test_support absl::synchronization)
target_compile_options(load_bench PRIVATE -O1)
add_dependencies(load_bench hmcd)

add_executable(library_bench EXCLUDE_FROM_ALL library.cc)
target_link_libraries(library_bench PRIVATE hmcd_client hmcd_execution hmcd_test_support absl::synchronization)
add_dependencies(library_bench programs)

add_executable(ingest_bench EXCLUDE_FROM_ALL ingest.cc)
target_link_libraries(ingest_bench PRIVATE hmcd_client hmcd_rpc hmcd_test_support absl::synchronization)
target_compile_options(ingest_bench PRIVATE -O1)
add_dependencies(ingest_bench hmcd)
