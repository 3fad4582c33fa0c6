#ifndef HMCD_MODELS_FORMULA_SPLINE_CALLS_H_
#define HMCD_MODELS_FORMULA_SPLINE_CALLS_H_

#include <vector>

#include "absl/status/statusor.h"
#include "models/formula/syntax/syntax.h"
#include "models/formula/values/frame.h"

namespace hmcd::formula {

// The columns of a call of ns() or bs().
absl::StatusOr<std::vector<std::vector<double>>> SplineColumns(const Node& call, Frame& frame);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SPLINE_CALLS_H_
