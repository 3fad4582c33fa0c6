#ifndef HMCD_MODELS_REGRESSION_COORDINATES_WARP_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_WARP_H_

#include <array>
#include <functional>

#include "models/value_and_slope.h"

namespace hmcd::regression {

// A rising map of the line that carries a standard normal to about a given distribution. It takes
// the skew and the long tail out of a log scale. It is a quadratic spline, and straight beyond its
// knots.
class Warp {
 public:
  // The identity.
  Warp();

  // `log_density` should peak within a few units of 0, with a width of about 1. If it is too wild
  // to follow, the result is the identity.
  static Warp Fit(const std::function<ValueAndSlope(double)>& log_density);

  struct Image {
    double value;
    double slope;
    double bend;  // The slope's slope.
  };
  Image At(double z) const;
  double Invert(double value) const;

 private:
  static constexpr int kMiddle = 9;
  static constexpr int kKnots = 2 * kMiddle + 1;
  static constexpr double kSpacing = 0.5;
  static double Knot(int k) { return (k - kMiddle) * kSpacing; }

  void Integrate(double median);

  std::array<double, kKnots> values_;
  std::array<double, kKnots> slopes_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_WARP_H_
