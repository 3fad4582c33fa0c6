# The dashboard: bundled by esbuild, and embedded by assets.cc.
find_program(NPM npm REQUIRED)
set(source ${CMAKE_CURRENT_SOURCE_DIR})
set(bundle ${CMAKE_CURRENT_BINARY_DIR})
set(installed ${source}/node_modules/.package-lock.json)
if(NOT EXISTS ${installed} OR NOT ${installed} IS_NEWER_THAN ${source}/package-lock.json)
  execute_process(COMMAND ${NPM} ci WORKING_DIRECTORY ${source} OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
endif()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS package-lock.json ${installed})

file(GLOB_RECURSE inputs CONFIGURE_DEPENDS src/*)
add_custom_command(
  OUTPUT ${bundle}/dashboard.js ${bundle}/dashboard.css
  COMMAND node_modules/.bin/esbuild dashboard=src/main.ts --outdir=${bundle} --bundle --minify
          --target=es2022 --loader:.csv=text --log-level=warning
  WORKING_DIRECTORY ${source}
  DEPENDS ${inputs} package-lock.json)

hmcd_library(web PUBLIC absl::strings)
# ccache doesn't see the files that assets.cc embeds, and would give an object with their old text.
set_target_properties(hmcd_web PROPERTIES CXX_COMPILER_LAUNCHER "")
set(embedded ${bundle}/dashboard.js ${bundle}/dashboard.css ${source}/src/index.html
             ${source}/src/report.html ${source}/src/icon.svg ${source}/../http/openapi.json)
set_source_files_properties(assets.cc PROPERTIES OBJECT_DEPENDS "${embedded}"
                            COMPILE_DEFINITIONS "SOURCE=\"${source}\";BUNDLE=\"${bundle}\"")
