hmcd_library(http PUBLIC hmcd_forms hmcd_service
             PRIVATE hmcd_web Boost::headers nlohmann_json::nlohmann_json OpenSSL::SSL spdlog::spdlog)
# Mostly templates, which wait for the network or run once for a request.
set_source_files_properties(connection.cc json_body.cc listener.cc transport.cc wire.cc
                            PROPERTIES COMPILE_OPTIONS -O1)
