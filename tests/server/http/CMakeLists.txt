hmcd_test(http hmcd_http nlohmann_json::nlohmann_json)
