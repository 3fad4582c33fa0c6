hmcd_library(test_support PUBLIC hmcd_base GTest::gmock)
target_compile_definitions(hmcd_test_support PRIVATE HMCD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
