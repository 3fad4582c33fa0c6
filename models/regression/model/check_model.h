#ifndef HMCD_MODELS_REGRESSION_MODEL_CHECK_MODEL_H_
#define HMCD_MODELS_REGRESSION_MODEL_CHECK_MODEL_H_

#include "absl/status/statusor.h"
#include "models/model.h"
#include "models/regression/regression.h"

namespace hmcd::regression {

enum class CoordinateChoice {
  kStandardized,  // Made from the Laplace approximation, where there is one.
  kPlain,         // The paper's, for samplers that are tuned by hand.
};

// Checks the regression and describes it.
absl::StatusOr<CheckedModel> CheckModel(Regression regression, CoordinateChoice choice);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_MODEL_CHECK_MODEL_H_
