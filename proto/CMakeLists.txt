file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} hmcd/v1/*.proto)
list(TRANSFORM protos REPLACE "\\.proto$" ".pb.cc" OUTPUT_VARIABLE sources)
list(APPEND sources hmcd/v1/service.grpc.pb.cc)
list(TRANSFORM sources REPLACE "\\.cc$" ".h" OUTPUT_VARIABLE headers)
add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND protobuf::protoc -I${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=. ${protos}
  COMMAND protobuf::protoc -I${CMAKE_CURRENT_SOURCE_DIR} --grpc_out=.
          --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} hmcd/v1/service.proto
  DEPENDS ${protos})

add_library(hmcd_proto STATIC ${sources})
target_include_directories(hmcd_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_compile_options(hmcd_proto PRIVATE -O1 -w)
target_link_libraries(hmcd_proto PUBLIC protobuf::libprotobuf PkgConfig::grpc)
