hmcd_test(end_to_end hmcd_client hmcd_diagnostics nlohmann_json::nlohmann_json)
add_dependencies(end_to_end_test hmc hmcd failing_writes test_libraries)
set_source_files_properties(own_models.cc PROPERTIES COMPILE_DEFINITIONS
  "MOODY_LIBRARY=\"$<TARGET_FILE:moody>\";HOLLOW_LIBRARY=\"$<TARGET_FILE:hollow>\";BOUNDED_LIBRARY=\"$<TARGET_FILE:bounded>\"")
set_source_files_properties(fixture.cc PROPERTIES COMPILE_DEFINITIONS
  "HMC_PROGRAM=\"$<TARGET_FILE:hmc>\";HMCD_PROGRAM=\"$<TARGET_FILE:hmcd>\"")
set_source_files_properties(failing_writes_test.cc PROPERTIES COMPILE_DEFINITIONS
  "FAILING_WRITES_LIBRARY=\"$<TARGET_FILE:failing_writes>\"")
set_source_files_properties(install_test.cc PROPERTIES COMPILE_DEFINITIONS
  "CMAKE_PROGRAM=\"${CMAKE_COMMAND}\";BUILD_FOLDER=\"${PROJECT_BINARY_DIR}\"")
# These only start programs and read what they print; optimising them would double their build.
target_compile_options(end_to_end_test PRIVATE -O0)
hmcd_precompile(end_to_end_test protobuf gtest unoptimised)
