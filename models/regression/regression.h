#ifndef HMCD_MODELS_REGRESSION_REGRESSION_H_
#define HMCD_MODELS_REGRESSION_REGRESSION_H_

#include "absl/status/statusor.h"
#include "models/formula/design.h"
#include "models/model.h"
#include "models/regression/spec.h"

namespace hmcd::regression {

struct Regression {
  formula::Design design;
  Spec spec;
};

enum class CoordinateChoice {
  kStandardized,  // Made from the Laplace approximation, where there is one.
  kPlain,         // The paper's, for samplers that are tuned by hand.
};

// Checks the regression and describes it.
absl::StatusOr<CheckedModel> CheckModel(Regression regression, CoordinateChoice choice);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_REGRESSION_H_
