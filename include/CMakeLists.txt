# deploy/hmcd-config.cmake defines the same two targets for an installed copy.
add_library(hmcd_model_headers INTERFACE)
add_library(hmcd::model ALIAS hmcd_model_headers)
target_include_directories(hmcd_model_headers INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(hmcd_model_headers INTERFACE nlohmann_json::nlohmann_json)

add_library(hmcd_client_headers INTERFACE)
add_library(hmcd::client ALIAS hmcd_client_headers)
target_include_directories(hmcd_client_headers INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(hmcd_client_headers INTERFACE hmcd_client)
