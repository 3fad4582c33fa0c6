#ifndef HMCD_MODELS_REGRESSION_SEPARATION_H_
#define HMCD_MODELS_REGRESSION_SEPARATION_H_

#include <vector>

#include "models/formula/design.h"
#include "models/regression/family.h"

namespace hmcd::regression {

// The columns whose coefficient the likelihood of a binomial or count response would send to
// infinity, alone or with the intercept. Separation by several columns together is not found.
std::vector<size_t> SeparatingColumns(const formula::Design& design, Family family);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_SEPARATION_H_
