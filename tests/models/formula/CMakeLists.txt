hmcd_test(formula hmcd_formula hmcd_table nlohmann_json::nlohmann_json)
