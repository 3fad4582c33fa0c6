hmcd_test(end_to_end hmcd_diagnostics hmcd_proto nlohmann_json::nlohmann_json)
add_dependencies(end_to_end_test hmc hmcd)
set_source_files_properties(fixture.cc PROPERTIES COMPILE_DEFINITIONS
  "HMC_PROGRAM=\"$<TARGET_FILE:hmc>\";HMCD_PROGRAM=\"$<TARGET_FILE:hmcd>\"")
# These only start programs and read what they print; optimising them would double their build.
target_compile_options(end_to_end_test PRIVATE -O0)
