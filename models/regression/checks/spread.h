#ifndef HMCD_MODELS_REGRESSION_CHECKS_SPREAD_H_
#define HMCD_MODELS_REGRESSION_CHECKS_SPREAD_H_

#include <vector>

#include "absl/status/status.h"
#include "base/remarks.h"
#include "models/regression/laplace/laplace.h"
#include "models/regression/problem.h"
#include "models/regression/regression.h"

namespace hmcd::regression {

// It is an error if a factor in the predictor of the response's spread has a level with no spread,
// unless the user has given its coefficients a prior.
absl::Status CheckTiedLevels(const formula::Design& design, const Layout& layout,
                             const Choices& choices);

// For a predictor of the response's spread, such as that of sigma. It is an error if the spread
// vanishes in some rows at the mode. If too few rows bear on a coefficient, it may come close to
// that, which gives the warning `few_rows`. `priors` name the coefficients.
absl::Status CheckSpread(const Problem& problem, const Laplace& laplace,
                         const std::vector<PriorDescription>& priors, Remarks& remarks);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_CHECKS_SPREAD_H_
