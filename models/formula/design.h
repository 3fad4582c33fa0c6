#ifndef HMCD_MODELS_FORMULA_DESIGN_H_
#define HMCD_MODELS_FORMULA_DESIGN_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "base/remarks.h"
#include "models/formula/values/factor.h"

namespace hmcd::formula {

struct NamedFactor {
  std::string name;
  Factor factor;
};

// What a column is a product of: a level of each of some factors, and a polynomial in some numbers.
// Such a number is a column of the table, or a function of some that is no polynomial: `log(x)`.
struct Product {
  bool operator==(const Product&) const = default;

  // Within a model matrix a factor has one address, and they ascend by it.
  std::vector<std::shared_ptr<const NamedFactor>> factors = {};
  std::vector<std::string> numbers = {};  // Sorted.
  int degree = 0;
};

struct DesignColumn {
  std::string name;  // R's: "(Intercept)", "woolB:tensionM".
  std::string term;  // R's label of the term that it comes from: "wool:tension".
  std::vector<double> values;
  Product product = {};
};

// All the group terms on one grouping factor: `(1 | g) + (0 + x | g)` is one Grouping.
struct Grouping {
  std::string name;  // "Site", "a:b".
  std::vector<std::string> levels;
  std::vector<int32_t> level_of_row;
  // What varies between the levels, named as by brms: "Intercept", "Days".
  std::vector<DesignColumn> effects;
  // Cuts `effects` into runs whose members are correlated with each other and with no others.
  std::vector<int> correlated_runs;
};

// The numbers of a regression. All are finite, and each vector of rows has `rows()` entries, unless
// it is optional and empty.
struct Design {
  std::vector<uint32_t> table_rows;  // The rows of the table that are used, ascending.

  std::string response_name;
  std::vector<double> response;  // For `cbind(successes, failures)`, the successes.
  std::vector<double> trials;    // Only for `cbind`: successes + failures.
  std::vector<double> offset;    // Only if the formula has any: their sum.

  bool has_intercept = false;  // If so, it is the first of `columns`.
  std::vector<DesignColumn> columns;
  std::vector<Grouping> groupings;  // In order of first mention.

  Remarks remarks;

  size_t rows() const { return table_rows.size(); }
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_DESIGN_H_
