# hmcd_add_model(NAME sources...)
# Makes the target NAME, the library NAME_model.so, from sources of which one has HMCD_EXPORT_MODEL.
function(hmcd_add_model name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE hmcd::model)
  # With no build type, CMake wouldn't optimise.
  target_compile_options(${name} PRIVATE $<$<CONFIG:>:-O2>)
  target_link_options(${name} PRIVATE $<$<NOT:$<CONFIG:Sanitize>>:LINKER:--no-undefined>)
  set_target_properties(${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}_model SUFFIX .so
                        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()
