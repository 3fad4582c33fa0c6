hmcd_library(formula_syntax PUBLIC hmcd_table PRIVATE absl::flat_hash_set)
