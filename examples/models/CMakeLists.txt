# Also builds by itself, against an installed hmcd: cmake -S . -B build && cmake --build build
cmake_minimum_required(VERSION 3.25)
project(hmcd_example_models LANGUAGES CXX)
if(PROJECT_IS_TOP_LEVEL)
  find_package(hmcd REQUIRED COMPONENTS model)
endif()

hmcd_add_model(eight_schools eight_schools.cc)
hmcd_add_model(funnel funnel.cc)
