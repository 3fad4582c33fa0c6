#ifndef HMCD_MODELS_GRADIENT_CHECK_H_
#define HMCD_MODELS_GRADIENT_CHECK_H_

#include <span>
#include <string>
#include <vector>

#include "base/executor.h"
#include "base/remarks.h"
#include "models/model.h"

namespace hmcd {

// Whether a float may have given it. JAX and PyTorch use those unless they are told otherwise.
bool IsSinglePrecision(double value);

struct CoordinateCheck {
  size_t index;
  double position;
  double gradient;
  double difference;  // NaN if the density isn't finite on both sides.
  double tolerance;
  bool wrong;
};

// Compares the gradient at `position`, where the density is finite, with central differences, in
// at most so many coordinates, evenly spaced. A right one usually takes two evaluations. If it is
// asked to stop, it returns those that it has done.
std::vector<CoordinateCheck> CheckGradient(Density& density, std::span<const double> position,
                                           size_t max_coordinates, const Control& control = {});

// One warning if any coordinate is wrong, else none.
std::vector<Warning> WarnOfGradient(std::span<const CoordinateCheck> checks,
                                    std::span<const std::string> coordinates);

}  // namespace hmcd

#endif  // HMCD_MODELS_GRADIENT_CHECK_H_
