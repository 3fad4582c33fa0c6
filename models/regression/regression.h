#ifndef HMCD_MODELS_REGRESSION_REGRESSION_H_
#define HMCD_MODELS_REGRESSION_REGRESSION_H_

#include "models/formula/design.h"
#include "models/priors/spec.h"

namespace hmcd::regression {

struct Regression {
  formula::Design design;
  Spec spec;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_REGRESSION_H_
