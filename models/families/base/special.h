#ifndef HMCD_MODELS_FAMILIES_BASE_SPECIAL_H_
#define HMCD_MODELS_FAMILIES_BASE_SPECIAL_H_

#include "models/value_and_slope.h"

// Special functions of doubles. Those for vectors are in numbers-inl.h.
namespace hmcd::families {

// Unlike std::lgamma, safe to call from several threads.
double LogGamma(double x);

// LogRising(x, y) and its slope in x, for many y.
class RisingFrom {
 public:
  explicit RisingFrom(double x);
  ValueAndSlope By(double y) const;

 private:
  double x_;
  ValueAndSlope remainder_;
};

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_BASE_SPECIAL_H_
