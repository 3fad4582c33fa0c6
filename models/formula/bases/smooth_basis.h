#ifndef HMCD_MODELS_FORMULA_BASES_SMOOTH_BASIS_H_
#define HMCD_MODELS_FORMULA_BASES_SMOOTH_BASIS_H_

#include <optional>
#include <span>

#include "models/formula/bases/cubic_splines.h"

namespace hmcd::formula {

// A smooth as a mixed model, scaled as by mgcv for brms: k − 2 splines whose coefficients have the
// identity as their penalty, and then the free ones. These are `x` itself, whose mean must be 0,
// and unless the smooth `is_centred` to sum to zero over `x`, a constant.
//
// `by` multiplies the rows, and sets only the scale of the free splines. The result is empty if
// rounding hides the penalty.
std::optional<CubicSplines> SmoothBasis(const PenalisedSplines& raw, std::span<const double> x,
                                        std::span<const double> by, bool is_centred);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_BASES_SMOOTH_BASIS_H_
