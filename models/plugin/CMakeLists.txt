hmcd_library(plugin PUBLIC hmcd_model PRIVATE ${CMAKE_DL_LIBS})
