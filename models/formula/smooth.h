#ifndef HMCD_MODELS_FORMULA_SMOOTH_H_
#define HMCD_MODELS_FORMULA_SMOOTH_H_

#include <vector>

#include "absl/status/statusor.h"
#include "models/formula/algebra/terms.h"
#include "models/formula/design.h"
#include "models/formula/values/frame.h"

namespace hmcd::formula {

// The columns of a predictor's calls of s(), with brms's names: all the free parts, and then the
// penalised ones.
absl::StatusOr<std::vector<DesignColumn>> SmoothColumns(const PredictorTerms& terms, Frame& frame);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SMOOTH_H_
