hmcd_library(client PUBLIC hmcd_forms PRIVATE hmcd_version)
# So that a user's shared library may link the client.
set_target_properties(hmcd_base hmcd_client hmcd_forms hmcd_proto hmcd_version
                      PROPERTIES POSITION_INDEPENDENT_CODE ON)
