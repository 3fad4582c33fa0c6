#ifndef HMCD_MODELS_FORMULA_VALUES_VALUE_H_
#define HMCD_MODELS_FORMULA_VALUES_VALUE_H_

#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "models/formula/values/factor.h"

namespace hmcd::formula {

// What an expression comes to, row by row.
struct Value {
  enum Type { kNumber, kLogical, kCategory };

  Type type = kNumber;
  std::vector<double> numbers{};  // kNumber, and kLogical as 0 or 1. All finite.

  // kCategory.
  Factor factor{};
  bool has_given_order = false;
  // If an error, the text looks like numbers gone wrong, and is a category only on request.
  absl::Status doubt{};
  bool is_dates = false;           // So it counts in days, unless a category is asked for.
  bool has_only_baseline = false;  // Of a given order, only the first level was given.

  static Value Category(Factor factor) { return {.type = kCategory, .factor = std::move(factor)}; }
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_VALUES_VALUE_H_
