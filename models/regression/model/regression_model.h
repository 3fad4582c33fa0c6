#ifndef HMCD_MODELS_REGRESSION_MODEL_REGRESSION_MODEL_H_
#define HMCD_MODELS_REGRESSION_MODEL_REGRESSION_MODEL_H_

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "models/model.h"
#include "models/regression/model/presentation.h"
#include "models/regression/problem.h"
#include "models/regression/regression.h"

namespace hmcd::regression {

// With many coefficients, the dense algebra of a Laplace approximation costs more than it saves.
// For those that are shrunk, it is done anew for each gradient.
inline bool HasLaplace(const Layout& layout) {
  return layout.coefficients <= (layout.HasHorseshoe() ? 100 : layout.shrunk.empty() ? 1500 : 400);
}

// Finds the mode, and makes the model around it: in standardized coordinates if the geometry says
// so, else in the paper's. `problem` was made of `regression`, and `priors` describe its priors.
absl::StatusOr<BuiltModel> BuildModel(const Regression& regression,
                                      const std::shared_ptr<const Problem>& problem,
                                      const std::vector<PriorDescription>& priors,
                                      const Presentation& presentation, const Geometry& geometry,
                                      const Control& control);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_MODEL_REGRESSION_MODEL_H_
