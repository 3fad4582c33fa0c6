hmcd_library(store PUBLIC hmcd_base hmcd_proto absl::time
             PRIVATE OpenSSL::Crypto SQLite::SQLite3 PkgConfig::xxhash)
