#ifndef HMCD_MODELS_REGRESSION_MODEL_PARTIAL_START_H_
#define HMCD_MODELS_REGRESSION_MODEL_PARTIAL_START_H_

#include <span>

#include "models/model.h"
#include "models/terms/layout.h"

namespace hmcd::regression {

// With a predictor far from zero, one reported parameter can't change by itself: the fit would be
// absurd. So this moves the others along with those that a user has given.
//
// Those of `parameters` at `given` stay as they are. The rest become those of a point near
// `position` that has them. `density` is in standardized coordinates.
void MoveOthersAlong(const Layout& layout, Density& density, std::span<const double> position,
                     std::span<const size_t> given, std::span<double> parameters);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_MODEL_PARTIAL_START_H_
