#ifndef HMCD_MODELS_PRIORS_BRMS_H_
#define HMCD_MODELS_PRIORS_BRMS_H_

#include "models/priors/prior.h"
#include "models/terms/layout.h"

namespace hmcd::regression {

// The default priors of brms 2.23. Those of other coefficients are flat.

// At the means of the predictor's columns.
Prior BrmsInterceptPrior(const formula::Design& design, const Layout& layout, size_t predictor);

Prior BrmsConstantPrior(const formula::Design& design, const Layout& layout,
                        const families::Parameter& constant);

// For the groups and smooths in any of a response's predictors.
Prior BrmsSdPrior(const formula::Design& design, const Layout& layout, size_t response);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_PRIORS_BRMS_H_
