#ifndef HMCD_MODELS_FORMULA_BASES_THIN_PLATE_H_
#define HMCD_MODELS_FORMULA_BASES_THIN_PLATE_H_

#include <span>

#include "models/formula/bases/cubic_splines.h"

namespace hmcd::formula {

// The thin plate regression splines of Wood (2003) in one variable: mgcv's "tp". Each has a mean
// square of 1 over `x`. `distinct` are its values, ascending, and at least `k`. If rounding
// hides the splines, the penalty isn't finite.
PenalisedSplines ThinPlateSplines(std::span<const double> x, std::span<const double> distinct,
                                  int k);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_BASES_THIN_PLATE_H_
