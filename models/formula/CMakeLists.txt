hmcd_library(formula PUBLIC hmcd_formula_values PRIVATE hmcd_formula_bases absl::flat_hash_set)
