hmcd_library(checks PUBLIC hmcd_laplace PRIVATE absl::flat_hash_map)
