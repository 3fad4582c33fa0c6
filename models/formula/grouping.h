#ifndef HMCD_MODELS_FORMULA_GROUPING_H_
#define HMCD_MODELS_FORMULA_GROUPING_H_

#include "absl/status/statusor.h"
#include "models/formula/algebra/terms.h"
#include "models/formula/design.h"
#include "models/formula/values/frame.h"

namespace hmcd::formula {

// The result has no effects if all of them were dropped as constant.
absl::StatusOr<Grouping> MakeGrouping(const GroupTerms& terms, Frame& frame);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_GROUPING_H_
