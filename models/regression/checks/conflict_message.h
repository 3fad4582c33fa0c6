#ifndef HMCD_MODELS_REGRESSION_CHECKS_CONFLICT_MESSAGE_H_
#define HMCD_MODELS_REGRESSION_CHECKS_CONFLICT_MESSAGE_H_

#include <string>
#include <vector>

#include "models/model.h"
#include "models/regression/checks/prior_subject.h"

namespace hmcd::regression {

// In standard errors of the data's own estimate.
inline constexpr double kFar = 3;
// What a prior's log density must lose at that estimate, for a move to be its doing.
inline constexpr double kTailDepth = 3;

// Two fits of a regression.
struct Comparison {
  const Regression& regression;
  const Problem& problem;
  const std::vector<PriorDescription>& priors;
  const Laplace& held;  // With the model's priors.
  const Laplace& free;  // With very wide ones.
};

// Says what the first of these priors does and how to cure it, and names the others.
std::string ConflictMessage(const Comparison& fits, const std::vector<Subject>& fighting);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_CHECKS_CONFLICT_MESSAGE_H_
