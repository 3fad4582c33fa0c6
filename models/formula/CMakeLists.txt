hmcd_library(formula
  PUBLIC hmcd_base hmcd_table
  PRIVATE absl::flat_hash_map absl::flat_hash_set absl::inlined_vector)
