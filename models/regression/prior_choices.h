#ifndef HMCD_MODELS_REGRESSION_PRIOR_CHOICES_H_
#define HMCD_MODELS_REGRESSION_PRIOR_CHOICES_H_

#include <vector>

#include "absl/status/status.h"
#include "base/remarks.h"
#include "models/formula/design.h"
#include "models/model.h"
#include "models/regression/layout.h"
#include "models/regression/priors.h"
#include "models/regression/spec.h"

namespace hmcd::regression {

// Puts the user's priors in place of those of the set. A choice for a parameter beats one for its
// term, which beats one for its class, in whatever order they come.
absl::Status ApplyChoices(const std::vector<PriorChoice>& choices, const formula::Design& design,
                          const Layout& layout, const std::vector<ParameterDescription>& parameters,
                          Priors& priors, Remarks& remarks);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_PRIOR_CHOICES_H_
