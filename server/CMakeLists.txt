hmcd_library(server PUBLIC hmcd_base PRIVATE hmcd_rpc absl::time spdlog::spdlog)
add_executable(hmcd main.cc)
target_link_libraries(hmcd PRIVATE hmcd_server hmcd_version absl::synchronization CLI11::CLI11)
