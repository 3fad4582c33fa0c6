hmcd_library(server PUBLIC hmcd_service
             PRIVATE hmcd_http hmcd_rpc nlohmann_json::nlohmann_json OpenSSL::Crypto PkgConfig::toml
                     spdlog::spdlog)
add_executable(hmcd main.cc)
target_link_libraries(hmcd PRIVATE hmcd_rpc hmcd_server hmcd_version absl::synchronization CLI11::CLI11)
# These are mostly templates that run once.
set_source_files_properties(config.cc logging.cc main.cc PROPERTIES COMPILE_OPTIONS -O1)
