hmcd_library(base PIC PUBLIC absl::status absl::statusor absl::strings absl::str_format)

# A library of its own, so that an edit anywhere relinks only the programs that state a version.
set(patterns ../proto/*.proto ../server/web/src/*)
foreach(folder base forms models server)
  list(APPEND patterns ../${folder}/*.cc ../${folder}/*.h)
endforeach()
file(GLOB_RECURSE versioned CONFIGURE_DEPENDS ${patterns})
list(FILTER versioned EXCLUDE REGEX /node_modules/)
list(JOIN versioned "\n" listing)
file(CONFIGURE OUTPUT versioned.txt CONTENT "${listing}\n")
add_custom_command(
  OUTPUT version.cc
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=version.cc -DSOURCES=versioned.txt -DVERSION=${PROJECT_VERSION}
          -P ${PROJECT_SOURCE_DIR}/cmake/version.cmake
  DEPENDS ${versioned} ${CMAKE_CURRENT_BINARY_DIR}/versioned.txt)
add_library(hmcd_version STATIC version.cc)
target_include_directories(hmcd_version PUBLIC ${PROJECT_SOURCE_DIR})
