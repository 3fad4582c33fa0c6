#ifndef HMCD_MODELS_FORMULA_VALUES_EVALUATE_H_
#define HMCD_MODELS_FORMULA_VALUES_EVALUATE_H_

#include <vector>

#include "absl/status/statusor.h"
#include "models/formula/syntax/syntax.h"
#include "models/formula/values/factor.h"
#include "models/formula/values/frame.h"
#include "models/formula/values/value.h"

// Expressions as R computes them, where + is a sum and not a list of terms.
namespace hmcd::formula {

// Dates become days since 1970.
absl::StatusOr<Value> Evaluate(const Node& expression, Frame& frame);

// Logicals count as 0 and 1. Text is an error.
absl::StatusOr<std::vector<double>> EvaluateNumbers(const Node& expression, Frame& frame);

// The same for the ends of ranges, which may be infinite.
absl::StatusOr<std::vector<double>> EvaluateEnds(const Node& expression, Frame& frame);

// As factor() makes it: any value will do, and only levels that occur are kept.
absl::StatusOr<Factor> EvaluateFactor(const Node& expression, Frame& frame);

// Applies a call of scale() to one of the columns of its argument.
absl::Status Scale(const Node& call, size_t column, std::vector<double>& numbers, Frame& frame);

// The value of an argument that must be written out, such as `2`, `-0.5` or `TRUE`.
absl::StatusOr<double> EvaluateConstant(const Node& argument);
absl::StatusOr<double> ConstantOr(const Node* argument, double otherwise);
// The same for one or several, as in c(1, 5).
absl::StatusOr<std::vector<double>> EvaluateConstants(const Node& list);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_VALUES_EVALUATE_H_
