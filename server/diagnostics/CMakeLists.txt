pkg_check_modules(hwy_contrib REQUIRED IMPORTED_TARGET GLOBAL libhwy-contrib)
hmcd_library(diagnostics
  PUBLIC hmcd_base
  PRIVATE absl::inlined_vector Boost::headers Eigen3::Eigen PkgConfig::hwy_contrib PkgConfig::hwy)
