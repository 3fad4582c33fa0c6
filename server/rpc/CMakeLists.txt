# The standard services' descriptions, from the package grpc-proto.
set(protos grpc/health/v1/health.proto grpc/reflection/v1alpha/reflection.proto)
list(TRANSFORM protos REPLACE "\\.proto$" ".pb.cc" OUTPUT_VARIABLE sources)
list(APPEND sources grpc/reflection/v1alpha/reflection.grpc.pb.cc)
list(TRANSFORM sources REPLACE "\\.cc$" ".h" OUTPUT_VARIABLE headers)
add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND protobuf::protoc -I${GRPC_PROTOS} --cpp_out=. ${protos}
  COMMAND protobuf::protoc -I${GRPC_PROTOS} --grpc_out=. --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN}
          grpc/reflection/v1alpha/reflection.proto)
add_library(hmcd_standard_services STATIC ${sources})
target_include_directories(hmcd_standard_services SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_compile_options(hmcd_standard_services PRIVATE -O0 -w)
target_link_libraries(hmcd_standard_services PUBLIC protobuf::libprotobuf PkgConfig::grpc)

hmcd_library(rpc PUBLIC hmcd_service PRIVATE hmcd_forms hmcd_standard_services)
