include(GoogleTest)
include(${CMAKE_CURRENT_LIST_DIR}/layers.cmake)

# hmcd_library(NAME [PUBLIC libraries...] [PRIVATE libraries...])
# Makes the library hmcd_NAME from the sources of the current folder, except main.cc.
function(hmcd_library name)
  cmake_parse_arguments(PARSE_ARGV 1 links "" "" "PUBLIC;PRIVATE")
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  add_library(hmcd_${name} STATIC ${sources})
  target_include_directories(hmcd_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(hmcd_${name} PUBLIC ${links_PUBLIC} PRIVATE ${links_PRIVATE})
  hmcd_check_layers(hmcd_${name} ${links_PUBLIC} ${links_PRIVATE})
endfunction()

# hmcd_test(NAME libraries...)
# Makes the test program NAME_test from the sources of the current folder, except main.cc.
function(hmcd_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  add_executable(${name}_test ${sources})
  # The code under test is optimised; the tests only need to compile quickly.
  target_compile_options(${name}_test PRIVATE $<IF:$<CONFIG:Sanitize>,-O0,-O1>)
  target_link_libraries(${name}_test PRIVATE ${ARGN} hmcd_test_support GTest::gmock_main)
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  gtest_discover_tests(${name}_test TEST_PREFIX ${name}. DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
                       PROPERTIES TIMEOUT 600)
endfunction()
