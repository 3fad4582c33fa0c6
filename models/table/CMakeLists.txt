hmcd_library(table
  PUBLIC hmcd_base
  PRIVATE absl::cleanup absl::flat_hash_map absl::flat_hash_set FastFloat::fast_float
          PkgConfig::uchardet PkgConfig::isal PkgConfig::utf8proc)
