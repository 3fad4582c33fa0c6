#include "models/families/base/special.h"

#include <cmath>
#include <numbers>
#include <utility>

namespace hmcd::families {
namespace {

// From here on, the series below is exact to rounding.
constexpr double kSeriesFrom = 10;

// log Γ(z) less Stirling's formula, (z − ½)·log z − z + ½·log 2π.
ValueAndSlope StirlingRemainder(double z) {
  if (!(z > 0)) return {NAN, NAN};
  // Γ(z) = Γ(w) / (z·(z + 1)⋯(w − 1)) moves a small argument up.
  double w = z;
  ValueAndSlope product{1, 0};
  while (w < kSeriesFrom) {
    product = {product.value * w, product.slope * w + product.value};
    w += 1;
  }

  constexpr double kSeries[] = {-691.0 / 360360, 1.0 / 1188, -1.0 / 1680,
                                1.0 / 1260,      -1.0 / 360, 1.0 / 12};
  const double inverse = 1 / w;
  const double square = inverse * inverse;
  ValueAndSlope series{0, 0};
  double power = 11;
  for (const double coefficient : kSeries) {
    series = {series.value * square + coefficient, series.slope * square - power * coefficient};
    power -= 2;
  }
  ValueAndSlope remainder{series.value * inverse, series.slope * square};
  if (w == z) return remainder;

  const double log_w = std::log(w);
  const double log_z = std::log(z);
  remainder.value += (w - 0.5) * log_w - (z - 0.5) * log_z - (w - z) - std::log(product.value);
  remainder.slope += log_w - log_z - 0.5 * inverse + 0.5 / z - product.slope / product.value;
  return remainder;
}

}  // namespace

double LogGamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

RisingFrom::RisingFrom(double x) : x_(x), remainder_(StirlingRemainder(x)) {}

ValueAndSlope RisingFrom::By(double y) const {
  const double sum = x_ + y;
  const double ratio = y / x_;
  const double growth = std::log1p(ratio);
  const ValueAndSlope remainder = StirlingRemainder(sum);
  return {(sum - 0.5) * growth - y + (remainder.value - remainder_.value),
          growth - ratio + 0.5 * ratio / sum + (remainder.slope - remainder_.slope)};
}

}  // namespace hmcd::families
