hmcd_test(diagnostics hmcd_diagnostics nlohmann_json::nlohmann_json PkgConfig::hwy)
