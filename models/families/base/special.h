#ifndef HMCD_MODELS_FAMILIES_BASE_SPECIAL_H_
#define HMCD_MODELS_FAMILIES_BASE_SPECIAL_H_

#include "models/value_and_slope.h"

// Special functions of doubles. Those that are also for vectors and Jets are in kernels/jet-inl.h.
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

double NormalCdf(double z);
// The CDF of a gamma distribution of scale 1, and that of a beta distribution.
double IncompleteGamma(double shape, double x);
double IncompleteBeta(double a, double b, double x);

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_BASE_SPECIAL_H_
