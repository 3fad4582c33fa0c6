hmcd_test(fuzz hmcd_priors hmcd_sampler hmcd_store PkgConfig::xxhash)

# Compiled in every preset, so that it is linted.
add_library(fuzzer_main OBJECT main.cc)
target_compile_definitions(fuzzer_main PRIVATE HMCD_FUZZ_TARGET=Table)
target_link_libraries(fuzzer_main PRIVATE hmcd_table)

if(CMAKE_CXX_FLAGS MATCHES fuzzer)
  function(hmcd_fuzzer name target)
    add_executable(${name}_fuzzer main.cc ${name}.cc ${ARGN})
    target_compile_definitions(${name}_fuzzer PRIVATE HMCD_FUZZ_TARGET=${target})
    target_link_libraries(${name}_fuzzer PRIVATE hmcd_table -fsanitize=fuzzer)
  endfunction()
  # Two take single files of a library, as instrumenting Eigen takes minutes.
  hmcd_fuzzer(table Table)
  hmcd_fuzzer(formula Formula)
  target_link_libraries(formula_fuzzer PRIVATE hmcd_formula)
  hmcd_fuzzer(prior Prior ${PROJECT_SOURCE_DIR}/models/priors/prior.cc)
  hmcd_fuzzer(block Block)
  target_link_libraries(block_fuzzer PRIVATE hmcd_store PkgConfig::xxhash)
  hmcd_fuzzer(checkpoint Checkpoint ${PROJECT_SOURCE_DIR}/server/sampler/chain.cc
              ${PROJECT_SOURCE_DIR}/server/sampler/model_errors.cc)
endif()
