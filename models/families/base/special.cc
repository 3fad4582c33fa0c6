#include "models/families/base/special.h"

#include <cmath>
#include <numbers>
#include <utility>

namespace hmcd::families {
namespace {

// From here on, the series below is exact to rounding.
constexpr double kSeriesFrom = 10;
constexpr double kRounding = 2e-16;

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

// first + a₁/(b₁ + a₂/(b₂ + …)), where `term(n)` gives aₙ and bₙ, by the method of Lentz (1976).
double ContinuedFraction(double first, const auto& term) {
  double value = first, upper = first, lower = 0, change = 0;
  for (double n = 1; std::abs(change - 1) > 2 * kRounding; ++n) {
    const auto [a, b] = term(n);
    upper = b + a / upper;
    lower = 1 / (b + a * lower);
    value *= change = upper * lower;
  }
  return value;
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

double NormalCdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

// A series below the bulk of the distribution, and a continued fraction above (DLMF 8.7.1, 8.9.2).
double IncompleteGamma(double shape, double x) {
  if (!(x > 0) || std::isinf(x)) return std::isnan(x) ? x : x > 0;
  const double front = std::exp(shape * std::log(x) - x - LogGamma(shape));
  if (x > shape + 1) {
    return 1 - front / ContinuedFraction(x + 1 - shape, [=](double n) {
                 return std::pair(n * (shape - n), x + 2 * n + 1 - shape);
               });
  }
  double term = 1 / shape, sum = term;
  for (double n = 1; term > kRounding * sum; ++n) sum += term *= x / (shape + n);
  return front * sum;
}

// DLMF 8.17.22, from the side on which it converges quickly.
double IncompleteBeta(double a, double b, double x) {
  if (x > (a + 1) / (a + b + 2)) return 1 - IncompleteBeta(b, a, 1 - x);
  const double front = std::exp(a * std::log(x) + b * std::log1p(-x) + LogGamma(a + b) -
                                LogGamma(a + 1) - LogGamma(b));
  return front / ContinuedFraction(1, [=](double n) {
           const double m = std::floor(n / 2);
           const double top = n == 2 * m ? m * (b - m) : -(a + m) * (a + b + m);
           return std::pair(top * x / ((a + n - 1) * (a + n)), 1.0);
         });
}

}  // namespace hmcd::families
