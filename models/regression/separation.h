#ifndef HMCD_MODELS_REGRESSION_SEPARATION_H_
#define HMCD_MODELS_REGRESSION_SEPARATION_H_

#include <vector>

#include "models/formula/design.h"
#include "models/regression/family.h"

namespace hmcd::regression {

// Columns whose coefficients the likelihood of a binomial or count response would send to infinity
// together, perhaps with the intercept.
struct Separation {
  std::vector<size_t> columns;
};

// Finds those of one column, and those of a factor's baseline level; no other combinations.
std::vector<Separation> FindSeparations(const formula::Design& design, Family family);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_SEPARATION_H_
