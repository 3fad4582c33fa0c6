hmcd_test(diagnostics hmcd_diagnostics nlohmann_json::nlohmann_json PkgConfig::hwy)

add_executable(diagnostics_bench EXCLUDE_FROM_ALL bench/speed.cc fixtures.cc)
target_link_libraries(diagnostics_bench PRIVATE
  hmcd_diagnostics hmcd_test_support benchmark::benchmark nlohmann_json::nlohmann_json)
