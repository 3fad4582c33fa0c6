hmcd_library(model PUBLIC hmcd_base Eigen3::Eigen PRIVATE Boost::headers nlohmann_json::nlohmann_json)
