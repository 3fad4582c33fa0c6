hmcd_library(terms PUBLIC hmcd_families PRIVATE PkgConfig::xxhash)
