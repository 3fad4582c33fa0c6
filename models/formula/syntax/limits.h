#ifndef HMCD_MODELS_FORMULA_SYNTAX_LIMITS_H_
#define HMCD_MODELS_FORMULA_SYNTAX_LIMITS_H_

#include <cstddef>

namespace hmcd::formula {

struct Limits {
  size_t formula_bytes = 64 << 10;
  int nesting = 64;
  size_t design_columns = 10'000;
  size_t design_cells = size_t{1} << 29;  // Rows × columns: 4 GiB.
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SYNTAX_LIMITS_H_
