#ifndef HMCD_MODELS_REGRESSION_REGRESSION_MODEL_H_
#define HMCD_MODELS_REGRESSION_REGRESSION_MODEL_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "models/model.h"
#include "models/regression/problem.h"

namespace hmcd::regression {

// Past this many coefficients, the dense algebra of a Laplace approximation costs more than it
// saves.
inline constexpr size_t kMostLaplaceCoefficients = 1500;

// Finds the mode, and makes the model around it: in the paper's coordinates if `plain`, else in
// standardized ones. `names` are the coefficients'.
absl::StatusOr<BuiltModel> BuildModel(const std::shared_ptr<const Problem>& problem,
                                      const std::vector<std::string>& names, bool plain,
                                      const Control& control);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_REGRESSION_MODEL_H_
