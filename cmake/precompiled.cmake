# hmcd_precompile(TARGET KIND...)
# Parsing the libraries' headers is over half of a build, so TARGET gets those of each KIND from a
# precompiled header. Targets with the same kinds share one. A target that is built with -O0 needs
# the kind `unoptimised`, as GCC refuses a header that was precompiled otherwise; and likewise
# `no_exceptions`.
set(hmcd_headers_standard
    algorithm array atomic chrono cmath condition_variable deque filesystem functional map memory
    numeric optional ranges set span stop_token string thread unordered_map vector
    absl/algorithm/container.h absl/container/flat_hash_map.h absl/container/flat_hash_set.h
    absl/status/statusor.h absl/strings/str_format.h absl/strings/str_join.h
    absl/strings/str_replace.h absl/strings/str_split.h)
set(hmcd_headers_eigen Eigen/Core Eigen/SparseCore)
set(hmcd_headers_protobuf
    google/protobuf/generated_message_reflection.h google/protobuf/map_field_inl.h
    google/protobuf/map_entry.h google/protobuf/message.h)
set(hmcd_headers_gtest gmock/gmock.h)

function(hmcd_precompile target)
  get_target_property(is_shareable ${target} POSITION_INDEPENDENT_CODE)
  string(JOIN _ name hmcd_headers_of standard ${ARGN})
  if(is_shareable)
    string(APPEND name _pic)
  endif()
  if(NOT TARGET ${name})
    file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/empty.cc CONTENT "")
    add_library(${name} OBJECT EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/empty.cc)
    target_link_libraries(${name} PRIVATE Eigen3::Eigen)
    if(gtest IN_LIST ARGN)
      target_link_libraries(${name} PRIVATE GTest::gmock)
    endif()
    if(unoptimised IN_LIST ARGN)
      target_compile_options(${name} PRIVATE -O0)
    endif()
    if(no_exceptions IN_LIST ARGN)
      target_compile_options(${name} PRIVATE -fno-exceptions)
    endif()
    set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ${is_shareable})
    foreach(kind standard ${ARGN})
      list(TRANSFORM hmcd_headers_${kind} REPLACE ".+" "<\\0>" OUTPUT_VARIABLE headers)
      target_precompile_headers(${name} PRIVATE ${headers})
    endforeach()
  endif()
  target_precompile_headers(${target} REUSE_FROM ${name})
endfunction()
