hmcd_test(regression hmcd_regression_model hmcd_sampler hmcd_diagnostics Boost::headers nlohmann_json::nlohmann_json)
