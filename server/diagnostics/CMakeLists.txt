hmcd_library(diagnostics
  PUBLIC hmcd_base
  PRIVATE absl::inlined_vector Boost::headers Eigen3::Eigen PkgConfig::hwy_contrib PkgConfig::hwy)
