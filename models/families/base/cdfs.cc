// The CDFs that have no closed form, with their slopes. numbers-inl.h declares them.

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#define HWY_TARGET_INCLUDE "models/families/base/cdfs.cc"
#include "models/families/base/numbers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

namespace {

using std::numbers::pi;

constexpr int kMaxTerms = 100'000;
constexpr double kRounding = 4e-16;
constexpr double kSlopeRounding = 1e-13;

// (1 + 2x)·exp(x²)·erfc(x) is smooth in t = (x − kMiddle) / (x + kMiddle) for all x from 0 up
// (Shepherd & Laframboise 1981). These are the coefficients of its Chebyshev interpolant.
constexpr double kMiddle = 3.75;
constexpr int kDegree = 24;

std::array<double, kDegree> InterpolateErfc() {
  std::array<long double, kDegree> sums = {};
  for (int node = 0; node < kDegree; ++node) {
    const long double angle = std::numbers::pi_v<long double> * (node + 0.5L) / kDegree;
    const long double x = kMiddle * (1 + std::cos(angle)) / (1 - std::cos(angle));
    long double scaled = 0, term = std::numbers::inv_sqrtpi_v<long double> / x;
    for (int n = 1; n < 30; n += 2, term *= (2 - n) / (2 * x * x)) scaled += term;  // DLMF 7.12.1.
    if (x < 15) scaled = std::exp(x * x) * std::erfc(x);
    for (int k = 0; k < kDegree; ++k)
      sums[k] += (1 + 2 * x) * scaled * std::cos(k * angle) * (k == 0 ? 1 : 2) / kDegree;
  }
  std::array<double, kDegree> coefficients;
  std::ranges::copy(sums, coefficients.begin());
  return coefficients;
}

// Φ(−|z|)·exp(z² / 2).
HWY_INLINE Pack ScaledTail(Pack z) {
  static const std::array<double, kDegree> coefficients = InterpolateErfc();
  const Pack x = Abs(z) * (std::numbers::sqrt2 / 2);
  const Pack t = (x - kMiddle) / (x + kMiddle);
  const Vec twice = (2 * t).lanes;
  Pack next{All(0)}, after{All(0)};
  for (int k = kDegree - 1; k > 0; --k)
    after = std::exchange(next, {hn::MulAdd(twice, next.lanes, (coefficients[k] - after).lanes)});
  return (t * next - after + coefficients[0]) / (2 + 4 * x);
}

// Whether adding `change` to a sum of about `size` matters in some lane, as NaN doesn't.
template <unsigned kUses>
HWY_INLINE Mask Matters(const Jet<kUses>& change, Pack size) {
  Mask matters = Abs(change.value) > kRounding * size;
  for (const Pack& slope : change.slopes)
    matters = hn::Or(matters, Abs(slope) > kSlopeRounding * size);
  return matters;
}

// first + a₁/(b₁ + a₂/(b₂ + …)) in the lanes that are `wanted`, where `term(n)` gives aₙ and bₙ. By
// Steed's method, which sums the differences between convergents. A lane stops once it has
// converged, so that it doesn't depend on the others.
template <unsigned kUses>
HWY_INLINE Jet<kUses> ContinuedFraction(Jet<kUses> first, Mask wanted, const auto& term) {
  const auto [a, b] = term(1);
  Jet<kUses> ratio = Widened<kUses>(1 / b), change = a * ratio, value = first + change;
  for (int n = 2; n < kMaxTerms && Any(wanted); ++n) {
    const auto [above, below] = term(n);
    const Jet<kUses> product = above * ratio;
    ratio = 1 / (below + product);
    change = -(product * ratio * change);
    value = Select(wanted, value + change, value);
    wanted = hn::And(wanted, Matters(change, Abs(value.value)));
  }
  return value;
}

// Of an event whose probability is exp(log_p), or else of its opposite.
HWY_INLINE auto LogOddsOf(auto log_p, Mask is_opposite) {
  const auto odds = log_p - Log1mExp(log_p);
  return Select(is_opposite, -odds, odds);
}

// The CDF of a skew normal at −depth, for both from 0 up, is the integral from alpha on of
// exp(−depth²·(1 + x²) / 2) / (π·(1 + x²)) (Owen 1956). This is its logarithm, by the double
// exponential rule.
HWY_INLINE Pack LogThinTail(Pack depth, Pack alpha) {
  constexpr double kStep = 1.0 / 32;
  static const auto nodes = [] {
    std::array<std::pair<double, double>, 221> all;
    for (double t = -110 * kStep; auto& [x, weight] : all) {
      x = std::exp(pi / 2 * std::sinh(t));
      weight = kStep / 2 * x * std::cosh(t);
      t += kStep;
    }
    return all;
  }();
  const Pack half_square = 0.5 * Square(depth);
  const Pack width = 1 / (1 / (1 + alpha) + depth * (1 + depth * alpha));
  Pack sum{All(0)};
  for (const auto& [x, weight] : nodes) {
    const Pack past = width * x;
    sum =
        sum + weight * Exp(-(half_square * past * (past + 2 * alpha))) / (1 + Square(alpha + past));
  }
  return Log(sum * width) - half_square * (1 + Square(alpha));
}

}  // namespace

Jet<1> NormalLogCdfAt(const Pack& z) {
  const Pack scaled = ScaledTail(z), height = Exp(-0.5 * Square(z));
  const Pack rest = 1 - scaled * height;
  const Mask is_low = z < 0;
  return {Log(Select(is_low, scaled, rest)) - Select(is_low, 0.5 * Square(z), 0),
          {Select(is_low, 1, height) / (std::sqrt(2 * pi) * Select(is_low, scaled, rest))}};
}

Jet<1> NormalLogOddsAt(const Pack& z) {
  const Pack scaled = ScaledTail(z), rest = 1 - scaled * Exp(-0.5 * Square(z));
  const Pack size = Log(rest / scaled) + 0.5 * Square(z);
  return {Select(z < 0, -size, size), {1 / (std::sqrt(2 * pi) * scaled * rest)}};
}

Jet<3> SkewNormalLogOddsAt(const Pack& z, const Pack& alpha) {
  const Mask is_high = z > 0;
  const Pack thin = LogThinTail(Abs(z), Abs(alpha));
  const Pack both = std::numbers::ln2 + NormalLogCdfAt(-Abs(z)).value;
  const Pack log_p = Select(Select(is_high, -alpha, alpha) > 0, thin, both + Log1mExp(thin - both));
  const Pack variance = log_p + Log1mExp(log_p);
  const Pack density =
      std::numbers::ln2 - kLogRootTwoPi - 0.5 * Square(z) + NormalLogCdfAt(alpha * z).value;
  const Pack width = 1 + Square(alpha);
  return {LogOddsOf(log_p, is_high),
          {Exp(density - variance), -Exp(-0.5 * Square(z) * width - variance) / (pi * width)}};
}

// A series below the bulk of the distribution, and a continued fraction above (DLMF 8.7.1, 8.9.2).
Jet<3> GammaLogOddsAt(const Pack& log_x, const Pack& shape) {
  const auto x = Exp(Variable<0>(log_x));
  const auto a = Variable<1>(shape);
  const auto log_ratio = Variable<0>(log_x) - Log(a);
  const auto front =
      a * (1 + log_ratio) - x + (0.5 * Log(a) - StirlingRemainder(a) - kLogRootTwoPi);
  const Mask is_high = x.value > shape + 1;
  const auto fraction = ContinuedFraction(x + 1 - a, is_high, [&](double n) HWY_ATTR {
    return std::pair(n * (a - n), x + (2 * n + 1) - a);
  });
  Jet<3> term = Widened<3>(1 / a), sum = term;
  Mask wanted = hn::Not(is_high);
  for (int n = 1; n < kMaxTerms && Any(wanted); ++n) {
    term = term * x / (a + n);
    sum = Select(wanted, sum + term, sum);
    wanted = hn::And(wanted, Matters(term, sum.value));
  }
  return LogOddsOf(front + Log(Select(is_high, 1 / fraction, sum)), is_high);
}

// DLMF 8.17.22, from the side on which it converges quickly. It runs on the slopes in a and b
// alone; that in x is the density's.
Jet<7> BetaLogOddsAt(const Pack& logit_x, const Pack& a, const Pack& b) {
  const Mask is_high = Logistic(logit_x) * (a + b + 2) > a + 1;
  const auto first = Variable<0>(Select(is_high, b, a));
  const auto second = Variable<1>(Select(is_high, a, b));
  const auto both = first + second;
  const Pack logit = Select(is_high, -logit_x, logit_x), x = Logistic(logit);
  const auto fraction = ContinuedFraction(Widened<3>(1), Equal(x, x), [&](int n) HWY_ATTR {
    const int m = n / 2;
    const auto top = n == 2 * m ? Widened<3>(m * (second - m)) : -((first + m) * (both + m));
    return std::pair(top * (x / ((first + (n - 1)) * (first + n))), 1.0);
  });
  // xᵃ·(1 − x)ᵇ / B(a, b), with the large terms of Stirling's formula cancelled on paper.
  const auto front = first * (Log1p(second / first) - Softplus(-logit)) +
                     second * (Log1p(first / second) - Softplus(logit)) +
                     0.5 * Log(first * second / both) - kLogRootTwoPi + StirlingRemainder(both) -
                     StirlingRemainder(first) - StirlingRemainder(second);
  const auto log_p = front - Log(first * fraction);
  const Jet<3> odds = LogOddsOf(log_p, is_high);
  return {odds.value,
          {Exp(front.value - log_p.value) / -Expm1(log_p.value),
           Select(is_high, odds.slopes[1], odds.slopes[0]),
           Select(is_high, odds.slopes[0], odds.slopes[1])}};
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
