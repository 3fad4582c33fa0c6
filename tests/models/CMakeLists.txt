hmcd_test(model hmcd_model nlohmann_json::nlohmann_json)
