#ifndef HMCD_MODELS_REGRESSION_CHECKS_IDENTIFICATION_H_
#define HMCD_MODELS_REGRESSION_CHECKS_IDENTIFICATION_H_

#include <vector>

#include "base/remarks.h"
#include "models/regression/regression.h"

namespace hmcd::regression {

// The warning `unidentified_sd`, for each grouping whose sd the data can't tell from sigma, from
// the fixed terms, or from another grouping's.
std::vector<Warning> FindUnidentifiedSds(const Regression& regression);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_CHECKS_IDENTIFICATION_H_
