hmcd_library(paper PUBLIC hmcd_regression PRIVATE nlohmann_json::nlohmann_json)
