cmake_minimum_required(VERSION 3.25)
project(hmcd VERSION 0.1.0 LANGUAGES C CXX)

include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)
enable_testing()

foreach(folder base proto models models/table models/formula models/kernels models/regression
    server/sampler server/diagnostics server/store server/jobs server/rpc server client/cpp client/cli
    tests/support tests/base tests/models tests/models/table tests/models/formula tests/models/kernels tests/models/regression
    tests/server/sampler tests/server/diagnostics tests/server/store tests/server/jobs tests/server/rpc
    tests/client/cpp tests/client/cli tests/end_to_end bench)
  if(EXISTS ${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()
