#ifndef HMCD_MODELS_FORMULA_VALUES_OPERATORS_H_
#define HMCD_MODELS_FORMULA_VALUES_OPERATORS_H_

#include <span>
#include <vector>

#include "absl/strings/string_view.h"
#include "models/formula/values/factor.h"

namespace hmcd::formula {

// Sets `left` to `left op right`, row by row, as R does. The operator is arithmetic, a comparison,
// logic, or a function of two arguments, such as "log" with its base. Truth is 1 or 0.
void ApplyOperator(absl::string_view op, std::span<double> left, std::span<const double> right);

// Sets `x` to `function(x)`, for log, exp, sqrt and their kin and for the unary operators.
void ApplyFunction(absl::string_view function, std::span<double> x);

// For each row, whether the two have the same level.
std::vector<double> SameLevel(const Factor& left, Factor right);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_VALUES_OPERATORS_H_
