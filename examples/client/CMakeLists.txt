# Builds against an installed hmcd: cmake -S . -B build && cmake --build build
cmake_minimum_required(VERSION 3.25)
project(hmcd_example_client LANGUAGES CXX)
if(PROJECT_IS_TOP_LEVEL)
  find_package(hmcd REQUIRED COMPONENTS client)
endif()

add_executable(posterior_means posterior_means.cc)
target_link_libraries(posterior_means PRIVATE hmcd::client)
