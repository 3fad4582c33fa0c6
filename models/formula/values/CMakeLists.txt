hmcd_library(formula_values PUBLIC hmcd_formula_algebra PRIVATE absl::flat_hash_set)
