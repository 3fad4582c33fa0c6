hmcd_library(formula_algebra PUBLIC hmcd_formula_syntax absl::flat_hash_map absl::inlined_vector
             PRIVATE absl::flat_hash_set)
