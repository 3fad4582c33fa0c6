#ifndef HMCD_MODELS_FORMULA_VALUES_FACTOR_CALLS_H_
#define HMCD_MODELS_FORMULA_VALUES_FACTOR_CALLS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "models/formula/syntax/syntax.h"
#include "models/formula/values/frame.h"
#include "models/formula/values/value.h"

namespace hmcd::formula {

// The distinct members of a constant, of a range such as 1:5, or of c() around these.
absl::StatusOr<std::vector<std::string>> ListedLevels(const Node& list);

// Gives the category `x` the order, the labels or the baseline that `call` asks for, which is one
// that MakesFactor.
absl::StatusOr<Value> EvaluateFactorCall(const Node& call, Value x, Frame& frame);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_VALUES_FACTOR_CALLS_H_
