#ifndef HMCD_MODELS_REGRESSION_CHECKS_FLAT_PRIORS_H_
#define HMCD_MODELS_REGRESSION_CHECKS_FLAT_PRIORS_H_

#include <optional>
#include <vector>

#include "models/model.h"
#include "models/regression/laplace/laplace.h"

namespace hmcd::regression {

// The warning `flat_prior`, if some parameter has a flat prior, and the density barely falls far
// out on one side of its mode. `priors` are the problem's, described.
std::optional<Warning> FindUnheldParameters(const Problem& problem, const Laplace& laplace,
                                            const std::vector<PriorDescription>& priors);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_CHECKS_FLAT_PRIORS_H_
