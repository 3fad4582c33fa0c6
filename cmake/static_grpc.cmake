# Sets STATIC_GRPC to the archives of gRPC, Protocol Buffers and Abseil, or to nothing. Loading them
# as some fifty shared libraries would take most of a command's start-up.
#
# Listed first, they leave nothing for the shared ones to supply. That needs mold, which resolves a
# symbol from the earliest archive that has it, even if a later file is the first to ask.
set(STATIC_GRPC "")
cmake_path(GET GRPC_LIBRARY PARENT_PATH folder)
if(MOLD AND NOT CMAKE_BUILD_TYPE STREQUAL Sanitize AND EXISTS ${folder}/libgrpc++.a AND EXISTS ${folder}/libabsl_base.a
   AND EXISTS ${folder}/libprotobuf.a)
  file(GLOB STATIC_GRPC ${folder}/libabsl_*.a)
  foreach(name grpc++ grpc gpr upb address_sorting protobuf)
    list(APPEND STATIC_GRPC ${folder}/lib${name}.a)
  endforeach()
  list(APPEND STATIC_GRPC cares re2 OpenSSL::SSL ZLIB::ZLIB)
endif()
