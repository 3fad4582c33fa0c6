hmcd_library(forms PIC PUBLIC hmcd_base hmcd_proto PRIVATE absl::time nlohmann_json::nlohmann_json)
# Mostly templates that run once: optimising them costs more than it saves.
set_source_files_properties(json.cc PROPERTIES COMPILE_OPTIONS -O1)
