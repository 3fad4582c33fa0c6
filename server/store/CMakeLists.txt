hmcd_library(store PUBLIC hmcd_base hmcd_proto PRIVATE OpenSSL::Crypto SQLite::SQLite3 PkgConfig::xxhash)
