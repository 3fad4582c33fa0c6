#include "models/priors/prior.h"

#include <cmath>

namespace hmcd::regression {
namespace {

// The width of a rounded cusp, in units of the prior's scale.
constexpr double kCuspWidth = 0.25;

// With that of the ends which the distribution itself has.
double OwnCurvature(const Prior& prior, double x) {
  using enum Prior::Kind;
  const auto& [kind, shape, location, scale, bounds, horseshoe] = prior;
  const double z = (x - location) / scale;
  switch (kind) {
    case kNormal:
      return 1 / (scale * scale);
    case kStudent:
      return (shape + 1) / (shape + z * z) / (scale * scale);
    case kLaplace:
      return 1 / std::hypot(z, kCuspWidth) / (scale * scale);
    case kLogistic:
      return 1 / std::hypot(z, 2) / (scale * scale);
    case kGamma:
      return shape / (x * x);
    case kInverseGamma:
      return 1 / (z * x * x);
    case kLognormal:
      return 1 / (scale * scale * x * x);
    case kWeibull:
      return shape * std::fmax(1, shape * std::pow(z, shape)) / (x * x);
    case kBeta:
      return shape / (x * x) + location / ((1 - x) * (1 - x));
    default:
      return 0;
  }
}

}  // namespace

ValueAndSlope Prior::LogDensity(double x) const {
  const double unit = 1 / scale;
  const double z = (x - location) * unit;
  if (x < bounds.lower || x > bounds.upper || (kind >= Kind::kGamma && !(x > 0)))
    return {-INFINITY, 0};
  switch (kind) {
    case Kind::kNormal:
      return {-z * z / 2, -z * unit};
    case Kind::kStudent:
      return {-(shape + 1) / 2 * std::log1p(z * z / shape),
              -(shape + 1) * z / (shape + z * z) * unit};
    case Kind::kLaplace:
      return {-std::abs(z), z == 0 ? 0 : -std::copysign(unit, z)};
    case Kind::kLogistic:
      return {-std::abs(z) - 2 * std::log1p(std::exp(-std::abs(z))), -std::tanh(z / 2) * unit};
    case Kind::kLkj:
      return {(shape - 1) * std::log1p(-x * x), -2 * (shape - 1) * x / (1 - x * x)};
    case Kind::kGamma:
      if (shape == 1) return {-z, -unit};
      return {(shape - 1) * std::log(z) - z, (shape - 1) / x - unit};
    case Kind::kInverseGamma:
      return {-(shape + 1) * std::log(z) - 1 / z, (1 / z - (shape + 1)) / x};
    case Kind::kLognormal: {
      const double t = (std::log(x) - location) * unit;
      return {-t * t / 2 - std::log(x), -(t * unit + 1) / x};
    }
    case Kind::kWeibull:
      return {(shape - 1) * std::log(z) - std::pow(z, shape),
              (shape - 1 - shape * std::pow(z, shape)) / x};
    case Kind::kBeta:
      if (!(x < 1)) return {-INFINITY, 0};
      return {(shape - 1) * std::log(x) + (location - 1) * std::log1p(-x),
              (shape - 1) / x - (location - 1) / (1 - x)};
    default:
      return {0, 0};
  }
}

ValueAndSlope Prior::SmoothLogDensity(double x) const {
  ValueAndSlope density = LogDensity(x);
  if (std::isinf(density.value)) return density;
  if (kind == Kind::kLaplace) {
    const double z = (x - location) / scale;
    const double distance = std::hypot(z, kCuspWidth);
    density = {-distance, -z / distance / scale};
  }
  for (const double end : {support().lower, support().upper}) {
    if (std::isfinite(end))
      density = {density.value + std::log(std::abs(x - end)), density.slope + 1 / (x - end)};
  }
  return density;
}

double Prior::Curvature(double x) const {
  double bend = OwnCurvature(*this, x);
  for (const double end : {bounds.lower, bounds.upper}) bend += 1 / ((x - end) * (x - end));
  return bend;
}

}  // namespace hmcd::regression
