#ifndef HMCD_MODELS_REGRESSION_CHECKS_PRIOR_CONFLICT_H_
#define HMCD_MODELS_REGRESSION_CHECKS_PRIOR_CONFLICT_H_

#include <optional>
#include <vector>

#include "base/remarks.h"
#include "models/model.h"
#include "models/regression/laplace/laplace.h"
#include "models/regression/problem.h"
#include "models/regression/regression.h"

namespace hmcd::regression {

struct Conflict {
  Warning warning;
  std::vector<double> unhindered;  // Where the data put each parameter.
};

// The warning `prior_conflict`, if a prior moves what it is on far from where the data put it. That
// place is the mode of a second fit, under priors much wider than the defaults, which is made only
// if the first shows that some prior matters.
//
// `problem` was made of `regression`, and `priors` describe its priors.
std::optional<Conflict> FindPriorConflict(const Regression& regression, const Problem& problem,
                                          const std::vector<PriorDescription>& priors,
                                          const Geometry& geometry, const Laplace& laplace,
                                          const Control& control);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_CHECKS_PRIOR_CONFLICT_H_
