# hmcd_proto_library(NAME FOLDER SERVICE) compiles FOLDER's files, of which SERVICE.proto has calls.
function(hmcd_proto_library name folder service)
  file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${folder}/*.proto)
  list(TRANSFORM protos REPLACE "\\.proto$" ".pb.cc" OUTPUT_VARIABLE sources)
  list(APPEND sources ${folder}/${service}.grpc.pb.cc)
  list(TRANSFORM sources REPLACE "\\.cc$" ".h" OUTPUT_VARIABLE headers)
  add_custom_command(
    OUTPUT ${sources} ${headers}
    COMMAND protobuf::protoc -I${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=. ${protos}
    COMMAND protobuf::protoc -I${CMAKE_CURRENT_SOURCE_DIR} --grpc_out=.
            --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} ${folder}/${service}.proto
    DEPENDS ${protos})

  add_library(${name} STATIC ${sources})
  target_include_directories(${name} SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
  target_compile_options(${name} PRIVATE -O1 -w)
  target_link_libraries(${name} PUBLIC protobuf::libprotobuf PkgConfig::grpc)
endfunction()

hmcd_proto_library(hmcd_proto hmcd/v1 service)
hmcd_proto_library(hmcd_worker_proto hmcd/worker worker)
target_link_libraries(hmcd_worker_proto PUBLIC hmcd_proto)
