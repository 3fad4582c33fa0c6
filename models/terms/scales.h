#ifndef HMCD_MODELS_TERMS_SCALES_H_
#define HMCD_MODELS_TERMS_SCALES_H_

#include <cmath>
#include <vector>

#include "models/families/family.h"
#include "models/formula/design.h"

namespace hmcd::regression {

struct ColumnScale {
  explicit ColumnScale(const std::vector<double>& values);

  // What counts as a large change in the column. Never zero.
  double unit() const { return sd > 0 ? sd : mean != 0 ? std::abs(mean) : 1; }
  bool IsFarFromZero() const { return std::abs(mean) > 3 * sd; }

  double mean = 0;
  double sd = 0;
  // If the column takes only one value besides zero, as the indicator of a cell does, its size.
  double indicator = 0;
};

// The sizes of things in a design. They set the default priors, and the first guess at the mode.
struct Scales {
  Scales(const formula::Design& design, Family family);

  double location = 0;  // The η that fits on average, without the offset.
  double spread = 1;    // A large change in η: sd(y) where the link is the identity.
  std::vector<ColumnScale> columns;
  std::vector<std::vector<ColumnScale>> effects;  // By grouping.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_SCALES_H_
