hmcd_library(cli PUBLIC hmcd_client
             PRIVATE hmcd_version absl::time CLI11::CLI11)
# Mostly templates that run once: optimising them costs more than it saves.
set_source_files_properties(command_line.cc PROPERTIES COMPILE_OPTIONS -O1)

include(${PROJECT_SOURCE_DIR}/cmake/static_grpc.cmake)
add_executable(hmc main.cc)
target_link_libraries(hmc PRIVATE ${STATIC_GRPC} hmcd_cli absl::synchronization)
