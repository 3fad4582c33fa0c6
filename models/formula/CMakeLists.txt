hmcd_library(formula PUBLIC hmcd_formula_values PRIVATE absl::flat_hash_set)
