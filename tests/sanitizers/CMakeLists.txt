# Compiled in every preset, so that it is linted; linked only under ThreadSanitizer.
add_library(unseen_order OBJECT unseen_order.cc)
target_link_libraries(unseen_order PRIVATE absl::synchronization PkgConfig::grpc)
if(CMAKE_CXX_FLAGS MATCHES sanitize=thread)
  foreach(program hmc hmcd store_test jobs_test client_test end_to_end_test)
    target_sources(${program} PRIVATE $<TARGET_OBJECTS:unseen_order>)
    target_link_options(${program} PRIVATE -rdynamic LINKER:--no-as-needed)
  endforeach()
endif()
